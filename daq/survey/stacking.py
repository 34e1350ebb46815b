"""Turns the raw blows of a shot into its stack, with the crew's corrections."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from daq.data.record import ShotRecord
from daq.survey.entries import IMPORTED, SurveyShot

PLACE_FIELDS = "source_x_m", "source_y_m", "source_z_m", "receiver_x_m", "receiver_y_m", "receiver_z_m"
_SAME_SAMPLE = 1e-3  # of an interval


def placed(record: ShotRecord, shot: SurveyShot) -> ShotRecord:
    """With the shot's positions and elevations as they now stand."""
    return replace(record, **{name: getattr(shot, name) for name in PLACE_FIELDS})


def rewired(record: ShotRecord, shot: SurveyShot) -> ShotRecord:
    """With the shot's dead channels at zero, and its reversed ones turned over."""
    if not (shot.dead_channels or shot.reversed_channels):
        return record
    channels = np.arange(1, len(record.traces_v) + 1)
    factors = np.where(np.isin(channels, shot.reversed_channels), -1, 1) * ~np.isin(channels, shot.dead_channels)
    return replace(record, traces_v=record.traces_v * factors[:, None].astype(record.traces_v.dtype))


def as_planned(record: ShotRecord, shot: SurveyShot) -> ShotRecord:
    """Less what was kept at either end because its time zero was in doubt."""
    interval_s = record.sample_interval_s
    before, after = round(shot.pretrigger_s / interval_s), round(shot.record_length_s / interval_s)
    start = max(round(-record.first_sample_s / interval_s) - before, 0)
    if shot.spread == IMPORTED or not (start or record.traces_v.shape[1] > before + after):
        return record
    return replace(
        record, traces_v=record.traces_v[:, start : start + before + after], first_sample_s=-before * interval_s
    )


def summed(records: Sequence[ShotRecord]) -> ShotRecord:
    """At the finest interval, and as long as the longest. Where some have ended, the rest are scaled to stand in."""
    interval_s = min(record.sample_interval_s for record in records)
    first_s = max(record.first_sample_s for record in records)
    alike = [on_grid(record, first_s, interval_s) for record in records]
    total = np.zeros_like(max(alike, key=lambda record: record.traces_v.shape[1]).traces_v)
    present = np.zeros(total.shape[1], dtype=total.dtype)
    for record in alike:
        total[:, : record.traces_v.shape[1]] += record.traces_v
        present[: record.traces_v.shape[1]] += 1
    blows = sum(record.stack for record in records)
    return replace(alike[0], traces_v=total * (len(records) / present), stack=blows)


def on_grid(record: ShotRecord, first_s: float, interval_s: float) -> ShotRecord:
    """Sampled at that interval from `first_s`, or from as soon after as it has samples, to its own end."""
    skipped = max(np.ceil((record.first_sample_s - first_s) / interval_s - _SAME_SAMPLE), 0)
    first_s += float(skipped) * interval_s
    first, step = (first_s - record.first_sample_s) / record.sample_interval_s, interval_s / record.sample_interval_s
    if abs(first - round(first)) < _SAME_SAMPLE and abs(step - 1) < 1e-9:
        traces_v = record.traces_v[:, round(first) :]
    else:
        from daq.resample import resample  # scipy is slow to load, and seldom needed here

        count = max(int((record.traces_v.shape[1] - 1 - first) / step) + 1, 0)
        traces_v = resample(record.traces_v.astype(float), first, step, count)
    return replace(record, traces_v=traces_v, first_sample_s=first_s, sample_interval_s=interval_s)
