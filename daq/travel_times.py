"""First-break times with their positions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True, eq=False)
class TravelTimes:
    """One entry per pick."""

    source_x_m: Array
    receiver_x_m: Array
    time_s: Array
    error_s: Array | None = None
    source_z_m: Array | None = None
    receiver_z_m: Array | None = None
    """Heights, positive upwards."""

    def where(self, chosen: NDArray[np.bool_]) -> "TravelTimes":
        return TravelTimes(**{name: values[chosen] for name, values in vars(self).items() if values is not None})
