"""The few moments on each trace at which its first break may be."""

import hashlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from daq.data.record import ShotRecord
from daq.data.travel_times import Array
from daq.errors import InputError
from daq.interpret.picking.evidence import LEAST_SAMPLES, evidence_of
from daq.interpret.picking.traces import dead_channels, first_period_s, stretches

MAX_TRACES = 1000
PER_TRACE = 4
_SMOOTHING = 0.035  # periods; peaks of chance that this merges are one candidate
_CLEAR_SWING = 2.0  # times the noise before it
_AGAINST = 0.002  # the weight that is left to a candidate that the trace itself speaks against
_AGREED = 0.65  # the mean of the first motions' signs, if the gather has a first motion of its own
_LOUD = 10.0  # times the noise before it, which makes a candidate an arrival beyond doubt
_LIKE_IN_SIZE = 0.5  # of a later arrival; the air wave is fainter
_LEAST_RIVAL = 0.01  # the weight that a candidate needs to overrule a later one

_REMEMBERED = 16

# A blow is checked, shown, stacked and advised on, and each of those asks for its picks.
_LATEST: dict[bytes, "Candidates"] = {}


@dataclass(frozen=True, kw_only=True, eq=False)
class Candidates:
    """A row for each live trace, in their order along the ground."""

    rows: NDArray[np.intp]
    """Theirs in the record."""
    along: Array
    """Their positions, or failing those their channels."""
    time_s: Array
    spread_s: Array
    weight: Array
    """These three have a column for each candidate, at first with the likeliest foremost."""
    has_break: Array
    is_reversed: Array
    """These two are chances."""
    period_s: float


def candidates_of(record: ShotRecord) -> Candidates | None:
    """None if no trace is live."""
    if (channels := len(record.traces_v)) > MAX_TRACES:
        raise InputError(f"A shot of {channels} traces is past the picker's limit of {MAX_TRACES}.")
    is_placed = record.inline_offset_m is not None
    along = np.array(record.receiver_x_m if is_placed else range(channels), dtype=float)
    rows = np.argsort(along, kind="stable")
    if not len(rows := rows[_live(record)[rows]]):
        return None
    digest = hashlib.sha256(
        repr((record.first_sample_s, record.sample_interval_s, along.tolist(), rows.tolist())).encode()
    )
    digest.update(record.traces_v.tobytes())
    if (found := _LATEST.get(key := digest.digest())) is None:
        _LATEST[key] = found = _found(record, rows, along[rows])
        for old in [*_LATEST][:-_REMEMBERED]:
            _LATEST.pop(old, None)
    return found


def _live(record: ShotRecord) -> NDArray[np.bool_]:
    after = record.traces_v[:, np.searchsorted(record.time_s, 0) :]
    if after.shape[1] < LEAST_SAMPLES:
        return np.zeros(len(after), dtype=bool)
    live = (np.ptp(after, axis=1) > 0) & np.isfinite(record.traces_v).all(axis=1) & ~dead_channels(record)
    return np.asarray(live & ~np.isin(np.arange(len(live)) + 1, record.auxiliary_channels))


def _found(record: ShotRecord, rows: NDArray[np.intp], along: Array) -> Candidates:
    evidence = evidence_of(record.traces_v[rows].astype(float), record.first_sample_s, record.sample_interval_s)
    grid_s = evidence.time_s
    clearest = evidence.has_break >= min(0.5, evidence.has_break.max())
    period_s = first_period_s(record, rows[clearest], grid_s[evidence.onset[clearest].argmax(axis=1)])
    smooth = ndimage.gaussian_filter1d(evidence.onset, max(_SMOOTHING * period_s / (grid_s[1] - grid_s[0]), 2), axis=1)
    peaks = np.array([_peaks(grid_s, *pair) for pair in zip(evidence.onset, smooth, strict=True)])
    peaks[:, 2] = _by_what_came_before(record, rows, peaks, period_s)
    return Candidates(
        rows=rows,
        along=along,
        time_s=peaks[:, 0],
        spread_s=peaks[:, 1],
        weight=_by_first_motion(record, rows, peaks, period_s, evidence.is_reversed),
        has_break=evidence.has_break,
        is_reversed=evidence.is_reversed,
        period_s=period_s,
    )


def _by_what_came_before(record: ShotRecord, rows: NDArray[np.intp], peaks: Array, period_s: float) -> Array:
    """The candidates' weights. One that comes periods after a loud arrival of its own size is a later wave."""
    time_s, weight = peaks[:, 0], peaks[:, 2]
    every_row = np.repeat(rows, PER_TRACE)
    before = stretches(record, every_row, time_s.ravel() - 1.25 * period_s, period_s)
    height = np.ptp(stretches(record, every_row, time_s.ravel(), period_s), axis=1).reshape(time_s.shape) / 2
    is_arrival = (height > _LOUD * before.std(axis=1).reshape(time_s.shape)) & (weight > _LEAST_RIVAL)
    is_arrival &= time_s > period_s  # and so no leak from the trigger
    follows = time_s[:, :, None] - time_s[:, None, :] > 1.5 * period_s
    is_later = (follows & is_arrival[:, None, :] & (height[:, None, :] > _LIKE_IN_SIZE * height[:, :, None])).any(
        axis=2
    )
    return _discounted(weight, is_later)


def _discounted(weight: Array, is_unlikely: NDArray[np.bool_]) -> Array:
    weighed = np.where(is_unlikely, _AGAINST, 1) * weight
    return np.asarray(weighed * (weight.sum(axis=1) / weighed.sum(axis=1))[:, None])


def _by_first_motion(
    record: ShotRecord, rows: NDArray[np.intp], peaks: Array, period_s: float, is_reversed: Array
) -> Array:
    """The candidates' weights. One that swings against the others is half a period late, after a swing too faint."""
    time_s, weight = peaks[:, 0], peaks[:, 2]
    every_row = np.repeat(rows, PER_TRACE)
    before = stretches(record, every_row, time_s.ravel() - period_s / 2, period_s / 2)
    swing = stretches(record, every_row, time_s.ravel() + period_s / 8, period_s / 4).mean(axis=1) - before.mean(axis=1)
    sign = np.where(np.abs(swing) > _CLEAR_SWING * before.std(axis=1), np.sign(swing), 0).reshape(time_s.shape)
    sign *= np.where(is_reversed > 0.5, -1, 1)[:, None]
    usual = sign[:, 0].sum() / max(np.count_nonzero(sign[:, 0]), 1)
    is_against = (sign * usual < -_AGREED) & (time_s > period_s)
    # Its weight passes only to a candidate on the swing before it, where nothing can be seen.
    is_before = np.abs(time_s[:, :, None] - time_s[:, None, :] - period_s / 2) < period_s / 4
    is_against &= (is_before & (sign == 0)[:, None, :]).any(axis=2)
    return _discounted(weight, is_against)


def _peaks(time_s: Array, chance: Array, smooth: Array) -> Array:
    """The time, the spread and the chance of each of the likeliest stretches between two troughs."""
    troughs = np.flatnonzero((smooth[1:-1] < smooth[:-2]) & (smooth[1:-1] <= smooth[2:])) + 1
    starts = np.r_[0, troughs]
    weights = np.add.reduceat(chance, starts)
    best = np.resize(np.argsort(-weights)[:PER_TRACE], PER_TRACE)
    so_far = np.cumsum(chance)
    levels = (so_far - chance)[starts[best]] + np.c_[[0.16, 0.5, 0.84]] * weights[best]
    early_s, middle_s, late_s = np.interp(levels, so_far, time_s + (time_s[1] - time_s[0]) / 2)
    return np.array([middle_s, (late_s - early_s) / 2, weights[best] * (np.arange(PER_TRACE) < len(starts))])
