"""How readings stray from any layered ground.

Beside its own stated error, a reading has a scatter that stands for misplaced stakes and ground that is not quite
layered. Neighbouring spacings may share it, and all readings with one MN share the ground at its two stakes.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from daq.interpret.resistivity.solver import Array

_SHARED = 0.8  # of the variance, where neighbours share it
_REACH = 0.6  # in the log of the spacing
_OFFSETS = 1.5  # of the scatter


@dataclass(frozen=True, eq=False)
class Pattern:
    """Axes along which the stated errors and one kind of scatter are both independent."""

    axes: Array
    """A column for each."""
    stated_variance: Array
    log_prior: float
    """Its chance before the readings, with the change of volume to these axes."""

    def weight(self, scatter: Array | float) -> Array:
        return np.asarray(1 / np.sqrt(self.stated_variance + np.square(scatter)[..., None]))


def patterns(ab2_m: Array, segment: Array, error: Array) -> list[Pattern]:
    """Scatter that is independent or shared, and with or without offsets where MN changes.

    Any errors past the last spacing are those of known depths, which have next to no scatter.
    """
    alone = np.eye(len(ab2_m))
    shared = (1 - _SHARED) * alone + _SHARED * np.exp(-np.abs(np.log(ab2_m / ab2_m[:, None])) / _REACH)
    shapes = [(alone, 0.4), (shared, 0.6)]
    if np.ptp(segment):
        offsets = _OFFSETS**2 * (segment == segment[:, None])
        shapes = [(alone, 0.15), (shared, 0.15), (alone + offsets, 0.25), (shared + offsets, 0.45)]
    found = []
    for shape, chance in shapes:
        whole = linalg.block_diag(shape, 0.1 * np.eye(len(error) - len(shape)))
        variance, axes = linalg.eigh(np.diag(error**2), whole)
        found.append(Pattern(axes, np.maximum(variance, 0), float(np.log(chance) - np.linalg.slogdet(whole)[1] / 2)))
    return found


def segments_of(mn2_m: Array) -> Array:
    """A number for each MN/2, or one for all where MN widens with every spacing, as Wenner's does."""
    widths_m, segment = np.unique(mn2_m, return_inverse=True)
    return np.asarray(segment * (len(widths_m) <= len(mn2_m) / 2), dtype=float)
