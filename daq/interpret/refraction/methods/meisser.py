"""Apparent velocity (Meisser): the apparent velocity of each interval gives the refractor's slope there.

The rise is Δx tan(i - asin(v1 Δt / Δx)), where i is the critical angle. After Meisser and Martin (1927).
"""

import numpy as np

from daq.data.travel_times import Array
from daq.interpret.refraction.methods.shared import Profile, Refractor, averaged


def rises_m(steps_m: Array, steps_s: Array, cover_m_s: float, angle_rad: float) -> Array:
    """Going away from the shot."""
    return np.asarray(steps_m * np.tan(angle_rad - np.arcsin(np.clip(cover_m_s * steps_s / steps_m, -0.9, 0.99))))


def profile(refractor: Refractor) -> Profile:
    sides = []
    for curve in refractor.curves:
        steps_m = np.diff(curve.x_m)
        steps_s = steps_m * refractor.delays.slowness + curve.direction * np.diff(curve.delay_s)
        rise_m = rises_m(steps_m, steps_s, refractor.cover_m_s, refractor.angle_rad)
        sides.append(refractor.hung(curve, -curve.direction * rise_m))
    return averaged(sides)
