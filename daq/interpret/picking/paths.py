"""The line of onsets along a spread, by dynamic programming over the scores."""

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

Array = NDArray[np.float64]

_COARSE_STEPS_PER_PERIOD = 12
_WOBBLE = 0.06  # periods by which neighbours may stray at little cost
_STIFFNESS = 0.25


def sides(offset_m: Array) -> list[NDArray[np.intp]]:
    """The traces on each side of the shot, outwards."""
    order = np.argsort(np.abs(offset_m), kind="stable")
    return [side for side in (order[offset_m[order] < 0], order[offset_m[order] >= 0]) if len(side)]


def best_path(score: Array, offset_m: Array, zero: float, period: float) -> NDArray[np.intp]:
    """A step for each trace. `zero` is the step of the shot."""
    steps = np.asarray(score.argmax(axis=1))
    for side in sides(offset_m):
        if len(side) > 1:
            steps[side] = _follow_side(score[side], np.abs(offset_m[side]), zero, period)
    return steps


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
