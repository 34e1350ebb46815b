"""Brings another recorder's records into a survey, to be picked and fitted like its own."""

from dataclasses import replace

import numpy as np

from daq.data.record import ShotRecord
from daq.data.travel_times import TravelTimes
from daq.errors import InputError
from daq.formats.records.geometry import Gather
from daq.interpret.picking.blow_checks import clipped_flags, flat_topped, record_flags
from daq.interpret.picking.line import picks_of
from daq.survey import Blow, Status, Survey, SurveyShot
from daq.survey.blow_writer import BlowWriter
from daq.survey.entries import IMPORTED, Measurement
from daq.survey.runs import running
from daq.text import plain_text


def import_record(survey: Survey, record: ShotRecord, name: str) -> SurveyShot:
    """Add it as a shot of one blow, accepted unless doubtful. A record imported twice is still one shot."""
    if record.offset_m is None or record.source_x_m is None or record.receiver_x_m is None:
        raise InputError(f"{name} gives no usable positions. Say where its shot and geophones were.")
    shot = SurveyShot(
        id=0,
        spread=IMPORTED,
        name=plain_text(name),
        source_x_m=record.source_x_m,
        receiver_x_m=record.receiver_x_m,
        sample_interval_s=record.sample_interval_s,
        record_length_s=float(record.time_s[-1]) + record.sample_interval_s,
        pretrigger_s=-record.first_sample_s,
        source_y_m=record.source_y_m,
        receiver_y_m=record.receiver_y_m,
        source_z_m=record.source_z_m,
        receiver_z_m=record.receiver_z_m,
    )
    for known in survey.shots():
        if replace(known, id=0) == shot:
            whole = [blow for blow in survey.blows(known.id) if survey.is_whole(blow.id)]
            if not whole:  # left empty by an interruption, or its file is lost
                shot = known
                break
            if np.array_equal(survey.record(whole[0].id).traces_v, record.traces_v.astype(np.float32)):
                if whole[0].status is Status.PENDING:
                    survey.set_blow_status(whole[0].id, _verdict(whole[0].doubtful))
                return known
    flags = (*record_flags(record), *clipped_flags(flat_topped(record)))
    measured = Measurement(
        record=record,
        break_trace=None,
        break_error_s=None,
        tone_hz=None,
        trigger_delay_s=None,
        settings={},
        flags=flags,
    )
    origin = f"{name}, imported from {record.instrument or 'an unnamed recorder'}"
    with running(survey, origin, {}, simulated=False) as run_id:
        blow = BlowWriter(survey).add_blow(shot, run_id, measured, _verdict(measured.doubtful))
        for lost in survey.blows(blow.shot_id)[:-1]:  # or it would be stacked twice if its file came back
            survey.set_blow_status(lost.id, Status.REJECTED)
    return replace(shot, id=blow.shot_id)


def import_gather(survey: Survey, gather: Gather, own: TravelTimes | None) -> tuple[SurveyShot, Blow, int]:
    """As `import_record`, with the user's picks. Returns the shot, its blow, and how many of the picks are its own."""
    shot, kept = import_record(survey, gather.record, gather.file), picks_of(gather.record, own)
    for channel, time_s in kept.items():
        survey.set_user_pick(shot.id, channel, time_s)
    blows = survey.blows(shot.id)
    return shot, next((blow for blow in blows if blow.status is Status.ACCEPTED), blows[-1]), len(kept)


def _verdict(doubtful: bool) -> Status:
    return Status.REJECTED if doubtful else Status.ACCEPTED
