"""V/I of four stakes. Layers count as flat, with the thicknesses that they have beneath M and N."""

import math
from dataclasses import replace

import numpy as np

from planner.arrays import Electrodes, Point
from planner.contact import ContactResponse
from planner.ground import Ground
from planner.resistivity import LayeredResponse


def transfer_ohm(ground: Ground, stakes: Electrodes, seed: int) -> float:
    """A probe midway between A and B splits a centred reading into halves, which must add up to it."""
    if stakes.b and stakes.n and not ground.contact:
        centre = np.add(stakes.a, stakes.b) / 2
        for probe, other in ((stakes.m, stakes.n), (stakes.n, stakes.m)):
            if np.allclose(other, centre, rtol=0, atol=1e-6):
                mirror: Point = tuple((2 * centre - probe).round(6).tolist())
                m, n = (probe, mirror) if probe is stakes.m else (mirror, probe)
                first, second = (
                    _local_ohm(ground, replace(stakes, **half), seed + 1)
                    for half in ({"m": m, "n": other}, {"m": other, "n": n})
                )
                return (
                    _local_ohm(ground, replace(stakes, m=m, n=n), seed)
                    * (first if probe is m else second)
                    / (first + second)
                )
    return _local_ohm(ground, stakes, seed)


def _local_ohm(ground: Ground, stakes: Electrodes, seed: int) -> float:
    resistivities = ground.resistivities_ohm_m()
    if contact := ground.contact:
        (ohms,) = ContactResponse([stakes]).resistance_ohm(contact.x_m, resistivities[0], contact.resistivity_ohm_m)
    else:
        thicknesses_m = ground.thicknesses_m(np.mean([point[0] for point in (stakes.m, stakes.n) if point]))[:, 0]
        ohms = LayeredResponse([stakes]).rho_a(thicknesses_m, resistivities)[0] / stakes.geometric_factor_m
    here = np.random.default_rng([seed, *(np.array(stakes.a + stakes.m, dtype=float) + 0.0).view(np.uint64)])
    return float(ohms * math.exp(ground.noise.scatter * here.standard_normal()))
