"""Least squares for many layered models at once.

A model is a row of natural logs: its thicknesses, then its resistivities.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planner import LayeredResponse

Array = NDArray[np.float64]

_MAX_CONTRAST = 300  # beyond the readings' own range
_MAX_STEP = 1.5


@dataclass(frozen=True, eq=False)
class Space:
    """The models that are allowed, and a broad belief about those that are likely."""

    layers: int
    low: Array
    high: Array
    prior_mean: Array
    prior_width: Array

    @classmethod
    def around(cls, ab2_m: Array, log_rho_a: Array, layers: int, fixed: Mapping[int, float]) -> "Space":
        """`fixed` maps a place in the row to its value."""

        def row(thickness: Array | float, rho: float) -> Array:
            return np.concatenate([np.broadcast_to(thickness, layers - 1), np.full(layers, rho)])

        shallow, deep = np.log(ab2_m.min() / 2), np.log(ab2_m.max() / 2)
        low = row(shallow - np.log(50), log_rho_a.min() - np.log(_MAX_CONTRAST))
        high = row(deep + np.log(10), log_rho_a.max() + np.log(_MAX_CONTRAST))
        mean = row(np.linspace(shallow, deep, layers + 1)[1:-1], (log_rho_a.min() + log_rho_a.max()) / 2)
        width = row(max(1.2, (deep - shallow) / 3.5), max(2.0, float(np.ptp(log_rho_a)) / 2))
        for place, value in fixed.items():
            low[place] = high[place] = mean[place] = np.log(value)
        return cls(layers, low, high, mean, width)

    @property
    def free(self) -> NDArray[np.bool_]:
        return self.low < self.high

    def split(self, models: Array) -> tuple[Array, Array]:
        """Thicknesses in metres and resistivities in ohm metres."""
        values = np.exp(models)
        return values[..., : self.layers - 1], values[..., self.layers - 1 :]


def predict(response: LayeredResponse, space: Space, models: Array) -> Array:
    return np.log(np.maximum(response.rho_a(*space.split(models)), 1e-300))


def linearise(response: LayeredResponse, space: Space, models: Array) -> tuple[Array, Array]:
    rho_a, jacobian = response.rho_a_and_jacobian(*space.split(models))
    return np.log(np.maximum(rho_a, 1e-300)), jacobian


def descend(
    response: LayeredResponse,
    space: Space,
    starts: Array,
    data: Array,
    weight: Array,
    *,
    steps: int,
    prior_mean: Array | None = None,
    prior_weight: Array | float = 0.0,
    enough: float = 0.0,
    axes: Array | None = None,
) -> tuple[Array, Array]:
    """Levenberg-Marquardt within the bounds, from each start. Returns the models and their costs.

    The cost is the sum of squares of `weight` times the misfit and of `prior_weight` times the distance
    from `prior_mean`; each may have a row per start. A model rests once a step gains less than `enough`
    or a ten-thousandth of its cost. With `axes`, the misfit is turned on to their columns before it is weighed.
    """
    models = np.clip(starts, space.low, space.high)
    count, size = models.shape
    data, weight = (np.broadcast_to(values, (count, data.shape[-1])) for values in (data, weight))
    pull = np.broadcast_to(np.square(prior_weight), models.shape)
    mean = np.broadcast_to(space.prior_mean if prior_mean is None else prior_mean, models.shape)
    diagonal = np.arange(size)

    def evaluate(rows: NDArray[np.intp], trial: Array) -> tuple[Array, Array, Array]:
        predicted, jacobian = linearise(response, space, trial)
        residual, away = data[rows] - predicted, mean[rows] - trial
        if axes is not None:
            residual, jacobian = residual @ axes, jacobian @ axes
        residual = residual * weight[rows]
        jacobian = jacobian * weight[rows, None]
        normal = jacobian @ jacobian.transpose(0, 2, 1)
        normal[:, diagonal, diagonal] += pull[rows]
        downhill = (jacobian @ residual[..., None])[..., 0] + pull[rows] * away
        return np.sum(residual**2, axis=1) + np.sum(pull[rows] * away**2, axis=1), downhill, normal

    active = np.arange(count)
    cost, downhill, normal = evaluate(active, models)
    damping = np.maximum(0.1 * cost, 1e-12)
    for _ in range(steps):
        here, slope = models[active], downhill[active]
        movable = ~(((here <= space.low) & (slope <= 0)) | ((here >= space.high) & (slope >= 0)))
        system = normal[active] * movable[:, :, None] * movable[:, None, :]
        system[:, diagonal, diagonal] += damping[active, None] + 1e-13 * system.max(axis=(1, 2))[:, None]
        step = np.linalg.solve(system, (slope * movable)[..., None])[..., 0]
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / _MAX_STEP, 1)
        trial = np.clip(here + step, space.low, space.high)
        new_cost, new_downhill, new_normal = evaluate(active, trial)
        gain = cost[active] - new_cost
        better = gain > 0
        moved = active[better]
        models[moved], cost[moved] = trial[better], new_cost[better]
        downhill[moved], normal[moved] = new_downhill[better], new_normal[better]
        damping[active] = np.maximum(damping[active] * np.where(better, 0.25, 5), 1e-14)
        active = active[np.abs(gain) > np.maximum(enough, 1e-4 * cost[active])]
        if not len(active):
            break
    return models, cost
