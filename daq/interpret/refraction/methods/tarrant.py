"""Tarrant's ellipses: a ray with a given delay leaves the refractor on an ellipse with the geophone at one focus.

r = v1 τ / (1 - sin i cos φ), with φ from the horizontal towards the shot. As given by Rybach (1962).
"""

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
