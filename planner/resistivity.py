"""Apparent resistivity of flat layers, by a digital Hankel filter.

The filter's abscissae are evenly spaced in log(wavenumber), so one grid with that spacing serves every
distance. Filter, interpolation and geometry fold into one matrix, and a model costs one recurrence and
one product.
"""

import math
from collections.abc import Sequence
from functools import cache

import libdlf
import numpy as np
from numpy.typing import ArrayLike, NDArray

from planner.arrays import Electrodes

Array = NDArray[np.float64]

_STENCIL = 48  # points of the interpolation on to the grid
_KAISER_BETA = 24
_NEGLIGIBLE_WEIGHT = 1e-11
_ENDLESS_PER_M = 1e30  # a wavenumber that sees only the top layer


@cache
def _filter() -> tuple[float, float, Array]:
    """Log of the first abscissa, their spacing, and the weights. Most other filters fail at high contrast."""
    base, weights = libdlf.hankel.gupt_120_1997()
    return math.log(base[0]), math.log(base[-1] / base[0]) / (len(base) - 1), np.asarray(weights)


def _stencils(fractions: Array) -> Array:
    """For each fraction of a step past the middle node, the weight of every node: a windowed sinc."""
    away = np.arange(_STENCIL) - (_STENCIL // 2 - 1) - fractions[:, None]
    weights = np.sinc(away) * np.i0(_KAISER_BETA * np.sqrt(1 - (2 * away / _STENCIL) ** 2))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


class LayeredResponse:
    """The response at fixed electrode layouts, for one model or for a batch with a model in each row."""

    def __init__(self, layouts: Sequence[Electrodes]) -> None:
        first, step, weights = _filter()
        terms = [
            (row, sign * layout.geometric_factor_m / (2 * math.pi * distance_m), distance_m)
            for row, layout in enumerate(layouts)
            for sign, distance_m in layout.distances_m()
        ]
        longest_m = max(distance_m for _, _, distance_m in terms)
        shifts, fractions = np.divmod(np.log([longest_m / distance_m for _, _, distance_m in terms]) / step, 1)
        width = len(weights) + _STENCIL - 1
        matrix = np.zeros((len(layouts), width + int(shifts.max())))
        for (row, share, _), shift, stencil in zip(terms, shifts.astype(int), _stencils(fractions), strict=True):
            matrix[row, shift : shift + width] += share * np.convolve(weights, stencil)
        wavenumbers = np.exp(first + step * (np.arange(matrix.shape[1]) - (_STENCIL // 2 - 1))) / longest_m

        # Where the weights are all but zero, the nearest point that counts stands in.
        counts = np.abs(np.cumsum(matrix, axis=1)).max(axis=0) > _NEGLIGIBLE_WEIGHT
        start = max(int(counts.argmax()), int(np.searchsorted(wavenumbers, self._lowest_per_m(layouts, longest_m))))
        end = int(np.flatnonzero(np.abs(matrix).max(axis=0) > _NEGLIGIBLE_WEIGHT)[-1]) + 1
        matrix[:, start] += matrix[:, :start].sum(axis=1)
        kept = matrix[:, start:end]
        # The last column makes each row sum to 1, which is the same as filtering T less the top resistivity.
        self._matrix: Array = np.ascontiguousarray(np.column_stack([kept, 1 - kept.sum(axis=1)]).T)
        self._wavenumbers: Array = np.append(wavenumbers[start:end], _ENDLESS_PER_M)

    @staticmethod
    def _lowest_per_m(layouts: Sequence[Electrodes], longest_m: float) -> float:
        """Longer waves cancel between two electrodes, to third order; a pole-pole layout feels them all."""
        return 0.0 if any(len(layout.distances_m()) == 1 for layout in layouts) else 1e-4 / longest_m

    def rho_a(self, thickness_m: ArrayLike, resistivity_ohm_m: ArrayLike) -> Array:
        """Layers are on the last axis, from the top; the last has no thickness."""
        rho = np.asarray(resistivity_ohm_m, dtype=float).T[..., None]
        tanh = np.tanh(np.asarray(thickness_m, dtype=float).T[..., None] * self._wavenumbers)
        transform = rho[-1] if len(tanh) else rho[-1] * np.ones_like(self._wavenumbers)
        for above, below in zip((tanh * rho[:-1])[::-1], (tanh / rho[:-1])[::-1], strict=True):
            transform = (transform + above) / (transform * below + 1)
        return np.asarray(transform @ self._matrix)

    def rho_a_and_jacobian(self, thickness_m: ArrayLike, resistivity_ohm_m: ArrayLike) -> tuple[Array, Array]:
        """Also d ln(rho_a) / d ln(parameter), with a row for each thickness and then each resistivity."""
        rho = np.asarray(resistivity_ohm_m, dtype=float).T[..., None]
        upper, upper_rho = len(rho) - 1, rho[:-1]
        # One block, worked in place: for a batch, fresh temporaries cost more than the arithmetic.
        block = np.empty((5 * upper + 2, *rho.shape[1:-1], len(self._wavenumbers)))
        rows, by_thickness = block[: 2 * upper + 2], block[:upper]
        transforms = rows[upper:-1]  # at the top of each layer, until they become the derivatives
        tanh, above, inverse = block[len(rows) :].reshape(3, *by_thickness.shape)
        np.multiply(np.asarray(thickness_m, dtype=float).T[..., None], self._wavenumbers, out=by_thickness)
        np.tanh(by_thickness, out=tanh)
        np.multiply(tanh, upper_rho, out=above)
        np.multiply(tanh, 1 / upper_rho, out=inverse)
        transforms[-1] = rho[-1]
        for layer in reversed(range(upper)):
            np.reciprocal(transforms[layer + 1] * inverse[layer] + 1, out=inverse[layer])
            np.multiply(transforms[layer + 1] + above[layer], inverse[layer], out=transforms[layer])
        rows[-1] = transforms[0]
        # How much of a change at each layer's base reaches the surface.
        reach = np.subtract(1, np.square(tanh, out=tanh), out=tanh)
        reach *= np.square(inverse, out=inverse)
        for layer in range(1, upper):
            reach[layer] *= reach[layer - 1]
        below = transforms[1:]
        np.multiply(np.square(below, out=above), 1 / upper_rho, out=above)
        by_thickness *= np.subtract(upper_rho, above, out=above)
        by_thickness *= reach
        # T is of degree one in the resistivities, so each layer's share is what those below leave.
        below *= reach
        for layer in range(upper):
            transforms[layer] -= below[layer]
        filtered = (rows.reshape(-1, rows.shape[-1]) @ self._matrix).reshape(*rows.shape[:-1], -1)
        return filtered[-1], np.swapaxes(filtered[:-1] / filtered[-1], 0, -2)
