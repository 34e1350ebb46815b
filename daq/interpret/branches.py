"""Fits first arrivals from any number of shots with straight branches, one per layer.

On branch k, t = p·|offset| + T + g·(midpoint - centre). The last term is the dip, which only shots
from both sides can tell from velocity. A pick belongs to whichever branch comes first.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

MIN_BRANCH_OFFSETS = 3
_MIN_CONTRAST = 1.15
_OUTLIER_SCATTERS = 2.5  # picks within this count in full, so clean data get plain least squares
_SPLITS = (0.1, 0.25, 0.5, 0.75)


@dataclass(frozen=True, kw_only=True, eq=False)
class Branches:
    lines: Array
    """A row of p, T and g per layer."""
    covariance: Array
    """One 3 by 3 matrix per layer."""
    reversed: NDArray[np.bool_]
    layer: NDArray[np.intp]
    """Of each pick."""
    residual_s: Array
    misfit: float
    """Mean size of the residuals, in pick errors."""


class BranchFitter:
    def __init__(self, source_x_m: Array, receiver_x_m: Array, time_s: Array, error_s: Array) -> None:
        self.centre_m = float(receiver_x_m.mean())
        self._forward = receiver_x_m > source_x_m
        self._offset_m = np.abs(receiver_x_m - source_x_m)
        self._design = np.column_stack(
            [self._offset_m, np.ones_like(time_s), (source_x_m + receiver_x_m) / 2 - self.centre_m]
        )
        self._time_s, self._error_s = time_s, error_s

    def single(self) -> Branches | None:
        return self._settle(np.zeros(len(self._time_s), dtype=np.intp), 1)

    def deeper(self, known: Branches) -> Branches | None:
        """The best fit with one more layer, from splitting each known branch in turn."""
        fits = []
        for split_layer in range(len(known.lines)):
            offsets_m = np.unique(self._offset_m[known.layer == split_layer])
            for split_m in {*np.quantile(offsets_m, _SPLITS, method="lower"), offsets_m[1]}:
                below = (known.layer > split_layer) | ((known.layer == split_layer) & (self._offset_m > split_m))
                fits.append(self._settle(known.layer + below, len(known.lines) + 1))
        return min((fit for fit in fits if fit and self._is_physical(fit)), key=lambda fit: fit.misfit, default=None)

    def _settle(self, layer: NDArray[np.intp], count: int) -> Branches | None:
        """Fit, hand each pick to its earliest branch, distrust outliers, and repeat."""
        trust = np.ones_like(self._time_s)
        for turn in range(25):
            fitted = [self._fit_line(layer == k, trust, direct=k == 0) for k in range(count)]
            if any(line is None for line in fitted):
                return None
            lines, covariance, is_reversed = (np.array(part) for part in zip(*filter(None, fitted), strict=True))
            times_s = self._design @ lines.T
            before, layer = layer, times_s.argmin(axis=1)
            residual_s = self._time_s - times_s.min(axis=1)
            misses = np.abs(residual_s) / self._error_s
            trust = 1 / np.maximum(misses / (_OUTLIER_SCATTERS * max(1.48 * np.median(misses), 1)), 1) ** 2
            if turn >= 3 and np.array_equal(before, layer):
                break
        return Branches(
            lines=lines,
            covariance=covariance,
            reversed=is_reversed,
            layer=layer,
            residual_s=residual_s,
            misfit=float(misses.mean()),
        )

    def _fit_line(self, members: NDArray[np.bool_], trust: Array, *, direct: bool) -> tuple[Array, Array, bool] | None:
        offsets_m = self._offset_m[members]
        if not len(offsets_m) or offsets_m.max() <= 0 or (not direct and np.ptp(offsets_m) == 0):
            return None
        forward = int(np.count_nonzero(self._forward[members]))
        is_reversed = min(forward, len(offsets_m) - forward) >= MIN_BRANCH_OFFSETS
        if not direct:
            return *self._least_squares(members, trust, 3 if is_reversed else 2), is_reversed
        # The direct wave starts at the origin unless the picks clearly say otherwise.
        if len(np.unique(offsets_m)) >= MIN_BRANCH_OFFSETS:
            line, covariance = self._least_squares(members, trust, 2)
            if line[1] ** 2 > 2.5**2 * covariance[1, 1]:
                return line, covariance, is_reversed
        return *self._least_squares(members, trust, 1), is_reversed

    def _least_squares(self, members: NDArray[np.bool_], trust: Array, terms: int) -> tuple[Array, Array]:
        weight = np.sqrt(trust[members]) / self._error_s[members]
        design, time_s = self._design[members, :terms] * weight[:, None], self._time_s[members] * weight
        inverse = np.linalg.pinv(design.T @ design, hermitian=True)
        line, covariance = np.zeros(3), np.zeros((3, 3))
        line[:terms] = inverse @ (design.T @ time_s)
        # The scatter tells the picks' real error; two stated errors stand in where there are few.
        scatter = (np.sum((time_s - design @ line[:terms]) ** 2) + 2) / (max(len(time_s) - terms, 0) + 2)
        covariance[:terms, :terms] = scatter * inverse
        return line, covariance

    def _is_physical(self, fit: Branches) -> bool:
        slowness, intercept_s, dip = fit.lines.T
        offsets = [len(np.unique(self._offset_m[fit.layer == k])) for k in range(len(slowness))]
        return bool(
            offsets[0] >= 1
            and min(offsets[1:]) >= MIN_BRANCH_OFFSETS
            and slowness[-1] > 1 / 10_000
            and np.all(slowness[:-1] > _MIN_CONTRAST * slowness[1:])
            and np.all(np.diff(intercept_s) > 0)
            and np.all(np.abs(dip) < slowness[0])
        )
