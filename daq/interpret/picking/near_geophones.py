"""What the geophones nearest the shot say about when it was fired, whatever the shot break says."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from daq.data.record import ShotRecord
from daq.interpret.picking.gather import examine
from daq.interpret.picking.record import LATE_MARGIN_S, SLOWEST_SOIL_M_S
from daq.interpret.picking.traces import dead_channels, unit_rows
from daq.timing.peaks import peak_offset

MAX_DISTANCE_M = 10.0
"""From farther off, the delay in the unseen ground between shot and geophone is anybody's guess."""
_NEAREST, _MATCHED = 3, 6
_NOISE_S = 0.015
_CLEAR = 8.0  # times the noise
_FAINT_SHARE, _PLAIN_SHARE, _STRONG_SHARE = 0.005, 0.02, 0.7  # of a trace's peak
_LEAD_IN_S = 0.03
_USUAL_SOIL_M_S = 300.0
_FASTEST_SOIL_M_S = 1500.0
_ONSET_ERROR_S = 0.002
_LEAST_LIKENESS = 0.7
_ALIGNMENT_ERROR_S = 0.000_3


@dataclass(frozen=True, kw_only=True)
class NearOnset:
    """When the nearest geophones began to move, by three standards of proof. Times are on the record's axis."""

    faint_s: float
    """The first sign on any of them."""
    plain_s: float
    """By now two have plainly moved."""
    strong_s: float
    """By now two have nearly reached their peak, which no footstep explains."""
    distance_m: float
    channels: tuple[int, ...]
    """Rows of the record, nearest first."""

    @property
    def earliest_zero_s(self) -> float:
        """A shot before this would have arrived sooner, even through the slowest soil."""
        return self.faint_s - self.distance_m / SLOWEST_SOIL_M_S - LATE_MARGIN_S


def near_onset(record: ShotRecord) -> NearOnset | None:
    """None if the positions are unknown, or the nearest geophones show nothing clear of the noise."""
    if (offset_m := record.offset_m) is None:
        return None
    alive = ~dead_channels(record)
    rows = [int(row) for row in np.argsort(np.abs(offset_m), kind="stable") if alive[row]][:_NEAREST]
    onsets = {row: found for row in rows if (found := _trace_onset(record, row, abs(offset_m[row])))}
    if not onsets or len(onsets) < min(2, len(rows)):
        return None
    faint_s, plain_s, strong_s = np.sort(list(onsets.values()), axis=0).T
    return NearOnset(
        faint_s=float(faint_s[0]),
        plain_s=float(plain_s[:2][-1]),
        strong_s=float(strong_s[:2][-1]),
        distance_m=float(abs(offset_m[next(iter(onsets))])),
        channels=tuple(onsets),
    )


def _trace_onset(record: ShotRecord, row: int, distance_m: float) -> tuple[float, float, float] | None:
    """Its faint, plain and strong onsets.

    They are sought just before its strongest motion, since releasing a weight or swinging a hammer shakes it too.
    """
    trace_v, time_s = record.traces_v[row], record.time_s
    block = max(round(_NOISE_S / record.sample_interval_s), 4)
    if len(trace_v) < 3 * block:
        return None
    levels_v = trace_v[: len(trace_v) // block * block].reshape(-1, block).std(axis=1)
    motion_v = np.abs(trace_v - np.median(trace_v[:block]))
    if (peak_v := motion_v.max()) <= _CLEAR * np.percentile(levels_v, 25):
        return None
    strong = int((motion_v > _STRONG_SHARE * peak_v).argmax())
    start = int(np.searchsorted(time_s, time_s[strong] - distance_m / SLOWEST_SOIL_M_S - _LEAD_IN_S))
    before_v = trace_v[max(start - block, 0) : max(start, block)]
    motion_v = np.abs(trace_v[start:] - np.median(before_v))

    def first_above(share: float) -> float:
        threshold_v = min(max(share * peak_v, _CLEAR * float(before_v.std())), _STRONG_SHARE * motion_v.max())
        return float(time_s[start + (motion_v > threshold_v).argmax()])

    return first_above(_FAINT_SHARE), first_above(_PLAIN_SHARE), float(time_s[strong])


def zero_by_extrapolation(record: ShotRecord, onset: NearOnset) -> tuple[float, float]:
    """The shot's time and its error: the nearest first break, less its travel time through the top soil.

    The soil's slowness is that between the nearest geophones, or a usual one if they are already too fast for soil.
    """
    assert record.offset_m is not None
    rows = list(onset.channels)
    origin_s = onset.faint_s - _LEAD_IN_S / 2  # the picker looks only after zero
    picks_s = examine(replace(record, first_sample_s=record.first_sample_s - origin_s), {}).chosen().picks.time_s[rows]
    breaks_s, distance_m = np.nan_to_num(origin_s + picks_s, nan=onset.faint_s), np.abs(record.offset_m[rows])
    slowness_s_m = np.polyfit(distance_m, breaks_s, 1)[0] if np.ptp(distance_m) > 0.1 else 0
    if not 1 / _FASTEST_SOIL_M_S < slowness_s_m < 1 / SLOWEST_SOIL_M_S:
        slowness_s_m = 1 / _USUAL_SOIL_M_S
    zero_s = float(min(breaks_s[0], onset.faint_s) - slowness_s_m * distance_m[0])
    # The soil before the first geophone may be far slower, so the error is the whole of the travel time.
    return zero_s, float(np.hypot(_ONSET_ERROR_S, distance_m[0] * max(slowness_s_m, 1 / _USUAL_SOIL_M_S)))


def zero_by_likeness(record: ShotRecord, timed: ShotRecord) -> tuple[float, float] | None:
    """The shot's time and its error, from where the nearest traces best match those of a `timed` blow of that shot."""
    assert record.offset_m is not None
    alive = ~(dead_channels(record) | dead_channels(timed))
    rows = [row for row in np.argsort(np.abs(record.offset_m), kind="stable") if alive[row]][:_MATCHED]
    if not rows:
        return None
    ours, theirs = (unit_rows(each.traces_v[rows].astype(float)) for each in (record, timed))
    # Each lag's correlation is scaled by our energy under it, since a generous record holds later, stronger waves.
    energy = signal.fftconvolve(ours**2, np.ones_like(theirs), axes=1)
    match = signal.fftconvolve(ours, theirs[:, ::-1], axes=1) / np.sqrt(np.maximum(energy, 1e-9))
    likeness = match.mean(axis=0)
    best = int(likeness.argmax())
    if likeness[best] < _LEAST_LIKENESS or not 0 < best < len(likeness) - 1:
        return None
    lag = best + peak_offset(*likeness[best - 1 : best + 2]) - (theirs.shape[1] - 1)
    return float(record.first_sample_s - timed.first_sample_s + lag * record.sample_interval_s), _ALIGNMENT_ERROR_S
