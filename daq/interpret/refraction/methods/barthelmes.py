"""Barthelmes: changes of depth between neighbouring geophones, added up from a known depth."""

import numpy as np

from daq.interpret.refraction.methods.shared import Profile, Refractor, averaged


def profile(refractor: Refractor) -> Profile:
    return averaged(
        [refractor.hung(curve, np.diff(curve.delay_s) * refractor.metres_per_s) for curve in refractor.curves]
    )
