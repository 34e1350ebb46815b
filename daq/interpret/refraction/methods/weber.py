"""Weber: plane layers of small dip, from the sums and differences of opposite slopes."""

import numpy as np

from daq.interpret.refraction.methods.shared import Planes, Unsupported
from daq.travel_times import Array


def planes(forward_s_m: Array, reverse_s_m: Array) -> Planes:
    sums = forward_s_m + reverse_s_m
    if np.any(np.diff(sums) >= 0):
        raise Unsupported("each layer must be faster than the one above")
    roots = np.sqrt(np.maximum(sums[:-1] ** 2 - sums[1:, None] ** 2, 0))
    wedges = np.zeros(len(sums) - 1)
    for n, row in enumerate(roots):
        wedges[n] = np.arctan((reverse_s_m[n + 1] - forward_s_m[n + 1] - np.sin(wedges) @ row) / row[n])
    dips = np.cumsum(wedges)
    return Planes(2 / sums, dips, roots * np.cos(dips))  # his thicknesses are at right angles to the base
