"""Tarrant: a ray with a given delay leaves the refractor on an ellipse with the geophone at one focus."""

import math

from daq.interpret.refraction.methods.shared import Profile, Refractor, averaged, envelope


def profile(refractor: Refractor) -> Profile:
    sine, cosine, sides = math.sin(refractor.angle_rad), math.cos(refractor.angle_rad), []
    for curve in refractor.curves:
        half_width_m = refractor.cover_m_s * curve.delay_s / cosine**2
        sides.append(
            envelope(curve.x_m - curve.direction * sine * half_width_m, 0, half_width_m, cosine * half_width_m)
        )
    return averaged(sides)
