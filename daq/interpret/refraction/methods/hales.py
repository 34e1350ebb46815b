"""Hales: the two geophones whose rays leave the refractor at one point give a circle that touches it there."""

import math

import numpy as np

from daq.interpret.refraction.methods.shared import Profile, Refractor, envelope


def profile(refractor: Refractor) -> Profile:
    middle_m, _, _ = refractor.both_ways()
    delays, angle, apart_m = refractor.delays, refractor.angle_rad, np.zeros_like(middle_m)
    for _ in range(20):
        loop_s = (
            np.interp(middle_m + apart_m / 2, delays.x_m, delays.leftwards_s)
            + np.interp(middle_m - apart_m / 2, delays.x_m, delays.rightwards_s)
            + apart_m * delays.slowness
        )
        apart_m = np.maximum(refractor.cover_m_s * loop_s * math.sin(angle), 0)
    radius_m = refractor.metres_per_s * loop_s / 2
    return envelope(middle_m, -apart_m / 2 * math.tan(angle), radius_m, radius_m)
