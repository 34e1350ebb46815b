"""A survey's data in the formats that other programs read."""

import re
from collections.abc import Callable, Iterator
from dataclasses import astuple, replace
from functools import partial
from pathlib import Path

import numpy as np

from daq.data.sounding import Sounding
from daq.errors import InputError
from daq.files import StrPath, make_folder, write_file
from daq.formats.picks.files import picks_bytes
from daq.formats.records.seg2 import seg2_bytes
from daq.formats.records.segy import segy_bytes, whole_microseconds
from daq.formats.soundings.res2dinv import res2dinv_text
from daq.formats.soundings.unified import unified_text
from daq.formats.tables.csv_out import csv_bytes
from daq.survey import Status, Survey, SurveySounding

Files = Iterator[tuple[str, bytes]]


def _stack_name(shot_id: int) -> str:
    return f"shot{shot_id:03}.sg2"


def _stacks(survey: Survey) -> Files:
    for shot in survey.shots():
        if (stack := survey.stack(shot.id, skip_damaged=True)) is not None:
            yield _stack_name(shot.id), seg2_bytes(stack)


def _blows(survey: Survey) -> Files:
    for blow in survey.blows():
        if survey.is_whole(blow.id):
            record = survey.record(blow.id)
            record = replace(record, notes=(*record.notes, f"STATUS {blow.status}"))
            yield f"shot{blow.shot_id:03}_blow{blow.id:05}_{blow.status}.sg2", seg2_bytes(record)


def _stem(sounding: SurveySounding) -> str:
    """A name for its file that is safe anywhere."""
    return f"sounding{sounding.id:02}_{re.sub(r'[^A-Za-z0-9]+', '-', sounding.name)[:40]}"


def _curves(survey: Survey) -> Iterator[tuple[str, Sounding]]:
    for sounding in survey.soundings():
        if (curve := survey.curve(sounding.id)).ab2_m:
            yield _stem(sounding), curve


def _csv(survey: Survey) -> Files:
    yield from _readings_csv(survey)
    if survey.blows():
        yield from _picks_csv(survey)


def _readings_csv(survey: Survey) -> Files:
    quantities = "rho_a_ohm_m", "error_ohm_m", "resistance_ohm", "current_a", "self_potential_v", "contact_ohm"
    places = [f"{name}_{axis}_m" for name in "abmn" for axis in "xy"]
    for sounding in survey.soundings():
        general = any(step.layout for step in sounding.plan.steps)
        rows = [
            (
                sounding.name,
                r.id,
                *r.step.half_spans_m,
                *(getattr(r, name) for name in quantities),
                " ".join(f.code for f in r.flags),
                *(
                    [r.step.part, *(m for point in astuple(r.step.electrodes) for m in point or (None, None))]
                    if general
                    else ()
                ),
            )
            for r in survey.readings(sounding.id)
            if r.status is Status.ACCEPTED
        ]
        headings = (
            "sounding",
            "reading",
            "ab2_m",
            "mn2_m",
            *quantities,
            "flags",
            *(["part", *places] if general else []),
        )
        if rows:
            yield f"{_stem(sounding)}.csv", csv_bytes(headings, rows)


def _picks_csv(survey: Survey) -> Files:
    from daq.workflows.survey_picks import survey_picks  # the picker is slow to load

    picked = survey_picks(survey)
    if np.isfinite(picked.times.time_s).any():
        traces = [
            (_stack_name(shot_id), n + 1) for shot_id, picks in picked.by_shot.items() for n in range(len(picks.time_s))
        ]
        yield "picks.csv", picks_bytes(picked.times, ".csv", traces)


def _segy(survey: Survey) -> Files:
    for shot in survey.shots():
        if (stack := survey.stack(shot.id, skip_damaged=True)) is not None:
            yield f"shot{shot.id:03}.sgy", segy_bytes(stack, shot.id)


def _picks(ending: str, survey: Survey) -> Files:
    from daq.workflows.survey_picks import survey_travel_times

    if len((times := survey_travel_times(survey, skip_damaged=True)).time_s):
        yield f"picks{ending}", picks_bytes(times, ending)


def _ohm(survey: Survey) -> Files:
    return ((f"{stem}.ohm", unified_text(curve).encode()) for stem, curve in _curves(survey))


def _res2dinv(survey: Survey) -> Files:
    return ((f"{stem}.dat", res2dinv_text(curve).encode("cp1252", "replace")) for stem, curve in _curves(survey))


_EXPORTERS: dict[str, Callable[[Survey], Files]] = {
    "seg2": _stacks,
    "segy": _segy,
    "sgt": partial(_picks, ".sgt"),
    "vs": partial(_picks, ".vs"),
    "csv": _csv,
    "ohm": _ohm,
    "res2dinv": _res2dinv,
}


def export_survey(
    survey: Survey, format_name: str, folder: StrPath, *, each_blow: bool = False, overwrite: bool = False
) -> list[Path]:
    """Write the accepted data, and return the files. `each_blow` gives SEG-2 of every blow, not of the stacks."""
    exporter = _EXPORTERS.get(format_name.lower().replace("-", ""))
    if exporter is None:
        raise InputError(f"There is no export format '{format_name}'. Choose from: {', '.join(_EXPORTERS)}.")
    if each_blow and exporter is not _stacks:
        raise InputError("--each-blow is for the format seg2.")
    paths = []
    for name, data in (_blows if each_blow else exporter)(survey):
        make_folder(Path(folder))
        paths.append(Path(folder) / name)
        write_file(paths[-1], data, overwrite=overwrite)
    if not paths:
        raise InputError(
            f"{survey.folder} holds no accepted data for the format {format_name}. See: shotbreak log {survey.folder}"
        )
    return paths


def export_warnings(survey: Survey, format_name: str) -> list[str]:
    """What a user should know of the files in that format."""
    odd = [shot.id for shot in survey.shots() if not whole_microseconds(shot.sample_interval_s)]
    text = (
        f"The sample interval of shots {odd} is no whole number of microseconds. Only programs that read SEG-Y "
        "revision 2 get it exactly; give others SEG-2."
    )
    return [text] if odd and format_name.lower().replace("-", "") == "segy" else []
