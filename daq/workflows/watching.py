"""Takes the records of another maker's seismograph as blows: placed, checked, and stacked with their repeats."""

from dataclasses import dataclass, replace

import numpy as np

from daq.acquire.seismic.observer import ShotObserver
from daq.data.record import ShotRecord
from daq.formats.records.geometry import Gather, repositioned
from daq.survey import Blow, Status, Survey, SurveyLine, SurveyShot
from daq.survey.editor import Editor
from daq.survey.entries import IMPORTED
from daq.survey.stacking import on_grid
from daq.workflows.importing import (
    FILE,
    TRACES,
    fingerprint,
    imported_shot,
    measurement_of,
    on_lines_tape,
    save_imported,
)

_HEADER_SOURCE, _HEADER_RECEIVERS = "header_source_x_m", "header_receiver_x_m"
_SAME_PLACE_M = 0.005


@dataclass(frozen=True)
class Arrival:
    """A record that the survey does not have yet."""

    gather: Gather
    proposed: ShotRecord
    """At the positions that seem likeliest, or with none. The crew confirms or changes them."""


def arrival_of(survey: Survey, line: SurveyLine, gather: Gather, observer: ShotObserver) -> Arrival | None:
    """None if the survey has it already. Positions that were typed or corrected for the same headers still hold."""
    gather = replace(gather, record=on_lines_tape(survey, line, gather.record))
    blows, record = survey.blows(), gather.record
    traces = fingerprint(record)
    if known := [blow for blow in blows if blow.settings.get(TRACES) == traces and survey.is_whole(blow.id)]:
        if known[0].status is Status.PENDING:  # an interruption came between saving and judging
            _judge(survey, known[0], observer)
        return None
    shots = {shot.id: shot for shot in survey.shots(line.id) if len(shot.receiver_x_m) == len(record.traces_v)}
    latest_first = [(blow.settings, shots[blow.shot_id]) for blow in reversed(blows) if blow.shot_id in shots]
    headers = _headers(record)
    alike = [
        (said, shot) for said, shot in latest_first if said.get(_HEADER_RECEIVERS, 0) == headers[_HEADER_RECEIVERS]
    ]
    if alike:
        record = replace(record, receiver_x_m=alike[0][1].receiver_x_m, receiver_y_m=alike[0][1].receiver_y_m)
    same = next((shot for said, shot in alike if said[_HEADER_SOURCE] == record.source_x_m), None)
    return Arrival(gather, repositioned(record, same.source_x_m) if same else record)


def take_arrival(
    survey: Survey, line: SurveyLine, arrival: Arrival, placed: ShotRecord, observer: ShotObserver
) -> Blow:
    """Save it at these positions, and have it judged. It joins the stack of a shot that was at the same ones."""
    name, shots = arrival.gather.file, [shot for shot in survey.shots(line.id) if shot.spread == IMPORTED]
    shot = imported_shot(placed, name, line)
    if cable := next((known for known in reversed(shots) if _is_at(known.receiver_x_m, shot.receiver_x_m)), None):
        shot = replace(shot, dead_channels=cable.dead_channels, reversed_channels=cable.reversed_channels)
    shot = next((known for known in reversed(shots) if _is_repeat(known, shot)), shot)
    outdated = _outdated(survey, name, placed)
    others = [blow for blow in survey.accepted_blows(shot.id, skip_damaged=True) if blow not in outdated]
    earlier = on_grid(survey.record(others[-1].id), placed.first_sample_s, placed.sample_interval_s) if others else None
    measured = measurement_of(placed, name, shot, earlier)
    measured = replace(measured, settings=measured.settings | _headers(arrival.gather.record))
    blow = save_imported(survey, shot, measured, Status.PENDING)
    observer.saved(blow)
    _judge(survey, blow, observer, outdated)
    return survey.blow(blow.id)


def _judge(survey: Survey, blow: Blow, observer: ShotObserver, outdated: list[Blow] | None = None) -> None:
    status = Status.ACCEPTED if observer.accept(blow, survey.record(blow.id)) else Status.REJECTED
    with Editor(survey).together() as texts:
        survey.set_blow_status(blow.id, status)
        for old in outdated or () if status is Status.ACCEPTED else ():
            texts.append(f"{blow.settings[FILE]} was saved again as blow {blow.id}, which holds blow {old.id} too.")
            survey.set_blow_status(old.id, Status.REJECTED)
    observer.judged(blow, status)
    if status is Status.ACCEPTED:
        observer.shot_done(survey.shot(survey.blow(blow.id).shot_id))  # the verdict may have moved it


def _outdated(survey: Survey, name: str, record: ShotRecord) -> list[Blow]:
    """Earlier states of the same file: a stack that has grown since, or a copy that was not yet whole."""
    found = []
    for blow in survey.blows():
        if blow.status is Status.ACCEPTED and blow.settings.get(FILE) == name and survey.is_whole(blow.id):
            old = survey.record(blow.id)
            has_grown = old.stack < record.stack and old.source_x_m == record.source_x_m
            if has_grown or np.array_equal(old.traces_v[0], record.traces_v[0].astype(np.float32)):
                found.append(blow)
    return found


def _headers(record: ShotRecord) -> dict[str, object]:
    return {_HEADER_SOURCE: record.source_x_m, _HEADER_RECEIVERS: record.receiver_x_m and list(record.receiver_x_m)}


def _is_repeat(known: SurveyShot, new: SurveyShot) -> bool:
    places = (
        (shot.source_x_m, shot.source_y_m, *shot.receiver_x_m, *(shot.receiver_y_m or ())) for shot in (known, new)
    )
    return _is_at(*places)


def _is_at(places_m: tuple[float, ...], others_m: tuple[float, ...]) -> bool:
    return len(places_m) == len(others_m) and np.allclose(places_m, others_m, rtol=0, atol=_SAME_PLACE_M)
