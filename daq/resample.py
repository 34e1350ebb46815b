"""Moves traces on to another time grid without shifting them."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import signal
from scipy.interpolate import make_interp_spline

_HALF_WIDTH = 12  # output samples


def margin_samples(step: float) -> int:
    """How many input samples `resample` wants on each side of the output."""
    return math.ceil(_HALF_WIDTH * max(step, 1)) + 2


def resample(traces: NDArray[np.float64], first: float, step: float, count: int) -> NDArray[np.float64]:
    """Each row's values at sample positions `first + i * step`, with a zero-phase alias filter."""
    if step > 1.01:
        taps = signal.firwin(2 * math.ceil(_HALF_WIDTH * step) + 1, 1 / step, window=("kaiser", 8))
        traces = signal.oaconvolve(traces, taps[None], mode="same", axes=1)
    spline = make_interp_spline(np.arange(traces.shape[1]), traces, k=7, axis=1)
    return np.asarray(spline(first + step * np.arange(count)))
