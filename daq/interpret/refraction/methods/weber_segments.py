"""Straight segments (Weber): both curves as matching straight pieces, each of which gives a plane.

z = T / R + x (p - q) / R, with R = √((2 / v1)² - (p + q)²), for slopes p and q. As given by Rybach (1962).
"""

import math
from itertools import pairwise

import numpy as np

from daq.data.travel_times import Array
from daq.interpret.refraction.methods.shared import Profile, Refractor, Unsupported

_STRAIGHT = 0.02  # of the mean delay


def segment(cover_m_s: float, intercept_s: float, forward_s_m: float, reverse_s_m: float) -> tuple[float, float]:
    """The plane's distance at x = 0, and its change for each metre."""
    if (square := (2 / cover_m_s) ** 2 - (forward_s_m + reverse_s_m) ** 2) <= 0:
        raise Unsupported("a piece of the curves is slower than the cover")
    return intercept_s / math.sqrt(square), (forward_s_m - reverse_s_m) / math.sqrt(square)


def _corners(x_m: Array, curves_s: Array) -> list[int]:
    """Split at the point farthest from the chords until all pieces are straight or short."""
    corners = [0, len(x_m) - 1]
    while True:
        miss_s = np.max([np.abs(curve - np.interp(x_m, x_m[corners], curve[corners])) for curve in curves_s], axis=0)
        miss_s[np.abs(np.arange(len(x_m))[:, None] - corners).min(axis=1) < 2] = 0
        if miss_s.max() <= _STRAIGHT * abs(curves_s.mean()):
            return corners
        corners = sorted([*corners, int(miss_s.argmax())])


def profile(refractor: Refractor) -> Profile:
    x_m, *curves_s = refractor.both_ways()
    total_m, pieces, slowness = np.zeros_like(x_m), np.zeros_like(x_m), refractor.delays.slowness
    for start, end in pairwise(_corners(x_m, np.array(curves_s))):
        piece = slice(start, end + 1)
        along_m = x_m[piece] - x_m[start]
        (forward, forward_s), (reverse, reverse_s) = (np.polyfit(along_m, curve[piece], 1) for curve in curves_s)
        distance_m, slope = segment(refractor.cover_m_s, forward_s + reverse_s, slowness + forward, slowness - reverse)
        total_m[piece] += (distance_m + slope * along_m) / math.sqrt(1 - min(slope**2, 0.5))
        pieces[piece] += 1
    return Profile(x_m, total_m / pieces)
