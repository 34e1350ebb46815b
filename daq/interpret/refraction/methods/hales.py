"""Hales's circles: two geophones whose rays leave the refractor at one point give a circle that touches it there.

With the loop time Ψ = t(reverse at A) + t(forward at B) - t(reciprocal), A and B lie X = v1 Ψ sin i apart. The circle
has radius v1 Ψ / (2 cos i), and its centre is X tan(i) / 2 above their midpoint. As given by Rybach (1962).
"""

import math

import numpy as np

from daq.interpret.refraction.methods.shared import Profile, Refractor, envelope

_STEPS = 20  # X and Ψ depend on each other; this many rounds settle them


def profile(refractor: Refractor) -> Profile:
    middle_m, _, _ = refractor.both_ways()
    delays, angle, apart_m = refractor.delays, refractor.angle_rad, np.zeros_like(middle_m)
    for _ in range(_STEPS):
        loop_s = (
            np.interp(middle_m + apart_m / 2, delays.x_m, delays.leftwards_s)
            + np.interp(middle_m - apart_m / 2, delays.x_m, delays.rightwards_s)
            + apart_m * delays.slowness
        )
        apart_m = np.maximum(refractor.cover_m_s * loop_s * math.sin(angle), 0)
    radius_m = refractor.metres_per_s * loop_s / 2
    return envelope(middle_m, -apart_m / 2 * math.tan(angle), radius_m, radius_m)
