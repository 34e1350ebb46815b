"""Travel times by shortest paths, so that no layer formula is shared with the interpretation.

Rays are straight inside a layer, or arcs of circles in a gradient, so nodes are needed only on the boundaries.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planner.ground import Ground, Layer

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
    layers = [
        _Layer(x, top, base, velocity, layer)
        for top, base, velocity, layer in zip(
            heights, [*heights[1:], floor], ground.velocities_m_s(), ground.layers, strict=True
        )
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


def _mean_between(x: NDArray[np.float64], values: Times) -> Times:
    """For each two nodes."""
    running, run = np.r_[0, np.cumsum(np.diff(x) * (values[1:] + values[:-1]) / 2)], x - x[:, None]
    return np.asarray(np.divide(running - running[:, None], run, out=np.diag(values), where=run != 0))


def _arc_s(chord_m: Times, start_m_s: Times, end_m_s: Times, base_m_s: Times, gradient: float) -> Times:
    """t = acosh(1 + (g·chord)² / (2·v1·v2)) / g (Slotnick, 1959), or the chord's time if the arc leaves the layer."""
    first, reach_m_s = start_m_s[:, None], gradient * chord_m
    run_squared = np.maximum(reach_m_s**2 - (end_m_s - first) ** 2, 1e-12)
    turns = run_squared > np.abs(end_m_s**2 - first**2)
    fastest_squared = first**2 + (run_squared + end_m_s**2 - first**2) ** 2 / (4 * run_squared)
    leaves = turns & (fastest_squared > ((base_m_s + base_m_s[:, None]) / 2) ** 2)
    arc_s = 2 * np.arcsinh(reach_m_s / (2 * np.sqrt(first * end_m_s))) / gradient
    return np.asarray(np.where(leaves, chord_m * (1 / first + 8 / (first + end_m_s) + 1 / end_m_s) / 6, arc_s))


class _Layer:
    """`times[i, j]` joins nodes of the top (first) and base (second) by a line that stays inside."""

    def __init__(self, x: NDArray[np.float64], top: Times, base: Times, velocity_m_s: float, layer: Layer) -> None:
        run = x - x[:, None]
        ahead = run > 0
        safe_run = np.where(ahead, run, 1)
        absent = top - base <= 0
        pinched = ahead & (absent & np.roll(absent, 1))
        rows, gradient = [], layer.gradient_m_s_per_m
        speeds = np.full_like(x, velocity_m_s), velocity_m_s + gradient * (top - base)
        slowing = _mean_between(x, 1 / layer.factor_at(x)) if layer.velocity_factor else 1
        for start, start_m_s in zip((top, base), speeds, strict=True):
            rises = [end - start[:, None] for end in (top, base)]
            steepest = np.where(pinched, -np.inf, np.where(ahead, rises[0] / safe_run, np.inf))
            steepest = np.minimum.accumulate(steepest, axis=1) + 1e-9
            flattest = np.maximum.accumulate(np.where(ahead, rises[1] / safe_run, -np.inf), axis=1) - 1e-9
            row = []
            for rise, end_m_s in zip(rises, speeds, strict=True):
                slope = rise / safe_run
                inside = (run == 0) | (ahead & (slope <= steepest) & (slope >= flattest))
                chord_m = np.sqrt(run**2 + rise**2)
                time_s = (
                    _arc_s(chord_m, start_m_s, end_m_s, speeds[1], gradient) if gradient else chord_m / velocity_m_s
                )
                row.append(np.where(inside, time_s * slowing, np.inf))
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
        line_m = source_m[0] + along_m * x_m / (distance_m or 1)
        layers = [
            layer.model_copy(update={"velocity_factor": tuple(zip(along_m, layer.factor_at(line_m), strict=True))})
            if layer.velocity_factor
            else layer
            for layer in ground.layers
        ]
        for number, (thickness_m, course) in enumerate(zip(-np.diff(at_shot_m), courses[1:], strict=True)):
            shape = {"thickness_m": thickness_m, "dip_deg": 0, "base_relief_m": course, "follows_surface": False}
            layers[number] = layers[number].model_copy(update=shape)
        section = ground.model_copy(update={"layers": tuple(layers), "topography_m": courses[0]})
        found.append(trace_arrivals(section, 0, [distance_m]))
    return Arrivals(
        np.hstack([one.direct_s for one in found]),
        list(np.hstack([one.reflected_s for one in found])),
        list(np.hstack([one.head_s for one in found])),
    )
