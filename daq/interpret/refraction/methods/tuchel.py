"""Intercept-time (Tuchel): dipping plane layers, exactly, by following both rays down through each known interface.

The rays start at u = asin(v1 p) and d = asin(v1 q) from the vertical, for slopes p and q, and obey Snell's law at each
interface. Above the refractor, the dip is (d - u) / 2 and its velocity v / sin((u + d) / 2). The intercept is
Σ h (cos u + cos d) / v over the layers above. As given by Rybach (1962).
"""

import numpy as np

from daq.data.travel_times import Array
from daq.interpret.refraction.methods.shared import Planes, Unsupported


def planes(forward_s_m: Array, reverse_s_m: Array) -> Planes:
    """From each branch's slopes, shot towards +x and towards -x."""
    count = len(forward_s_m)
    dips: list[float] = []
    velocities, per_m = [2 / (forward_s_m[0] + reverse_s_m[0])], np.zeros((count - 1, count - 1))
    sides = np.array([1, -1])
    for n in range(1, count):
        angles = _arcsin(velocities[0] * np.array([forward_s_m[n], reverse_s_m[n]]))
        for k in range(n):
            per_m[n - 1, k] = np.cos(angles).sum() / velocities[k]
            if k < n - 1:
                angles = _arcsin(velocities[k + 1] / velocities[k] * np.sin(angles + sides * dips[k])) - sides * dips[k]
        dips.append((angles[1] - angles[0]) / 2)
        velocities.append(velocities[-1] / np.sin(angles.mean()))
    return Planes(np.array(velocities), np.array(dips), per_m)


def _arcsin(sines: Array) -> Array:
    if np.any(np.abs(sines) >= 1):
        raise Unsupported("a deeper branch is slower, from one side, than the layers above it allow")
    return np.asarray(np.arcsin(sines))
