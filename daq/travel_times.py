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
    source_y_m: Array | None = None
    receiver_y_m: Array | None = None
    """Across the line."""
    source_z_m: Array | None = None
    receiver_z_m: Array | None = None
    """Heights, positive upwards."""

    def where(self, chosen: NDArray[np.bool_]) -> "TravelTimes":
        return TravelTimes(
            **{
                name: np.asarray(values, dtype=float)[chosen]
                for name, values in vars(self).items()
                if values is not None
            }
        )

    @property
    def ends_xy_m(self) -> Array:
        """The sources and the receivers, each as rows of x and y."""
        ends = (self.source_x_m, self.source_y_m), (self.receiver_x_m, self.receiver_y_m)
        return np.array([np.column_stack([x, np.zeros(len(x)) if y is None else np.nan_to_num(y)]) for x, y in ends])

    @property
    def distance_m(self) -> Array:
        return np.asarray(np.linalg.norm(np.subtract(*self.ends_xy_m), axis=1))

    @property
    def on_line(self) -> NDArray[np.bool_]:
        """Both ends at y = 0, or at the one y that all picks share."""
        y_m = self.ends_xy_m[:, :, 1]
        return np.asarray(np.all(y_m == 0, axis=0) | np.all(y_m == y_m[:1, :1]))
