"""Continuous profiling (Barthelmes): changes of depth between neighbouring geophones, added up from a known depth.

Δz = (Δt - Δx / v2) v1 / cos i, where i is the critical angle. As given by Rybach (1962).
"""

import numpy as np

from daq.interpret.refraction.methods.shared import Profile, Refractor, averaged


def profile(refractor: Refractor) -> Profile:
    return averaged(
        [refractor.hung(curve, np.diff(curve.delay_s) * refractor.metres_per_s) for curve in refractor.curves]
    )
