"""How much each moment of each trace looks like an onset."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

Array = NDArray[np.float64]
Steps = NDArray[np.intp]

_STEPS_PER_PERIOD = 32
_MAX_STEPS = 1500
_SLOWEST_M_S = 60.0

# In periods.
_SMOOTHING = 0.03
_AFTER = 0.2
_REST = 0.35
_LOBE = 0.3
_BEFORE = 0.8
_LOOK_AHEAD = 1.0
_SHARP = 0.5  # the period beside the shot, where the ground has not yet dulled the blow

_VISIBLE = 0.005  # of what follows; an eye passes over anything weaker, such as the air wave
_EARLIER_WEIGHT = 0.5
_KNEE = 2.0  # signal to noise at which the score turns from linear to logarithmic
_FIRST_SHARE = 0.6  # of a trace's best score, for its first motion
UNMISTAKABLE = 2.0


@dataclass(frozen=True)
class Scored:
    """Smoothed traces of unit height, on about 32 steps a period."""

    traces: Array
    time_s: Array
    period_s: float

    @property
    def step_s(self) -> float:
        return float(self.time_s[1] - self.time_s[0])

    @property
    def period(self) -> float:
        return self.period_s / self.step_s

    @cached_property
    def plain(self) -> Array:
        return self._score(1)

    @cached_property
    def sharp(self) -> Array:
        return self._score(_SHARP)

    @cached_property
    def score(self) -> Array:
        early = np.clip(1.5 - 2 * self.time_s / self.period_s, 0, 1)
        return np.asarray(self.plain * (1 - early) + self.sharp * early)

    def _score(self, scale: float) -> Array:
        return np.asarray(_onset_score(self.traces, scale * self.period) * (self.time_s >= -0.25 * self.period_s))

    def polarity_vote(self) -> float:
        """From -1 to 1, for the sign of the first motion. The clearest traces count most."""
        vote = 0.0
        for score, scale in ((self.plain, 1), (self.sharp, _SHARP)):
            first = score[np.arange(len(score)), first_strong(score, scale * self.period, UNMISTAKABLE)]
            weight = np.abs(score).max(axis=1) ** 2 + 1e-300
            vote += np.sign(first) @ weight / weight.sum()
        return float(vote / 2)


def scored(traces: Array, time_s: Array, period_s: float, farthest_m: float = np.inf) -> Scored:
    """Thinned, over the time in which a first break can come."""
    interval_s = float(time_s[1] - time_s[0])
    start = int(np.searchsorted(time_s, -3 * period_s))
    traces, time_s = traces[:, start:], time_s[start:]
    # No first break follows the strongest motion, and none is slower than the slowest soil.
    strongest = np.abs(traces - traces.mean(axis=1, keepdims=True)).argmax(axis=1)
    last_s = min(time_s[strongest.max()], farthest_m / _SLOWEST_M_S + period_s)
    length = int(np.searchsorted(time_s, max(last_s, time_s[0], 0) + 3 * period_s))
    stride = max(1, int(period_s / interval_s / _STEPS_PER_PERIOD), -(-length // _MAX_STEPS))
    length = length // stride * stride
    thinned = traces[:, :length].reshape(len(traces), -1, stride).mean(axis=2)
    thinned = ndimage.gaussian_filter1d(thinned, _SMOOTHING * period_s / (stride * interval_s), axis=1, mode="nearest")
    thinned -= thinned[:, :1]
    thinned /= np.abs(thinned).max(axis=1, keepdims=True) + 1e-300
    return Scored(thinned, time_s[:length].reshape(-1, stride).mean(axis=1), period_s)


def period_samples(traces: Array) -> float:
    """From the frequency that halves each trace's power, which noise at either end barely moves."""
    size = fft.next_fast_len(max(traces.shape[1], 2048), real=True)
    power = np.cumsum(
        np.abs(fft.rfft((traces / (np.abs(traces).max() or 1)).astype(np.float32), size, axis=1)) ** 2, axis=1
    )
    return float(size / max(np.median((power < power[:, -1:] / 2).sum(axis=1)), 1))


def _running_mean(values: Array, start: int, end: int) -> Array:
    """The mean over steps [i + start, i + end), as far as they exist."""
    count = values.shape[1]
    total = np.concatenate([np.zeros((len(values), 1)), np.cumsum(values, axis=1)], axis=1)
    low = np.clip(np.arange(count) + start, 0, count - 1)
    high = np.clip(np.arange(count) + end, low + 1, count)
    return np.asarray((total[:, high] - total[:, low]) / (high - low))


def _onset_score(traces: Array, period: float) -> Array:
    """How far each trace swings just after each step, against all that came before; signed, and compressed."""
    after, rest, before, ahead = (max(2, round(share * period)) for share in (_AFTER, _REST, _BEFORE, _LOOK_AHEAD))
    swing = _running_mean(traces, after // 3, after) - _running_mean(traces, -rest, 1)
    recent = _running_variance(traces, -before, 1)
    # The first few steps say little of the noise, so they borrow from the quietest whole window.
    quietest = recent[:, min(before, recent.shape[1] - 1) :].min(axis=1, keepdims=True)
    recent = np.maximum(recent, quietest)
    noise = recent + _EARLIER_WEIGHT * np.maximum.accumulate(recent, axis=1)
    return np.asarray(
        np.arcsinh(swing / np.sqrt(noise + _VISIBLE**2 * _running_variance(traces, 0, ahead) + 1e-14) / _KNEE)
    )


def _running_variance(values: Array, start: int, end: int) -> Array:
    return np.maximum(_running_mean(values**2, start, end) - _running_mean(values, start, end) ** 2, 0)


def first_strong(score: Array, period: float, enough: float = np.inf) -> NDArray[np.intp]:
    """The peak of each trace's first lobe of score that is `enough` or comes near its best, of either sign."""
    rows, size = np.arange(len(score))[:, None], np.abs(score)
    first = (size >= np.minimum(_FIRST_SHARE * size.max(axis=1, keepdims=True), enough)).argmax(axis=1)[:, None]
    lobe = np.minimum(first + np.arange(max(2, round(_LOBE * period))), score.shape[1] - 1)
    return np.asarray(lobe[rows[:, 0], (score[rows, lobe] * np.sign(score[rows, first])).argmax(axis=1)])
