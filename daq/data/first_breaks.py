"""The picks of one record."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, kw_only=True, eq=False)
class FirstBreaks:
    """One time and one standard deviation for each channel, in seconds; NaN where there is no pick."""

    time_s: NDArray[np.float64]
    error_s: NDArray[np.float64]
    later_phase: NDArray[np.bool_]
    """Where the onset drowned, and the time is a later phase's less its lag."""
    warnings: tuple[str, ...] = ()
    """What casts doubt on these picks, or was done to them."""
