"""Delay time (Gardner): one delay for each station, moved to where its rays leave the refractor.

t = x / v2 + τ(shot) + τ(geophone), and z = τ v1 / cos i, where i is the critical angle. As given by Rybach (1962).
"""

from daq.interpret.refraction.methods.shared import Profile, Refractor, averaged


def profile(refractor: Refractor) -> Profile:
    return averaged([refractor.migrated(curve, curve.delay_s * refractor.metres_per_s) for curve in refractor.curves])
