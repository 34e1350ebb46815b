"""A vertical contact across the line, by the method of images."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planner.arrays import Electrodes


class ContactResponse:
    """V/I at fixed layouts."""

    def __init__(self, layouts: Sequence[Electrodes]) -> None:
        pairs = [
            (row, sign, source[0], probe[0], source[1] - probe[1])
            for row, layout in enumerate(layouts)
            for sign, source, probe in layout.pairs()
        ]
        rows, signs, self._source_m, self._probe_m, self._across_m = np.array(pairs).T
        self._sum = (rows[:, None] == np.arange(len(layouts))) * signs[:, None] / (2 * math.pi)
        self._direct = 1 / np.hypot(self._source_m - self._probe_m, self._across_m)

    def terms(self, contact_x_m: ArrayLike) -> NDArray[np.float64]:
        """Direct and mirrored, for sources before the contact and then beyond it; with the layouts on the last axis."""
        at_m = np.asarray(contact_x_m, dtype=float)[..., None]
        # A probe across the contact sees the image where the source is.
        mirrored = 1 / np.hypot(np.abs(self._source_m - at_m) + np.abs(self._probe_m - at_m), self._across_m)
        before = self._source_m < at_m
        return np.array([(side * part) @ self._sum for side in (before, ~before) for part in (self._direct, mirrored)])

    @staticmethod
    def combined(terms: NDArray[np.float64], before_ohm_m: ArrayLike, beyond_ohm_m: ArrayLike) -> NDArray[np.float64]:
        """V/I in ohms from `terms`, for these resistivities in Ωm on the two sides."""
        before, beyond = np.asarray(before_ohm_m, dtype=float), np.asarray(beyond_ohm_m, dtype=float)
        kappa = (beyond - before) / (beyond + before)
        return np.asarray(before * (terms[0] + kappa * terms[1]) + beyond * (terms[2] - kappa * terms[3]))

    def resistance_ohm(self, contact_x_m: float, before_ohm_m: float, beyond_ohm_m: float) -> NDArray[np.float64]:
        """`before_ohm_m` is on the side of -x."""
        return self.combined(self.terms(contact_x_m), before_ohm_m, beyond_ohm_m)
