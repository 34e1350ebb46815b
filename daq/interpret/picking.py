"""First breaks for a whole gather: onsets trace by trace, made consistent along the spread.

Every length of time is a share of the record's own period, so nothing is tied to one site's scale.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, optimize

from daq.record import ShotRecord
from daq.survey.entries import FirstBreaks

Array = NDArray[np.float64]

_STEPS_PER_PERIOD = 32
_COARSE_STEPS_PER_PERIOD = 12
_MAX_STEPS = 1500
_SLOWEST_M_S = 60.0

# In periods.
_SMOOTHING = 0.03
_AFTER = 0.25
_REST = 0.35
_LOBE = 0.3
_BEFORE = 0.8
_LOOK_AHEAD = 1.0
_WOBBLE = 0.06
_BACKTRACK = 0.3

_VISIBLE = 0.005  # of what follows; an eye passes over anything weaker, such as the air wave
_EARLIER_WEIGHT = 0.5
_STIFFNESS = 0.25
_ONSET_SHARE = 0.08  # of the first lobe's height
_KNEE = 2.0  # signal to noise at which the score turns from linear to logarithmic
_FIRST_SHARE = 0.6  # of a trace's best score, for its first motion
_UNMISTAKABLE = 2.0
_MIN_SCORE = 0.1


def pick_first_breaks(record: ShotRecord) -> FirstBreaks:
    """The onset on each trace, with one standard deviation. A hopeless trace gets NaN."""
    channels = len(record.traces_v)
    time_s, error_s = np.full(channels, np.nan), np.full(channels, np.nan)
    live = np.ptp(record.traces_v, axis=1) > 0
    if live.any() and np.count_nonzero(record.time_s > 0) >= 16:
        offset_m = record.offset_m
        gather = _Gather(
            record.traces_v[live].astype(float), record.time_s, None if offset_m is None else offset_m[live]
        )
        rough_s, _ = gather.pick(gather.period_s(None))
        time_s[live], error_s[live] = gather.pick(gather.period_s(rough_s))
    return FirstBreaks(time_s=time_s, error_s=error_s)


@dataclass(frozen=True, eq=False)
class FirstMotions:
    time_s: Array
    score: Array
    """Signed; about the log of the signal-to-noise ratio, and 0 for a flat trace."""
    period_s: float


def first_motions(record: ShotRecord) -> FirstMotions:
    """Each trace's first clear swing, either way and whatever its neighbours do: for finding faults."""
    time_s, score = np.zeros(len(record.traces_v)), np.zeros(len(record.traces_v))
    live, period_s = np.ptp(record.traces_v, axis=1) > 0, 0.0
    if live.any() and np.count_nonzero(record.time_s > 0) >= 16:
        gather = _Gather(record.traces_v[live].astype(float), record.time_s, None)
        traces, steps_s, scores, period = gather.scores(period_s := gather.period_s(None))
        steps = _first_strong(scores, period, _UNMISTAKABLE)
        score[live] = scores[np.arange(len(steps)), steps]
        onsets, _ = _onsets(np.sign(score[live])[:, None] * traces, steps, period)
        time_s[live] = steps_s[0] + onsets * (steps_s[1] - steps_s[0])
    return FirstMotions(time_s, score, period_s)


@dataclass(frozen=True)
class _Gather:
    traces: Array
    time_s: Array
    offset_m: Array | None

    @property
    def interval_s(self) -> float:
        return float(self.time_s[1] - self.time_s[0])

    def period_s(self, onsets_s: Array | None) -> float:
        """The typical period: of the strongest motion at first, and then of what follows the onsets."""
        start = int(np.searchsorted(self.time_s, 0))
        traces = self.traces[:, start:] - self.traces[:, start:].mean(axis=1, keepdims=True)
        period = _period_samples(traces)
        if onsets_s is not None and np.isfinite(onsets_s).any():
            seen = np.isfinite(onsets_s)
            first = np.maximum(np.searchsorted(self.time_s, onsets_s[seen]) - start, 0)
            window = np.minimum(first[:, None] + np.arange(round(1.5 * period)), traces.shape[1] - 1)
            early = np.take_along_axis(traces[seen], window, axis=1)
            period = _period_samples((early - early[:, :1]) * np.hanning(2 * early.shape[1])[early.shape[1] :])
        return float(np.clip(period, 6, traces.shape[1] / 2) * self.interval_s)

    def scores(self, period_s: float) -> tuple[Array, Array, Array, float]:
        """The smoothed traces, their times, their onset scores, and the period in steps."""
        traces, time_s = self._smoothed(period_s)
        period = period_s / float(time_s[1] - time_s[0])
        traces -= traces[:, :1]
        traces /= np.abs(traces).max(axis=1, keepdims=True) + 1e-300
        score = _onset_score(traces, period)
        score[:, time_s < -0.25 * period_s] = 0
        return traces, time_s, score, period

    def pick(self, period_s: float) -> tuple[Array, Array]:
        traces, time_s, score, period = self.scores(period_s)
        step_s = float(time_s[1] - time_s[0])
        polarity = _polarity(score, period)
        steps = self._consistent(polarity * score, time_s, period)
        onset, error = _onsets(polarity * traces, steps, period)
        strength = polarity * score[np.arange(len(steps)), steps]
        onset_s = np.where(strength >= _MIN_SCORE, time_s[0] + onset * step_s, np.nan)
        return onset_s, np.where(np.isnan(onset_s), np.nan, np.maximum(error * step_s, self.interval_s / 2))

    def _smoothed(self, period_s: float) -> tuple[Array, Array]:
        """Thinned to a fixed number of steps a period, over the time in which a first break can come."""
        stride = max(1, int(period_s / self.interval_s / _STEPS_PER_PERIOD))
        start = int(np.searchsorted(self.time_s, -3 * period_s))
        traces = self.traces[:, start:]
        # No first break follows the strongest motion, and none is slower than the slowest soil.
        strongest = np.abs(traces - traces.mean(axis=1, keepdims=True)).argmax(axis=1)
        last_s = self.time_s[start + int(strongest.max())]
        if self.offset_m is not None:
            last_s = min(last_s, np.abs(self.offset_m).max() / _SLOWEST_M_S + period_s)
        length = int(np.searchsorted(self.time_s, max(last_s, 0) + 3 * period_s)) - start
        stride = max(stride, -(-length // _MAX_STEPS))
        length = min(length, traces.shape[1]) // stride * stride
        thinned = traces[:, :length].reshape(len(traces), -1, stride).mean(axis=2)
        time_s = self.time_s[start : start + length].reshape(-1, stride).mean(axis=1)
        sigma = _SMOOTHING * period_s / (stride * self.interval_s)
        return ndimage.gaussian_filter1d(thinned, sigma, axis=1, mode="nearest"), time_s

    def _consistent(self, score: Array, time_s: Array, period: float) -> NDArray[np.intp]:
        steps = score.argmax(axis=1)
        if self.offset_m is None:
            return np.asarray(steps)
        zero = -time_s[0] / (time_s[1] - time_s[0])
        for side in (self.offset_m < 0, self.offset_m >= 0):
            (channels,) = np.nonzero(side)
            if len(channels) > 1:
                channels = channels[np.argsort(np.abs(self.offset_m[channels]))]
                steps[channels] = _follow_side(score[channels], np.abs(self.offset_m[channels]), zero, period)
        return np.asarray(steps)


def _period_samples(traces: Array) -> float:
    """From the frequency that halves each trace's power, which noise at either end barely moves."""
    size = 1 << int(np.ceil(np.log2(max(traces.shape[1], 2048))))
    power = np.cumsum(np.abs(np.fft.rfft(traces, size, axis=1)) ** 2, axis=1)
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


def _polarity(score: Array, period: float) -> int:
    """The sign of the first motion, which a gather shares. The clearest traces decide."""
    first = np.sign(score[np.arange(len(score)), _first_strong(score, period)])
    return 1 if np.sum(first * np.abs(score).max(axis=1) ** 4) > 0 else -1


def _first_strong(score: Array, period: float, enough: float = np.inf) -> NDArray[np.intp]:
    """The peak of each trace's first lobe of score that is `enough` or comes near its best, of either sign."""
    rows, size = np.arange(len(score))[:, None], np.abs(score)
    first = (size >= np.minimum(_FIRST_SHARE * size.max(axis=1, keepdims=True), enough)).argmax(axis=1)[:, None]
    lobe = np.minimum(first + np.arange(max(2, round(_LOBE * period))), score.shape[1] - 1)
    return np.asarray(lobe[rows[:, 0], (score[rows, lobe] * np.sign(score[rows, first])).argmax(axis=1)])


def _follow_side(score: Array, offset_m: Array, zero: float, period: float) -> NDArray[np.intp]:
    """The best path outwards from the shot: first within what any ground allows, then near its own trend."""
    wobble = max(_WOBBLE * period, 1)
    pool = max(1, round(period / _COARSE_STEPS_PER_PERIOD))
    pooled = score[:, : score.shape[1] // pool * pool].reshape(len(score), -1, pool)
    coarse = _plausible_path(pooled.max(axis=2), offset_m, zero / pool, max(wobble / pool, 0.5))
    path = coarse * pool + pooled[np.arange(len(coarse)), coarse].argmax(axis=1)
    for _ in range(2):
        weights = np.maximum(score[np.arange(len(path)), path], 0.05)
        path = _near_trend(score, _concave_fit(offset_m, path.astype(float), weights, wobble), period, wobble)
    return np.asarray(path)


def _plausible_path(score: Array, offset_m: Array, zero: float, wobble: float) -> NDArray[np.intp]:
    """Velocity rises with depth, so the curve never falls, and is never steeper than its line to the origin."""
    steps = np.arange(score.shape[1])
    total, origins = score[0], []
    for n in range(1, len(score)):
        steepest = np.maximum(steps - zero, 0) * (1 - offset_m[n - 1] / max(offset_m[n], 1e-9))
        jumps = np.arange(-round(3 * wobble), round(steepest[-1] + 6 * wobble) + 1)[:, None]
        excess = np.maximum(np.maximum(-jumps, jumps - steepest), 0) / wobble
        source = steps - jumps
        reached = np.where((source >= 0) & (source < len(steps)), total.take(source, mode="clip"), -np.inf)
        options = reached - _STIFFNESS * excess * (1 + excess / 2)
        best = options.argmax(axis=0)
        origins.append(source[best, steps])
        total = options[best, steps] + score[n]
    return _trace_back(total, origins)


def _trace_back(total: Array, origins: list[NDArray[np.intp]]) -> NDArray[np.intp]:
    path = [int(total.argmax())]
    for origin in reversed(origins):
        path.append(int(origin[path[-1]]))
    return np.array(path[::-1])


def _concave_fit(offset_m: Array, steps: Array, weights: Array, wobble: float) -> Array:
    """The nearest curve that rises ever less steeply, paying little heed to outliers."""
    basis = np.column_stack([np.ones_like(offset_m), np.minimum(offset_m[:, None], offset_m[1:]) - offset_m[0]])
    basis /= basis.max(axis=0) + 1e-300
    trust = np.sqrt(weights)
    for _ in range(4):
        fit = basis @ optimize.nnls(basis * trust[:, None], steps * trust, maxiter=50 * len(steps))[0]
        trust = np.sqrt(weights / (1 + ((steps - fit) / (2 * wobble)) ** 2))
    return np.asarray(fit)


def _near_trend(score: Array, trend: Array, period: float, wobble: float) -> NDArray[np.intp]:
    shifts = np.arange(-round(period), round(period) + 1)
    candidates = np.clip(np.rint(trend).astype(int)[:, None] + shifts, 0, score.shape[1] - 1)
    gains = np.take_along_axis(score, candidates, axis=1) - 0.2 * _STIFFNESS * np.abs(shifts) / wobble
    change = np.abs(shifts[:, None] - shifts) / wobble
    penalty = _STIFFNESS * np.where(change < 1, change**2 / 2, change - 0.5)
    total, origins = gains[0], []
    for gain in gains[1:]:
        options = total[:, None] - penalty
        origins.append(options.argmax(axis=0))
        total = options.max(axis=0) + gain
    return np.asarray(candidates[np.arange(len(score)), _trace_back(total, origins)])


def _onsets(traces: Array, steps: NDArray[np.intp], period: float) -> tuple[Array, Array]:
    """From the first lobe, back down its flank to where it leaves the noise."""
    onset, error = steps.astype(float), np.full(len(steps), 0.1 * period)
    for channel, (trace, step) in enumerate(zip(traces, steps, strict=True)):
        quiet = trace[max(0, step - round(_BEFORE * period)) : step + 1]
        start = max(0, step - round(_BACKTRACK * period))
        motion = (
            trace[start : step + round(_LOBE * period) + 2]
            - trace[max(0, step - round(_REST * period)) : step + 1].mean()
        )
        peak = step - start + int(motion[step - start :].argmax())
        level = _ONSET_SHARE * motion[peak]
        (below,) = np.nonzero(motion[:peak] <= level)
        if len(below) and level > 0:
            slope = motion[below[-1] + 1] - motion[below[-1]]
            onset[channel] = start + below[-1] + (level - motion[below[-1]]) / slope
            rise = peak + start - onset[channel]
            error[channel] = np.hypot(0.06 * period, rise * min(quiet.std() / motion[peak], 1))
    return onset, error
