"""What the picker's network is shown: a window of each trace, at several gains. Training uses the same code."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Single = NDArray[np.float32]

SAMPLES = 256
"""In a window, whatever time it spans."""
ZERO = 32
"""The sample at time zero."""
FINE = 2
"""A window is first cut with this many samples for each of its own."""
FEATURES = 8
SIGNED_FEATURES = 5
"""The first so many change their sign with the trace's."""

_REST_SAMPLES = 12  # at a trace's start, whose mean is its level at rest
_RECENT = np.float32(0.8)  # the share of a trace's recent power that each sample keeps


def thinned(fine: NDArray[np.floating]) -> Single:
    """From fine samples to the window's, through a low-pass."""
    return np.asarray(ndimage.convolve1d(fine, [0.25, 0.5, 0.25], axis=1)[:, ::FINE], dtype=np.float32)


def features(window: Single, recorded: NDArray[np.bool_]) -> Single:
    """By trace, sample and feature, each of about unit size. `recorded` marks the samples that the record covers.

    A first break may be a thousandth of what follows, so each trace is shown as it is and at two arcsinh gains, as a
    person would turn the gain up; against all that came before it; and as its recent loudness.
    """
    first = int(recorded.argmax())
    motion = (window - window[:, first : first + _REST_SAMPLES].mean(axis=1, keepdims=True)) * recorded
    peak = np.abs(motion).max(axis=1, keepdims=True)
    motion = (motion / np.maximum(peak, np.float32(1e-30))).astype(np.float32)
    change = np.diff(motion, axis=1, prepend=motion[:, :1]) * recorded
    power = motion**2
    so_far = np.cumsum(power, axis=1) / np.maximum(np.cumsum(recorded, dtype=np.float32), 1)
    before = np.pad(so_far[:, :-4], ((0, 0), (4, 0)), mode="edge")
    decay = _RECENT ** np.arange(SAMPLES, dtype=np.float64)
    recent = (np.cumsum(power / decay, axis=1) * decay * (1 - _RECENT)).astype(np.float32)
    loudness = np.log10(np.maximum(peak, 1e-30) / max(float(np.median(peak)), 1e-30)).clip(-3, 3) / 2
    shown = np.empty((*motion.shape, FEATURES), dtype=np.float32)
    shown[..., 0] = 2 * motion
    shown[..., 1] = np.arcsinh(25 * motion) / 2.5
    shown[..., 2] = np.arcsinh(800 * motion) / 5
    shown[..., 3] = np.arcsinh(150 * change) / 3
    shown[..., 4] = np.arcsinh(motion / np.sqrt(before + np.float32(1e-8))) / 2
    shown[..., 5] = np.log10(recent + np.float32(1e-9)) / 3 + 1.3
    shown[..., 6] = np.where(recorded, 1.2 - np.sqrt(np.abs(np.arange(SAMPLES) - ZERO) / SAMPLES), -1)
    shown[..., 7] = loudness
    shown[..., 5] *= recorded
    return shown
