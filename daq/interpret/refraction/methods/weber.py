"""Small-dip intercept-time (Weber): plane layers from the sums and differences of opposite slopes p and q.

With s = p + q for each branch, v = 2 / s, and layer k adds h √(s_k² - s_n²) to the intercept of branch n. The wedge
angles follow from q - p in the same way. As given by Rybach (1962).
"""

import numpy as np

from daq.data.travel_times import Array
from daq.interpret.refraction.methods.shared import Planes, Unsupported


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
