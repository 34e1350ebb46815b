"""Gardner: one delay for each station, moved to where its rays leave the refractor."""

from daq.interpret.refraction.methods.shared import Profile, Refractor, averaged


def profile(refractor: Refractor) -> Profile:
    return averaged([refractor.migrated(curve, curve.delay_s * refractor.metres_per_s) for curve in refractor.curves])
