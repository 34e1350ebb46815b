"""Fits first arrivals from any number of shots with straight branches, one per layer.

On branch k, t = p·|offset| + T + g·(midpoint - centre). The last term is the dip, which only shots
from both sides can tell from velocity. A pick belongs to whichever branch comes first.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from daq.data.travel_times import Array
from daq.interpret.refraction.line import Layers, Line, Mask
from daq.interpret.refraction.model import Branch

MIN_BRANCH_OFFSETS = 3
MIN_CONTRAST = 1.15
_OUTLIER_SCATTERS = 2.5  # picks within this count in full, so clean data get plain least squares
_TOP_ERROR = 0.05  # of a velocity that the user gives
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


def trust_in(misses: Array) -> Array:
    """A weight for each residual, given in pick errors."""
    size = np.abs(misses)
    return np.asarray(1 / np.maximum(size / (_OUTLIER_SCATTERS * max(1.48 * np.median(size), 1)), 1) ** 2)


def fit_line(offset_m: Array, time_s: Array) -> tuple[float, float, float | None, float | None]:
    """Slope and intercept, and their errors from the scatter if there are more than two picks."""
    centred_m, count = offset_m - offset_m.mean(), len(offset_m)
    slope = float(centred_m @ time_s / (centred_m @ centred_m))
    intercept_s = float(time_s.mean() - slope * offset_m.mean())
    if count < 3:
        return slope, intercept_s, None, None
    variance = np.sum((time_s - slope * offset_m - intercept_s) ** 2) / (count - 2)
    slope_variance = variance / (centred_m @ centred_m)
    return slope, intercept_s, slope_variance**0.5, (variance / count + offset_m.mean() ** 2 * slope_variance) ** 0.5


def is_reversed(line: Line, members: Mask) -> bool:
    forward = np.count_nonzero(line.forward & members)
    return bool(min(forward, np.count_nonzero(members) - forward) >= MIN_BRANCH_OFFSETS)


def shot_branches(line: Line, layer: Layers) -> tuple[Branch, ...]:
    found = []
    keys = np.array([line.ends_m[0], np.where(line.forward, 1, -1), layer]).T
    distinct, group = np.unique(keys, axis=0, return_inverse=True)
    for number, (source_m, direction, k) in enumerate(distinct.tolist()):
        offset_m = line.offset_m[members := group.ravel() == number]
        if np.ptp(offset_m) > 0:
            slope, intercept_s, slope_error, intercept_error_s = fit_line(offset_m, line.picks.time_s[members])
            found.append(
                Branch(
                    source_x_m=source_m,
                    direction=int(direction),
                    layer=int(k) + 1,
                    offsets_m=(float(offset_m.min()), float(offset_m.max())),
                    picks=len(offset_m),
                    slope_s_m=slope,
                    intercept_s=intercept_s,
                    slope_error_s_m=slope_error,
                    intercept_error_s=intercept_error_s,
                )
            )
    return tuple(found)


class BranchFitter:
    def __init__(self, line: Line, forced: Layers, top_m_s: float | None) -> None:
        """`top_m_s` is the velocity of a top layer whose direct wave may not have been recorded."""
        self._line, self._forced, self._top_m_s = line, forced, top_m_s
        self._offset_m, self._error_s = line.offset_m, line.error_s
        from_centre_m = line.ends_m.mean(axis=0) - line.x_m.mean()
        self._design = np.column_stack([self._offset_m, np.ones_like(from_centre_m), from_centre_m])
        self._is_flat = not np.any(line.heights_m != line.datum_m)
        self._least_turns = 3 if self._is_flat else 8  # the corrections for elevation take longer to settle

    def deeper(self, known: Branches) -> Branches | None:
        """The best fit with one more layer, from splitting each known branch in turn."""
        fits = []
        for split_layer in range(len(known.lines)):
            offsets_m = np.unique(self._offset_m[known.layer == split_layer])
            splits_m = {*np.quantile(offsets_m, _SPLITS, method="lower"), *offsets_m[1:2]} if len(offsets_m) else set()
            for split_m in splits_m | ({0} if self._top_m_s and not split_layer else set()):
                below = (known.layer > split_layer) | ((known.layer == split_layer) & (self._offset_m > split_m))
                fits.append(self.settle(known.layer + below, len(known.lines) + 1))
        return min((fit for fit in fits if fit and self._is_physical(fit)), key=lambda fit: fit.misfit, default=None)

    def settle(self, layer: Layers, count: int, *, fixed: bool = False) -> Branches | None:
        """Fit, hand each pick to its earliest branch unless `fixed`, distrust outliers, and repeat."""
        time_s, forced = self._line.picks.time_s, layer if fixed else self._forced
        trust, heights_s = np.ones_like(time_s), np.zeros((len(time_s), count))
        for turn in range(25):
            fitted = [self.line_of(layer == k, trust, time_s - heights_s[:, k], direct=k == 0) for k in range(count)]
            if any(line is None for line in fitted):
                return None
            lines, covariance = (np.array(part) for part in zip(*filter(None, fitted), strict=True))
            times_s = self._design @ lines.T + heights_s
            heights_s = self._line.height_delays_s(lines[:, 0])
            # The branches stay as given until the heights are allowed for.
            before = layer
            if turn or self._is_flat:
                layer = np.where(forced < 0, times_s.argmin(axis=1), forced)
            residual_s = time_s - times_s[np.arange(len(layer)), layer]
            trust = trust_in(residual_s / self._error_s)
            if turn >= self._least_turns and np.array_equal(before, layer):
                break
        return Branches(
            lines=lines,
            covariance=covariance,
            reversed=np.array([is_reversed(self._line, layer == k) for k in range(count)]),
            layer=layer,
            residual_s=residual_s,
            misfit=float(np.abs(residual_s / self._error_s).mean()),
        )

    def line_of(self, members: Mask, trust: Array, time_s: Array, *, direct: bool) -> tuple[Array, Array] | None:
        """p, T and g with their covariance."""
        if direct and self._top_m_s:
            return np.array([1 / self._top_m_s, 0, 0]), np.diag([(_TOP_ERROR / self._top_m_s) ** 2, 0, 0])
        offsets_m = self._offset_m[members]
        if not len(offsets_m) or offsets_m.max() <= 0 or (not direct and np.ptp(offsets_m) == 0):
            return None
        if not direct:
            return self._least_squares(members, trust, time_s, 3 if is_reversed(self._line, members) else 2)
        # The direct wave starts at the origin unless the picks clearly say otherwise.
        if len(np.unique(offsets_m)) >= MIN_BRANCH_OFFSETS:
            line, covariance = self._least_squares(members, trust, time_s, 2)
            if line[1] ** 2 > 3**2 * covariance[1, 1]:
                return line, covariance
        return self._least_squares(members, trust, time_s, 1)

    def _least_squares(self, members: Mask, trust: Array, time_s: Array, terms: int) -> tuple[Array, Array]:
        weight = np.sqrt(trust[members]) / self._error_s[members]
        design, time_s = self._design[members, :terms] * weight[:, None], time_s[members] * weight
        strengths, axes = np.linalg.eigh(design.T @ design)  # a pseudo-inverse, without the cost of numpy's
        kept = strengths > 1e-15 * strengths[-1]
        inverse = axes[:, kept] / strengths[kept] @ axes[:, kept].T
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
            (offsets[0] >= 1 or self._top_m_s)
            and min(offsets[1:]) >= MIN_BRANCH_OFFSETS
            and slowness[-1] > 1 / 10_000
            and np.all(slowness[:-1] > MIN_CONTRAST * slowness[1:])
            and np.all(np.diff(intercept_s) > 0)
            and np.all(np.abs(dip) < slowness[0])
        )
