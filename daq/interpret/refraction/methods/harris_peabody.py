"""Midpoint depth (Harris and Peabody): a depth from each pick alone, placed midway between shot and geophone.

z = tan(i) (t v2 - x) / 2, where i is the critical angle. As given by Rybach (1962).
"""

import math

import numpy as np

from daq.interpret.refraction.methods.shared import Profile, Refractor

_PICKS_PER_POINT = 4


def profile(refractor: Refractor) -> Profile:
    excess_m = refractor.time_s * refractor.velocity_m_s - np.ptp(refractor.ends_m, axis=0)
    points = np.array([refractor.ends_m.mean(axis=0), 0.5 * math.tan(refractor.angle_rad) * excess_m]).T
    groups = np.array_split(points[np.argsort(points[:, 0])], max(2, min(len(points) // _PICKS_PER_POINT, 100)))
    return Profile(*np.array([group.mean(axis=0) for group in groups]).T)
