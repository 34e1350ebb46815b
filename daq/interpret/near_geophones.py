"""What the geophones nearest the shot say about when it was fired, whatever the shot break says."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from daq.interpret.blow_checks import LATE_MARGIN_S, SLOWEST_SOIL_M_S, dead_channels
from daq.interpret.pick.gather import first_motions
from daq.interpret.pick.onsets import unit_rows
from daq.record import ShotRecord

MAX_DISTANCE_M = 10.0
"""From farther off, the delay in the unseen ground between shot and geophone is anybody's guess."""
_NEAREST = 3
_NOISE_S = 0.012  # at the record's start
_CLEAR = 8.0  # times the noise
_FAINT_SHARE, _PLAIN_SHARE, _STRONG_SHARE = 0.005, 0.02, 0.2  # of a trace's peak
_LEAD_IN_S = 0.03
_USUAL_SOIL_M_S = 300.0
_FASTEST_SOIL_M_S = 1500.0
_ONSET_ERROR_S = 0.001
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
    """By now two have reached a fifth of their peak, which no footstep explains."""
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
    start = record.traces_v[:, : max(round(_NOISE_S / record.sample_interval_s), 4)]
    noise_v = start.std(axis=1)
    # A blow that is already under way at the record's start is not the nearest geophones' noise.
    noise_v = np.minimum(noise_v, 3 * np.median(noise_v))
    rows = [row for row in np.argsort(np.abs(offset_m), kind="stable") if not dead_channels(record)[row]][:_NEAREST]
    motion_v = np.abs(record.traces_v[rows] - np.median(start[rows], axis=1, keepdims=True))
    peak_v = motion_v.max(axis=1, initial=0)
    is_clear = peak_v > _CLEAR * noise_v[rows]
    if not rows or is_clear.sum() < min(2, len(rows)):
        return None

    def crossings_s(share: float) -> list[float]:
        threshold_v = np.maximum(share * peak_v, _CLEAR * noise_v[rows])
        return sorted(record.time_s[(motion_v > threshold_v[:, None]).argmax(axis=1)][is_clear].tolist())

    return NearOnset(
        faint_s=crossings_s(_FAINT_SHARE)[0],
        plain_s=crossings_s(_PLAIN_SHARE)[:2][-1],
        strong_s=crossings_s(_STRONG_SHARE)[:2][-1],
        distance_m=float(np.abs(offset_m[rows][is_clear]).min()),
        channels=tuple(int(row) for row, clear in zip(rows, is_clear, strict=True) if clear),
    )


def zero_by_extrapolation(record: ShotRecord, onset: NearOnset) -> tuple[float, float]:
    """The shot's time and its error: the nearest first break, less its travel time through the top soil.

    The soil's slowness is that between the nearest geophones, or a usual one if they are already too fast for soil.
    """
    assert record.offset_m is not None
    rows = list(onset.channels)
    origin_s = onset.plain_s - onset.distance_m / SLOWEST_SOIL_M_S - _LEAD_IN_S  # the picker looks only after zero
    nearest = replace(record, traces_v=record.traces_v[rows], first_sample_s=record.first_sample_s - origin_s)
    breaks_s, distance_m = origin_s + first_motions(nearest).time_s, np.abs(record.offset_m[rows])
    slowness_s_m = np.polyfit(distance_m, breaks_s, 1)[0] if np.ptp(distance_m) > 0.1 else 0
    if not 1 / _FASTEST_SOIL_M_S < slowness_s_m < 1 / SLOWEST_SOIL_M_S:
        slowness_s_m = 1 / _USUAL_SOIL_M_S
    zero_s = float(min(breaks_s[0], onset.plain_s) - slowness_s_m * distance_m[0])
    # The soil before the first geophone may be far slower, so the error is the whole of a usual travel time.
    return zero_s, float(np.hypot(_ONSET_ERROR_S, distance_m[0] / _USUAL_SOIL_M_S))


def zero_by_likeness(record: ShotRecord, onset: NearOnset, timed: ShotRecord) -> tuple[float, float] | None:
    """The shot's time and its error, from where the nearest traces best match those of a `timed` blow of that shot."""
    ours, theirs = (_centred(traces[list(onset.channels)]) for traces in (record.traces_v, timed.traces_v))
    likeness = signal.fftconvolve(ours, theirs[:, ::-1], axes=1).mean(axis=0)
    best = int(likeness.argmax())
    if likeness[best] < _LEAST_LIKENESS or not 0 < best < len(likeness) - 1:
        return None
    below, at, above = likeness[best - 1 : best + 2]
    lag = best + (above - below) / (2 * (2 * at - above - below)) - (theirs.shape[1] - 1)
    return float(record.first_sample_s - timed.first_sample_s + lag * record.sample_interval_s), _ALIGNMENT_ERROR_S


def _centred(traces: NDArray[np.floating]) -> NDArray[np.float64]:
    return unit_rows(np.asarray(traces - np.median(traces, axis=1, keepdims=True), dtype=float))
