"""Grounds, and their first breaks as the simulator's own solver traces them."""

from functools import cache

import numpy as np

from daq.interpret import TravelTimes
from firmware_sim.ground.rays import trace_arrivals
from planner import Ground

GEOPHONES_M = 4.0 * np.arange(24)
SHOTS_M = (-50, -2, 46, 94, 142)
_BELL = [(x, np.exp(-(((x - 46) / 16) ** 2))) for x in range(-2, 96, 4)]


def _ground(*layers, **more):
    return Ground.model_validate({"layer": [*layers, {"velocity_m_s": more.pop("last", 2200)}], **more})


_COVER = {"thickness_m": 9, "velocity_m_s": 600}
GROUNDS = {
    "dipping plane": _ground(_COVER | {"dip_deg": -4}),
    "buried channel": _ground(_COVER | {"base_relief_m": [(x, -4 * share) for x, share in _BELL]}),
    "step": _ground(_COVER | {"base_relief_m": [(45, 0), (47, -4)]}),
    "three layers": _ground(
        {"thickness_m": 4, "velocity_m_s": 400}, {"thickness_m": 12, "velocity_m_s": 1200, "dip_deg": -2}, last=3200
    ),
    "hill": _ground(_COVER, topography_m=[(x, 6 * share) for x, share in _BELL]),
}


@cache
def _times_s(ground, shot_m, geophones_m):
    return trace_arrivals(ground, shot_m, geophones_m).first_s


def first_breaks(ground, noise_s=0.0, seed=0, shots_m=SHOTS_M, geophones_m=GEOPHONES_M):
    time_s = np.concatenate([_times_s(ground, shot_m, tuple(geophones_m)) for shot_m in shots_m])
    source_m, receiver_m = np.repeat(shots_m, len(geophones_m)).astype(float), np.tile(geophones_m, len(shots_m))
    return TravelTimes(
        source_x_m=source_m,
        receiver_x_m=receiver_m,
        time_s=np.random.default_rng(seed).normal(time_s, noise_s),
        source_z_m=ground.boundaries_m(source_m)[0] if ground.topography_m else None,
        receiver_z_m=ground.boundaries_m(receiver_m)[0] if ground.topography_m else None,
    )


def misses(ground, model):
    """Of the deepest interface at each geophone, with the true depths."""
    deepest = model.interfaces[-1]
    true_m = ground.thicknesses_m(deepest.x_m).sum(axis=0)
    return deepest.depth_m - true_m, true_m
