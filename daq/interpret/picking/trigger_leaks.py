"""Finds the trigger's own pulse among the geophones' traces."""

import numpy as np
from numpy.typing import NDArray

from daq.data.record import ShotRecord
from daq.data.travel_times import Array
from daq.interpret.picking.traces import unit_rows

_AT_ZERO_S = 0.001
_QUIET_AFTER = 0.1  # of the pulse's sharpest step
_MOST_TIME_BREAKS = 2
_LOUDER = 4.0  # than the quiet that follows
_STRETCHES = 5  # between time zero and the first break
_LEAST_SAMPLES = 6  # in each
_ALIKE = 0.5  # correlation
_MANY = 0.25  # of the traces


def time_break_traces(record: ShotRecord, picks_s: Array) -> NDArray[np.bool_]:
    """Those few that jump at time zero, and then lie still while the blow passes the geophones."""
    none = np.zeros(len(picks_s), dtype=bool)
    if np.isfinite(picks_s).sum() <= 2 * _MOST_TIME_BREAKS:
        return none
    passing_s, time_s = float(np.nanmedian(picks_s)), record.time_s[1:]
    reach_s = max(min(_AT_ZERO_S, passing_s / 10), 2 * record.sample_interval_s)
    steps_v = np.abs(np.diff(record.traces_v, axis=1))
    at_zero_v = steps_v[:, np.abs(time_s) <= reach_s].max(axis=1, initial=0)
    later_v = steps_v[:, time_s > passing_s].max(axis=1, initial=0)
    beside_v = np.pad(later_v, 1, mode="reflect")
    is_still = later_v < _QUIET_AFTER * np.minimum(beside_v[:-2], beside_v[2:])  # so its pick is only its neighbours'
    found = (later_v < _QUIET_AFTER * at_zero_v) & (is_still | ~(picks_s > reach_s))
    if record.offset_m is not None:  # a geophone by the plate does much the same
        found &= np.abs(record.offset_m) > np.ptp(record.offset_m) / len(picks_s) / 4
    return found if found.sum() <= _MOST_TIME_BREAKS else none


def cross_talk(record: ShotRecord, picks_s: Array) -> NDArray[np.bool_]:
    """Traces that are loud at time zero and quiet again before their first break, if many are so, and all alike."""
    (zero,), ends = np.searchsorted(record.time_s, [0]), np.searchsorted(record.time_s, np.nan_to_num(picks_s))
    lengths = (ends - zero) // _STRETCHES
    (judged,), found = np.nonzero(lengths >= _LEAST_SAMPLES), np.zeros(len(picks_s), dtype=bool)
    for row in judged:
        steps_v = np.diff(record.traces_v[row, zero : zero + _STRETCHES * lengths[row] + 1]).reshape(_STRETCHES, -1)
        levels_v = np.sqrt((steps_v.astype(float) ** 2).mean(axis=1))
        found[row] = levels_v[0] > _LOUDER * levels_v[1:].min()
    if found.sum() < max(_MANY * len(judged), 3):
        return np.zeros_like(found)
    # An equalised gain also makes the start loud, but with each trace's own noise.
    shapes = unit_rows(np.diff(record.traces_v[found, zero : zero + int(np.median(lengths[found])) + 1]))
    return np.asarray(found & (np.median(np.abs(shapes @ shapes.T)) > _ALIKE))
