"""A real shot record in place of a simulated ground."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import make_interp_spline

_SPLINE_DEGREE = 7  # passes all but the top of the band, as the original's alias filter did


@dataclass(frozen=True, kw_only=True)
class ReplayRecord:
    """`traces` has a row per channel, in any unit."""

    traces: NDArray[np.float64]
    sample_interval_s: float
    first_sample_s: float


class Replay:
    """Plays a record with its time zero at `blow_s`, holding the end values outside it."""

    def __init__(self, record: ReplayRecord, volts_per_unit: float, blow_s: float, rate_hz: float) -> None:
        samples = record.traces.shape[1]
        self._trace = make_interp_spline(
            np.arange(samples), record.traces * volts_per_unit, k=min(_SPLINE_DEGREE, samples - 1), axis=1
        )
        self._last = samples - 1
        self._start_s = blow_s + record.first_sample_s
        self._interval_s = record.sample_interval_s
        self._rate_hz = rate_hz

    def volts(self, first_scan: int, scans: int) -> NDArray[np.float64]:
        time_s = (first_scan + np.arange(scans)) / self._rate_hz
        position = np.clip((time_s - self._start_s) / self._interval_s, 0, self._last)
        if position[0] == position[-1]:
            return np.repeat(self._trace(position[:1]), scans, axis=1)
        return np.asarray(self._trace(position))
