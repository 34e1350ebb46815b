"""Plus-minus (Wyrobek): the plus time at each geophone gives the radius of a circle that touches the refractor.

τ = (t(forward) + t(reverse) - t(reciprocal)) / 2, and the radius is τ v1 / cos i. As given by Rybach (1962).
"""

from daq.interpret.refraction.methods.shared import Profile, Refractor, envelope


def profile(refractor: Refractor) -> Profile:
    x_m, forward_s, reverse_s = refractor.both_ways()
    radius_m = (forward_s + reverse_s) / 2 * refractor.metres_per_s
    return envelope(x_m, 0, radius_m, radius_m)
