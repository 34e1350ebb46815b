"""The picks of one straight line, with the heights of its surface, shots and geophones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from daq.data.travel_times import Array, TravelTimes
from daq.interpret.picking.reciprocity import errors_s

Mask = NDArray[np.bool_]
Layers = NDArray[np.intp]

_MAX_POSITIONS = 400


@dataclass(frozen=True, eq=False)
class Line:
    picks: TravelTimes
    shot_depth_m: float = 0.0
    receiver_depth_m: float = 0.0

    @cached_property
    def ends_m(self) -> Array:
        """Two rows: the sources and the receivers."""
        return np.array([self.picks.source_x_m, self.picks.receiver_x_m], dtype=float)

    @cached_property
    def offset_m(self) -> Array:
        return np.asarray(np.abs(self.ends_m[1] - self.ends_m[0]))

    @cached_property
    def forward(self) -> Mask:
        return np.asarray(self.ends_m[1] > self.ends_m[0])

    @cached_property
    def error_s(self) -> Array:
        return errors_s(self.picks)

    @cached_property
    def x_m(self) -> Array:
        """Where depths are reported: at the geophones."""
        return thinned(np.unique(self.ends_m[1]), _MAX_POSITIONS)

    @cached_property
    def spacing_m(self) -> float:
        """Of a single cable, where several have been laid."""
        order = np.lexsort(self.ends_m[::-1])
        steps_m = np.diff(self.ends_m[1, order])[np.diff(self.ends_m[0, order]) == 0]
        return float(np.percentile(steps_m[steps_m > 0], 70, method="lower")) if np.any(steps_m > 0) else 1.0

    @cached_property
    def _levelled(self) -> tuple[Array, Array]:
        unknown = np.full(len(self.offset_m), np.nan)
        z_m = np.concatenate([unknown if z is None else z for z in (self.picks.receiver_z_m, self.picks.source_z_m)])
        x_m, first = np.unique(self.ends_m[::-1].ravel()[np.isfinite(z_m)], return_index=True)
        return x_m, z_m[np.isfinite(z_m)][first]

    @property
    def has_heights(self) -> bool:
        return bool(len(self._levelled[0]))

    def surface_m(self, x_m: Array | float) -> Array:
        return np.asarray(np.interp(x_m, *self._levelled) if self.has_heights else np.zeros_like(x_m, dtype=float))

    @cached_property
    def datum_m(self) -> float:
        return float(self.surface_m(self.x_m).mean())

    @cached_property
    def buried_m(self) -> Array:
        """The depths of the sources and the receivers, as in `ends_m`."""
        return np.broadcast_to([[self.shot_depth_m], [self.receiver_depth_m]], self.ends_m.shape)

    @cached_property
    def heights_m(self) -> Array:
        """Of the sources and the receivers themselves, as in `ends_m`."""
        return np.asarray(self.surface_m(self.ends_m) - self.buried_m)

    @cached_property
    def slant_m(self) -> Array:
        return np.asarray(np.hypot(self.offset_m, self.heights_m[1] - self.heights_m[0]))

    def height_delays_s(self, slowness: Array) -> Array:
        """For each pick and layer, the time that it would save with both ends on the datum."""
        per_m = np.sqrt(np.maximum(slowness[0] ** 2 - slowness**2, 0))
        delays_s = np.outer((self.heights_m - self.datum_m).sum(axis=0), per_m)
        delays_s[:, 0] = (self.slant_m - self.offset_m) * slowness[0]
        return np.asarray(delays_s)


def thinned(x_m: Array, most: int) -> Array:
    return x_m.take(np.unique(np.linspace(0, len(x_m) - 1, min(len(x_m), most)).round().astype(np.intp)))
