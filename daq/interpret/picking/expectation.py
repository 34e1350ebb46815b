"""What the other shots of a line lead one to expect of a shot's first breaks.

The time from s to r is f(h) + (a(s) + a(r)) g(h) + b(m, h) + c(s), for offset h and midpoint m. f is the line's mean
curve; a is each place's delay, as in the time-term method (Scheidegger and Willmore 1957), which g fades in over the
direct wave's reach; b is a smooth remainder; and c is the shot's own error of time zero. Apart from c it is the same
from r to s, which is reciprocity, and a makes the branches of neighbouring shots parallel. Each term is piecewise
linear with a normal prior, so the fit is linear and gives its own uncertainty.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from daq.data.travel_times import Array

# Prior standard deviations, as shares of the line's median time.
_MEAN_CURVE = 0.35  # for each of the ramps that it is the sum of
_BROAD_DELAY, _LOCAL_DELAY = 0.12, 0.03
_REMAINDER = 0.05
_TIME_ZERO = 0.015
_UNEXPLAINED = 0.015

_OFFSET_KNOTS, _BROAD_KNOTS, _MOST_LOCAL_KNOTS = 12, 7, 120
_DIRECT_PERCENTILE = 15  # of the offsets
_STRAY = 2.0  # errors off the fit, at which a pick's weight is halved
_ROUNDS = 3


class LineFit:
    """Holds a row for each trace of each shot, picked or not."""

    def __init__(self, sources_x_m: Sequence[float], receivers_x_m: Sequence[Array], usual_s: float) -> None:
        counts = [len(each) for each in receivers_x_m]
        self._ends = np.cumsum([0, *counts])
        source_m, receiver_m = np.repeat(sources_x_m, counts), np.concatenate(receivers_x_m)
        self._terms = usual_s * _terms(source_m, receiver_m, np.repeat(np.arange(len(counts)), counts))
        self._unexplained_s = _UNEXPLAINED * usual_s
        self._time_s, self._weight = np.zeros((2, len(source_m)))

    def take(self, time_s: Array, error_s: Array, trust: Array) -> None:
        """All picks, with NaN for none. Those with a `trust` above 1 count that much more, and never as strays."""
        self._time_s = np.nan_to_num(time_s)
        self._weight = usual = np.nan_to_num(trust / (error_s**2 + self._unexplained_s**2))
        for _ in range(_ROUNDS):
            normal, right = self._equations(slice(None))
            miss_s = self._time_s - self._terms @ linalg.solve(normal + np.eye(len(right)), right, assume_a="pos")
            self._weight = usual / np.where(trust > 1, 1, 1 + usual * (miss_s / _STRAY) ** 2)
        self._normal, self._right = self._equations(slice(None))

    def replace(self, shot: int, time_s: Array) -> None:
        """One shot's picks. One that has moved keeps its weight until all are taken again."""
        rows = self._rows(shot)
        change_s = np.nan_to_num(time_s - self._time_s[rows])
        self._right = self._right + self._terms[rows].T @ (self._weight[rows] * change_s)
        self._time_s[rows] += change_s

    def expected(self, shot: int) -> tuple[Array, Array]:
        """The times at this shot's geophones, and their standard deviations, from the other shots alone."""
        rows = self._rows(shot)
        own_normal, own_right = self._equations(rows)
        factor = linalg.cholesky(self._normal - own_normal + np.eye(len(own_right)), lower=True, check_finite=False)
        both = np.column_stack([self._right - own_right, self._terms[rows].T])
        whitened = linalg.solve_triangular(factor, both, lower=True, check_finite=False)
        return whitened[:, 0] @ whitened[:, 1:], np.hypot(np.linalg.norm(whitened[:, 1:], axis=0), self._unexplained_s)

    def _rows(self, shot: int) -> slice:
        return slice(self._ends[shot], self._ends[shot + 1])

    def _equations(self, rows: slice) -> tuple[Array, Array]:
        weighted = self._terms[rows].T * self._weight[rows]
        return weighted @ self._terms[rows], weighted @ self._time_s[rows]


def _terms(source_m: Array, receiver_m: Array, shot: np.ndarray) -> Array:
    """A column for each unknown, scaled by its prior."""
    offset_m, midpoint_m = np.abs(receiver_m - source_m), (source_m + receiver_m) / 2
    places_m = np.unique(np.r_[source_m, receiver_m])
    fade = np.minimum(offset_m / max(np.percentile(offset_m, _DIRECT_PERCENTILE), 1e-3), 1)[:, None]

    def delays(knots_m: Array) -> Array:
        return np.asarray(fade * (_hats(source_m, knots_m) + _hats(receiver_m, knots_m)))

    def crowded_near_zero(count: int) -> Array:
        return np.asarray(offset_m.max() * np.linspace(0, 1, count) ** 2)

    broad_m = np.linspace(places_m[0], places_m[-1], 2 * _BROAD_KNOTS)
    remainder = _hats(midpoint_m, broad_m)[:, :, None] * _hats(offset_m, crowded_near_zero(_BROAD_KNOTS))[:, None]
    return np.hstack(
        [
            _MEAN_CURVE * np.minimum((offset_m[:, None] + 1e-9) / (crowded_near_zero(_OFFSET_KNOTS) + 1e-9), 1),
            _BROAD_DELAY * delays(np.linspace(places_m[0], places_m[-1], _BROAD_KNOTS)),
            _LOCAL_DELAY * delays(np.quantile(places_m, np.linspace(0, 1, min(len(places_m), _MOST_LOCAL_KNOTS)))),
            _REMAINDER * remainder.reshape(len(shot), -1),
            _TIME_ZERO * (shot[:, None] == np.arange(shot.max() + 1)),
        ]
    )


def _hats(values: Array, knots: Array) -> Array:
    """The weights of linear interpolation between the knots."""
    place = np.interp(values, knots, np.arange(len(knots)))
    return np.asarray(np.maximum(1 - np.abs(place[:, None] - np.arange(len(knots))), 0))
