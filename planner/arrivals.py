"""When each layer's wave arrives in an expected ground, and from which offset it comes first."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from planner import refraction
from planner.ground import Ground

_SLICES = (np.arange(8) + 0.5) / 8  # of a layer, to sum its delay


def arrival_times(
    ground: Ground, shot_x_m: float, geophones_x_m: NDArray[np.float64], stretch: float = 1
) -> NDArray[np.float64]:
    """Each layer's arrival, a row each, by delay times; `stretch` moves every crossover outwards.

    In a cover with the gradient g, the direct wave dives and takes 2/g · asinh(g·x / 2v), until it grazes the base.
    """
    velocities, offset_m = np.array(ground.velocities_m_s()), np.abs(geophones_x_m - shot_x_m)
    gradients = np.array([layer.gradient_m_s_per_m for layer in ground.layers[:-1]])
    ends_m = [ground.thicknesses_m(shot_x_m), ground.thicknesses_m(geophones_x_m)]
    times = offset_m / velocities[:, None]
    if gradients[:1].any():
        gradient = gradients[0] / stretch
        base_m_s = velocities[0] + gradients[0] * (ends_m[0][0] + ends_m[1][0]) / 2
        dived_m = np.minimum(offset_m, 2 / gradient * np.sqrt(base_m_s**2 - velocities[0] ** 2))
        times[0] = 2 / gradient * np.arcsinh(gradient * dived_m / 2 / velocities[0]) + (offset_m - dived_m) / base_m_s
    for layer in range(1, len(velocities)):
        if refraction.is_blind(velocities.tolist(), layer):
            times[layer] = np.inf
        for thickness_m in (end_m[:layer] for end_m in ends_m):
            within_m_s = velocities[:layer, None] + np.multiply.outer(_SLICES, gradients[:layer, None] * thickness_m)
            per_m = np.sqrt(np.maximum(within_m_s**-2.0 - velocities[layer] ** -2.0, 0)).mean(axis=0)
            times[layer] += stretch * np.sum(thickness_m * per_m, axis=0)
    return np.asarray(times)


def level_layers(ground: Ground) -> tuple[list[float], list[float]]:
    return ground.thicknesses_m(0)[:, 0].tolist(), ground.mean_velocities_m_s()


def crossovers_m(ground: Ground) -> Sequence[float | None]:
    """For the layers as they lie at x = 0."""
    if not any(layer.gradient_m_s_per_m for layer in ground.layers):
        return refraction.crossover_offsets(*level_layers(ground))
    level = [layer.model_copy(update={"dip_deg": 0, "base_relief_m": ()}) for layer in ground.layers]
    for number, thickness_m in enumerate(level_layers(ground)[0]):
        level[number] = level[number].model_copy(update={"thickness_m": thickness_m})
    offsets_m = np.r_[0, np.geomspace(0.01, 1e6, 8000)]
    first = arrival_times(ground.model_copy(update={"layers": level, "topography_m": ()}), 0, offsets_m).argmin(axis=0)
    return [float(offsets_m[first == layer][0]) if layer in first else None for layer in range(len(level))]


def stiffened(ground: Ground, rise: float, x_m: Sequence[float]) -> Ground:
    """With a gradient in its cover, unless it has its own. At these places it stays slower than the layer beneath."""
    (cover, *below), (top_m_s, next_m_s, *_) = ground.layers, ground.velocities_m_s()
    gain_m_s = max(min((rise - 1) * top_m_s, (next_m_s - top_m_s) / 3), 0)
    gradient = cover.gradient_m_s_per_m or gain_m_s / max(ground.thicknesses_m(x_m)[0].max(), 0.01)
    return ground.model_copy(update={"layers": (cover.model_copy(update={"gradient_m_s_per_m": gradient}), *below)})


def first_crossover_m(grounds: Sequence[Ground]) -> float:
    return min(offset_m for ground in grounds for offset_m in crossovers_m(ground) if offset_m)
