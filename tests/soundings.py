"""Soundings with known answers, for the tests and benchmarks/sounding_ranges.py."""

import math

import numpy as np

from daq.formats import Sounding
from firmware_sim.ground.stadlerberg import PRESETS
from planner import LayeredResponse, wenner


def two_layer_wenner(spacings_m, depth_m, top_ohm_m, bottom_ohm_m):
    """The exact series of images."""
    kappa = (bottom_ohm_m - top_ohm_m) / (bottom_ohm_m + top_ohm_m)
    n = np.arange(1, 20_000)
    terms = (
        kappa**n * (1 / np.hypot(1, 2 * n * depth_m / a) - 1 / np.hypot(2, 2 * n * depth_m / a)) for a in spacings_m
    )
    return [top_ohm_m * (1 + 4 * math.fsum(series)) for series in terms]


def wenner_sounding(spacings_m, rho_a_ohm_m):
    return Sounding(
        ab2_m=tuple(1.5 * a for a in spacings_m),
        mn2_m=tuple(0.5 * a for a in spacings_m),
        rho_a_ohm_m=tuple(rho_a_ohm_m),
    )


class Station:
    """One of the 21 Stadlerberg grounds in turn, read with random scatter."""

    def __init__(self, seed, scatter=0.02):
        self.ground = PRESETS[f"stadlerberg-{seed % 21 + 1}"]
        self.thickness_m = self.ground.thicknesses_m(0)[:, 0]
        self.gravel_base_m = self.thickness_m.sum()
        self._rng, self._scatter = np.random.default_rng(seed), scatter
        self._read = {}

    def sounding(self, spacings_m):
        for a in spacings_m:
            if a not in self._read:
                (true,) = LayeredResponse([wenner(a)]).rho_a(self.thickness_m, self.ground.resistivities_ohm_m())
                self._read[a] = true * math.exp(self._scatter * self._rng.standard_normal())
        return wenner_sounding(spacings_m, [self._read[a] for a in spacings_m])
