"""Brings another recorder's records into a survey, to be picked and fitted like its own."""

from dataclasses import replace

import numpy as np

from daq.errors import InputError
from daq.record import ShotRecord
from daq.survey import Status, Survey, SurveyShot
from daq.survey.entries import Measurement


def import_record(survey: Survey, record: ShotRecord, name: str) -> SurveyShot:
    """Add it as a shot of one accepted blow. Importing the same record again returns the shot that it made."""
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
    )
    for known in survey.shots():
        blows = survey.blows(known.id) if replace(known, id=0) == shot else []
        if blows and np.array_equal(survey.record(blows[0].id).traces_v, record.traces_v.astype(np.float32)):
            return known
    measured = Measurement(
        record=record, break_trace=None, break_error_s=None, tone_hz=None, trigger_delay_s=None, settings={}, flags=()
    )
    with survey._running(f"{name}, imported from {record.instrument or 'an unnamed recorder'}", "{}", False) as run_id:
        shot = survey._add_shot(shot)
        survey.set_blow_status(survey._add_blow(shot, run_id, measured).id, Status.ACCEPTED)
    return shot
