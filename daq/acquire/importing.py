"""Brings another recorder's records into a survey, to be picked and fitted like its own."""

from dataclasses import replace

import numpy as np

from daq.errors import InputError
from daq.interpret.blow_checks import clipped_flags, flat_topped, record_flags
from daq.record import ShotRecord
from daq.survey import Status, Survey, SurveyShot
from daq.survey.entries import Measurement


def import_record(survey: Survey, record: ShotRecord, name: str) -> SurveyShot:
    """Add it as a shot of one blow, accepted unless doubtful. A record imported twice is still one shot."""
    if record.offset_m is None or record.source_x_m is None or record.receiver_x_m is None:
        raise InputError(f"{name} gives no usable positions. Say where its shot and geophones were.")
    shot = SurveyShot(
        id=0,
        spread="imported",
        name=name,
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
        blows = survey.blows(known.id) if replace(known, id=0) == shot else []
        if blows and np.array_equal(survey.record(blows[0].id).traces_v, record.traces_v.astype(np.float32)):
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
    with survey._running(f"{name}, imported from {record.instrument or 'an unnamed recorder'}", "{}", False) as run_id:
        shot = survey._add_shot(shot)
        blow = survey._add_blow(shot, run_id, measured)
        survey.set_blow_status(blow.id, Status.REJECTED if blow.doubtful else Status.ACCEPTED)
    return shot
