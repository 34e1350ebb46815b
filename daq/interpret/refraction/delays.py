"""Delay times: t = offset / v + the delay at one end + the delay at the other, solved for all shots at once.

A place has one delay for rays that leave it to the left and one for those to the right, whether a shot or a
geophone stands there. That joins overlapping shots into one curve each way, and keeps reciprocity.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from daq.data.travel_times import Array
from daq.interpret.refraction.line import thinned

_MAX_NODES = 64
_BENDS = (0.05, 0.2, 0.6, 2.0, 6.0)  # from node to node, in pick errors
_TILT = 10.0  # the same; it holds a curve level where no ray has been
_LEFT_RIGHT = 4.0  # how far a place's two delays may differ, in pick errors


@dataclass(frozen=True, eq=False)
class Delays:
    x_m: Array
    leftwards_s: Array
    """As a geophone there has it from a forward shot."""
    rightwards_s: Array
    slowness: float

    def times_s(self, ends_m: Array) -> Array:
        left_m, right_m = np.sort(ends_m, axis=0)
        delays_s = np.interp(right_m, self.x_m, self.leftwards_s) + np.interp(left_m, self.x_m, self.rightwards_s)
        return np.asarray((right_m - left_m) * self.slowness + delays_s)


def _interpolation(x_m: Array, nodes_m: Array) -> sparse.csr_array:
    low = np.clip(np.searchsorted(nodes_m, x_m, side="right") - 1, 0, len(nodes_m) - 2)
    part, rows = (x_m - nodes_m[low]) / np.diff(nodes_m)[low], np.arange(len(x_m))
    return sparse.csr_array((np.r_[1 - part, part], (np.r_[rows, rows], np.r_[low, low + 1])), (len(x_m), len(nodes_m)))


class DelaySolver:
    """Set up once for a layout; `tied` gives each place a single delay."""

    def __init__(self, ends_m: Array, error_s: Array, time_s: Array, *, tied: bool, slowness: float | None) -> None:
        """`time_s` sets the smoothing, by cross-validation. A known `slowness` is kept."""
        geophones_m, shots_m = np.unique(ends_m[1]), np.unique(ends_m[0])
        beyond_m = shots_m[(shots_m < geophones_m[0]) | (shots_m > geophones_m[-1])]
        self.x_m = np.union1d(thinned(geophones_m, _MAX_NODES), thinned(beyond_m, _MAX_NODES // 2))
        left, right = (_interpolation(x_m, self.x_m) for x_m in np.sort(ends_m, axis=0))
        self._offset_m, self._slowness, self._error_s = np.ptp(ends_m, axis=0), slowness, error_s
        self._scale_m, self._tied = float(self._offset_m.mean()), tied
        along = sparse.csr_array((self._offset_m * (slowness is None) / self._scale_m)[:, None])
        design = sparse.hstack([left + right, along] if tied else [right, left, along], format="csr")
        self._design = sparse.diags_array(1 / error_s) @ design
        self._normal = (self._design.T @ self._design).toarray()
        _, self._inverse, self.freedom = min((self._trial(bend, time_s) for bend in _BENDS), key=lambda trial: trial[0])

    @cached_property
    def _priors(self) -> tuple[Array, Array]:
        count, gaps_m = len(self.x_m), np.diff(self.x_m)
        usual_m = float(np.median(gaps_m))
        slopes = np.diff(np.eye(count), axis=0) * usual_m / np.maximum(gaps_m, usual_m / 20)[:, None]
        bends = np.diff(slopes, axis=0) / np.sqrt((gaps_m[1:] + gaps_m[:-1]) / (2 * usual_m))[:, None]
        each = np.eye(1 if self._tied else 2)
        fixed = np.kron(each, slopes.T @ slopes) / _TILT**2
        if not self._tied:
            fixed += np.kron([[1, -1], [-1, 1]], np.eye(count)) / _LEFT_RIGHT**2
        scale = float(np.median(self._error_s)) ** -2
        return (
            linalg.block_diag(np.kron(each, bends.T @ bends), 0) * scale,
            linalg.block_diag(fixed, 1e-9 if self._slowness is None else 1) * scale,
        )

    def _weighted(self, time_s: Array) -> Array:
        return np.asarray((time_s - self._offset_m * (self._slowness or 0)) / self._error_s)

    def _trial(self, bend: float, time_s: Array) -> tuple[float, Array, float]:
        inverse = np.linalg.inv(self._normal + self._priors[0] / bend**2 + self._priors[1])
        weighted, freedom = self._weighted(time_s), float(np.sum(inverse * self._normal))
        misses = weighted - self._design @ (inverse @ (self._design.T @ weighted))
        return (
            float(misses @ misses + 0.01 * len(misses)) / max(len(misses) - 1.3 * freedom, 0.5) ** 2,
            inverse,
            freedom,
        )

    def solve(self, time_s: Array) -> Delays:
        values, count = self._inverse @ (self._design.T @ self._weighted(time_s)), len(self.x_m)
        return Delays(self.x_m, values[:count], values[-1 - count : -1], self._slowness or values[-1] / self._scale_m)
