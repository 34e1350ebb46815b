"""The search for the best layered model among many local minima."""

import numpy as np
from numpy.typing import NDArray

from daq.interpret.resistivity.solver import Array, Space, descend, predict
from planner import LayeredResponse

_DRAWS_PER_LAYER = 100
# Each round runs so many of the best so far, for each interface, for so many steps.
_ROUNDS = ((16, 7), (5, 12), (2, 40))


def global_fit(
    response: LayeredResponse, space: Space, ab2_m: Array, data: Array, weight: Array
) -> tuple[Array, Array]:
    """The best few models, best first, and their costs. The same data always give the same result."""
    models = np.clip(_guesses(space, ab2_m, data), space.low, space.high)
    cost = np.sum(((data - predict(response, space, models)) * weight) ** 2, axis=1)
    interfaces = max(1, space.layers - 1)
    for number, (count, steps) in enumerate(_ROUNDS):
        chosen = _varied(models, cost, space) if number < 2 else np.argsort(cost)
        models, cost = descend(response, space, models[chosen[: count * interfaces]], data, weight, steps=steps)
    order = np.argsort(cost)
    return models[order], cost[order]


def _guesses(space: Space, ab2_m: Array, data: Array) -> Array:
    """Random depths, with resistivities that follow the curve more or less boldly."""
    rng = np.random.default_rng(0)
    count, layers = _DRAWS_PER_LAYER * space.layers, space.layers
    order = np.argsort(ab2_m)
    spacing, curve = np.log(ab2_m[order]), data[order]
    depths = np.sort(rng.uniform(spacing[0] - 1.5, spacing[-1] - 0.3, (count, layers - 1)), axis=1)
    seen_at = np.column_stack([np.full(count, spacing[0]), depths + rng.uniform(0.5, 1.8, depths.shape)])
    rho = np.interp(seen_at, spacing, curve)
    rho[:, 1:] += np.diff(rho, axis=1) * rng.uniform(0, 1.5, depths.shape) + rng.normal(0, 0.7, depths.shape)
    return np.column_stack([np.log(np.diff(np.exp(depths), axis=1, prepend=0) + 1e-9), rho])


def _varied(models: Array, cost: Array, space: Space) -> NDArray[np.intp]:
    """An order that takes the best of every curve type (which layers are up or down) before any second best."""
    rising = np.diff(models[:, space.layers - 1 :], axis=1) > 0
    curve_type = rising @ (1 << np.arange(space.layers - 1))
    order = np.lexsort((cost, curve_type))
    rank = np.arange(len(order)) - np.searchsorted(curve_type[order], curve_type[order])
    return order[np.lexsort((cost[order], rank))]
