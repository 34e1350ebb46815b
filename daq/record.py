"""One shot's traces, with their time axis and geometry."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, kw_only=True, eq=False)
class ShotRecord:
    """Sample i of each row is at `first_sample_s + i * sample_interval_s` after the shot."""

    traces_v: NDArray[np.floating]
    """The sum of `stack` blows. The scale is arbitrary if the file that it came from gives none."""
    sample_interval_s: float
    first_sample_s: float
    source_x_m: float | None = None
    receiver_x_m: tuple[float, ...] | None = None
    source_z_m: float | None = None
    receiver_z_m: tuple[float, ...] | None = None
    """Heights, positive upwards."""
    stack: int = 1
    recorded: datetime | None = None
    instrument: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """What the reader doubted or assumed."""

    @property
    def time_s(self) -> NDArray[np.float64]:
        return self.first_sample_s + self.sample_interval_s * np.arange(self.traces_v.shape[1], dtype=float)

    @property
    def offset_m(self) -> NDArray[np.float64] | None:
        """Signed distance from the source, or None if the positions are unknown or all the same."""
        receivers = self.receiver_x_m
        if self.source_x_m is None or receivers is None or (len(receivers) > 1 and len(set(receivers)) == 1):
            return None
        return np.asarray(np.subtract(receivers, self.source_x_m))
