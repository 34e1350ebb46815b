"""Where a peak lies between samples."""

import numpy as np
from numpy.typing import NDArray

Heights = NDArray[np.float64] | float


def peak_offset(below: Heights, at: Heights, above: Heights, least_bend: float = 0.0) -> NDArray[np.float64]:
    """Samples from the middle one of three to the vertex of the parabola through them, and at most one.

    It is (above - below) / bend, with bend = 2 (2 at - above - below). Where the middle one may be no true peak,
    `least_bend` keeps a flat or hollow top from dividing by zero or turning the sign.
    """
    return np.asarray(np.clip((above - below) / np.maximum(2 * (2 * at - above - below), least_bend), -1, 1))
