"""Travel times by shortest paths, so that no layer formula is shared with the interpretation.

Rays are straight inside a layer, so nodes are needed only on the boundaries.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planner.ground import Ground

_EVEN_NODES = 260
# Steep rays cross a thin top layer close to their station; these offsets are in its thicknesses.
_NEAR_STATION = np.array([-0.7, -0.4, -0.2, 0.2, 0.4, 0.7])
_MAX_REFINED_STATIONS = 64

Times = NDArray[np.float64]


@dataclass(frozen=True)
class Arrivals:
    """Seconds to each receiver; infinite where a wave does not get there."""

    direct_s: Times
    reflected_s: list[Times]
    """From each interface, top first."""
    head_s: list[Times]

    @property
    def first_s(self) -> Times:
        return np.asarray(np.min([self.direct_s, *self.head_s, *self.reflected_s], axis=0))


def trace_arrivals(ground: Ground, source_x_m: float, receiver_x_m: ArrayLike) -> Arrivals:
    receivers = np.atleast_1d(np.asarray(receiver_x_m, dtype=float))
    x = _node_positions(ground, np.append(receivers, source_x_m))
    heights = ground.boundaries_m(x)
    floor = np.full_like(x, heights.min() - np.ptp(x) - 1)
    velocities = ground.velocities_m_s()
    layers = [
        _Layer(x, top, base, velocity)
        for top, base, velocity in zip(heights, [*heights[1:], floor], velocities, strict=True)
    ]
    at_receivers = _nearest(x, receivers)

    def only_on(boundary: int, times: Times) -> Times:
        start = np.full((len(layers) + 1, len(x)), np.inf)
        start[boundary] = times
        return start

    source = only_on(0, np.where(np.arange(len(x)) == _nearest(x, np.array([source_x_m])), 0, np.inf))
    down = [_spread_through(layers[:count], source) for count in range(1, len(layers) + 1)]
    reflected, head = [], []
    for base in range(1, len(layers)):
        reflected.append(_spread_through(layers[:base], only_on(base, down[base - 1][base]))[0, at_receivers])
        refracted = _spread_through(layers[:base], only_on(base, down[base][base]))[0, at_receivers]
        # Inside the critical offset the quickest path that touches the interface is the reflection.
        head.append(np.where(refracted < reflected[-1] - 1e-9, refracted, np.inf))
    return Arrivals(down[0][0, at_receivers], reflected, head)


def _node_positions(ground: Ground, stations: NDArray[np.float64]) -> NDArray[np.float64]:
    boundaries = ground.boundaries_m(stations)
    # Rays to a dipping interface leave the spread on its up-dip side.
    margin = max(1.0, float(np.max(boundaries[0] - boundaries[-1])))
    left, right = stations.min() - margin, stations.max() + margin
    corners = np.array(
        [x for points in (ground.topography_m, *(layer.base_relief_m for layer in ground.layers)) for x, _ in points]
    )
    nodes = [stations, np.linspace(left, right, _EVEN_NODES), corners[(corners > left) & (corners < right)][:500]]
    if len(boundaries) > 1 and len(stations) <= _MAX_REFINED_STATIONS:
        top_m = boundaries[0] - boundaries[1]
        thin = top_m < 4 * (right - left) / _EVEN_NODES
        nodes.append((stations[thin, None] + top_m[thin, None] * _NEAR_STATION).ravel())
    return np.unique(np.round(np.concatenate(nodes), 6))


def _nearest(x: NDArray[np.float64], wanted: NDArray[np.float64]) -> NDArray[np.intp]:
    return np.asarray(np.abs(x - wanted[:, None]).argmin(axis=1))


class _Layer:
    """`times[i, j]` joins nodes of the top (first) and base (second) by a line that stays inside."""

    def __init__(self, x: NDArray[np.float64], top: Times, base: Times, velocity_m_s: float) -> None:
        run = x - x[:, None]
        ahead = run > 0
        safe_run = np.where(ahead, run, 1)
        absent = top - base <= 0
        pinched = ahead & (absent & np.roll(absent, 1))
        rows = []
        for start in (top, base):
            rises = [end - start[:, None] for end in (top, base)]
            steepest = np.where(pinched, -np.inf, np.where(ahead, rises[0] / safe_run, np.inf))
            steepest = np.minimum.accumulate(steepest, axis=1) + 1e-9
            flattest = np.maximum.accumulate(np.where(ahead, rises[1] / safe_run, -np.inf), axis=1) - 1e-9
            row = []
            for rise in rises:
                slope = rise / safe_run
                inside = (run == 0) | (ahead & (slope <= steepest) & (slope >= flattest))
                row.append(np.where(inside, np.sqrt(run**2 + rise**2) / velocity_m_s, np.inf))
            rows.append(row)
        forwards: Times = np.block(rows)
        self.times: Times = np.minimum(forwards, forwards.T)


def _spread_through(layers: list[_Layer], start: Times) -> Times:
    """Least time to every boundary node from the starting times, by Bellman-Ford sweeps."""
    times = start.copy()
    relaxed = [np.full(2 * start.shape[1], np.inf) for _ in layers]
    settled = False
    while not settled:
        settled = True
        for index, layer in enumerate(layers):
            nodes = times[index : index + 2].reshape(-1)
            improved = nodes < relaxed[index] - 1e-12
            if improved.any():
                settled = False
                relaxed[index] = nodes.copy()
                np.minimum(nodes, (nodes[improved, None] + layer.times[improved]).min(axis=0), out=nodes)
    return times


def trace_across(ground: Ground, source_m: tuple[float, float], receivers_m: ArrayLike) -> Arrivals:
    """Between points in x and y, each in its own vertical section. The ground does not change with y."""
    found = []
    for x_m, y_m in np.subtract(receivers_m, source_m):
        distance_m = float(np.hypot(x_m, y_m))
        along_m = np.linspace(-distance_m - 1, 2 * distance_m + 1, 61)
        heights_m = ground.boundaries_m(source_m[0] + along_m * x_m / (distance_m or 1))
        at_shot_m = ground.boundaries_m(source_m[0])[:, 0]
        courses = [
            tuple(zip(along_m, row - row_at, strict=True)) for row, row_at in zip(heights_m, at_shot_m, strict=True)
        ]
        layers = [
            layer.model_copy(update={"thickness_m": thickness_m, "dip_deg": 0, "base_relief_m": course})
            for layer, thickness_m, course in zip(ground.layers, -np.diff(at_shot_m), courses[1:], strict=False)
        ]
        section = ground.model_copy(update={"layers": (*layers, ground.layers[-1]), "topography_m": courses[0]})
        found.append(trace_arrivals(section, 0, [distance_m]))
    return Arrivals(
        np.hstack([one.direct_s for one in found]),
        list(np.hstack([one.reflected_s for one in found])),
        list(np.hstack([one.head_s for one in found])),
    )
