"""First arrivals through a finished section, to hold it against the picks."""

import numpy as np
from scipy.sparse import csgraph

from daq.data.travel_times import Array
from daq.interpret.refraction.joint.rays import Rays
from daq.interpret.refraction.line import Line, thinned
from daq.interpret.refraction.sections import Section

_EVEN_NODES = 120
_STATION_NODES = 130
_COARSEST = 0.5  # of the depth: nodes farther apart cannot follow a ray down, as on a long line


def _then(first_s: Array, second_s: Array) -> Array:
    """The least time over one leg followed by another."""
    return np.array([(row[:, None] + second_s).min(axis=0) for row in first_s])


def _beneath(x_m: Array, z_m: Array) -> Array:
    """The shortest way between points of an interface that never rises above it."""
    run_m, rise_m = x_m - x_m[:, None], z_m - z_m[:, None]
    slope = np.divide(rise_m, run_m, out=np.full_like(run_m, np.inf), where=run_m > 0)
    clear = (run_m > 0) & (slope <= np.minimum.accumulate(slope, axis=1) + 1e-9)
    return np.asarray(csgraph.floyd_warshall(np.hypot(run_m, rise_m) * clear, directed=False))


def _by_delays_s(line: Line, section: Section) -> Array:
    rays = Rays(line)
    tops_m = [0 * rays.nodes_m, *(rays.surface_m - np.interp(rays.nodes_m, section.x_m, z) for z in section.heights_m)]
    layer = np.repeat(np.arange(len(tops_m)), 2)[:-1]
    depth_m = np.maximum.accumulate(np.repeat(tops_m, 2, axis=0)[1:])
    slowness = np.outer(1 / section.velocities_m_s[layer], np.ones(len(rays.nodes_m)))
    return (
        rays.trace(depth_m, slowness, tuple(layer.tolist()), np.full(len(line.offset_m), -1)).time_s + section.static_s
    )


def traced_times_s(line: Line, section: Section) -> Array:
    """The quickest wave for each pick."""
    places, index = np.unique(np.array([line.ends_m.ravel(), line.heights_m.ravel()]).T, axis=0, return_inverse=True)
    source, receiver = index.reshape(2, -1)
    margin_m = float(np.ptp([places[:, 1].max(), *section.heights_m.ravel()])) / 2
    even_m = np.linspace(places[0, 0] - margin_m, places[-1, 0] + margin_m, _EVEN_NODES)
    depths_m = line.surface_m(section.x_m) - section.heights_m
    if len(depths_m) and even_m[1] - even_m[0] > _COARSEST * np.median(depths_m[-1]):
        return _by_delays_s(line, section)
    x_m = np.unique(np.r_[even_m, thinned(np.unique(places[:, 0]), _STATION_NODES)].round(4))
    velocities, times_s = section.velocities_m_s, [line.slant_m / section.velocities_m_s[0]]
    above, down_s = places.T, None
    for layer, heights_m in enumerate(section.heights_m):
        z_m = np.interp(x_m, section.x_m, heights_m)
        leg_s = np.hypot(above[0][:, None] - x_m, above[1][:, None] - z_m) / velocities[layer]
        down_s = leg_s if down_s is None else _then(down_s, leg_s)
        shots, shot = np.unique(source, return_inverse=True)
        along_s = _then(down_s[shots], _beneath(x_m, z_m) / velocities[layer + 1])
        times_s.append((along_s[shot] + down_s[receiver]).min(axis=1))
        above = np.array([x_m, z_m])
    return np.asarray(np.min(times_s, axis=0) + section.static_s)
