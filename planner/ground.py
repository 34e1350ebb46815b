"""A layered ground along one line. x runs along the line; heights are positive upwards."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import AfterValidator, Field, model_validator

from planner.errors import PlanError
from planner.table import Table

MAX_LAYERS = 20
MAX_DEPTH_M = 10_000
MAX_X_M = 1e7

Position = Annotated[float, Field(ge=-MAX_X_M, le=MAX_X_M)]
Points = tuple[tuple[Position, Position], ...]


def _require_rising_x(points: Points) -> Points:
    if any(left[0] >= right[0] for left, right in pairwise(points)):
        raise ValueError("list the points as [x, value] pairs with x increasing")
    return points


Profile = Annotated[Points, Field(max_length=500), AfterValidator(_require_rising_x)]


def _along(profile: Points, x_m: NDArray[np.float64]) -> NDArray[np.float64]:
    if not profile:
        return np.zeros_like(x_m)
    return np.asarray(np.interp(x_m, *np.transpose(profile)), dtype=float)


class Layer(Table):
    """One layer. Its base lies `thickness_m` below that of the layer above, at x = 0."""

    name: str = ""
    thickness_m: float | None = Field(None, gt=0, le=MAX_DEPTH_M)
    velocity_m_s: float | None = Field(None, ge=30, le=10_000)
    resistivity_ohm_m: float | None = Field(None, ge=1e-3, le=1e8)
    dip_deg: float = Field(0, ge=-45, le=45)
    """Dip of the base, positive when it rises towards +x."""
    base_relief_m: Profile = ()
    """[x, height] points added to the base, joined by straight lines and level beyond the ends."""

    @model_validator(mode="after")
    def _require_a_property(self) -> Self:
        if self.velocity_m_s is None and self.resistivity_ohm_m is None:
            raise ValueError("give velocity_m_s, resistivity_ohm_m or both")
        return self


class Noise(Table):
    """What the site adds to a simulated measurement."""

    wind_v: float = Field(4e-6, ge=0, le=1)
    mains_v: float = Field(2e-6, ge=0, le=1)
    mains_hz: float = Field(50, ge=10, le=100)
    contact_ohm: float = Field(600, ge=1, le=1e9)
    """Of a typical stake."""
    self_potential_v: float | None = Field(None, ge=-2, le=2)
    """By default drawn afresh at each position, up to 0.1 V."""
    drift_v_per_s: float | None = Field(None, ge=-0.1, le=0.1)
    """By default drawn afresh, up to 1 mV/s."""
    wander_v: float = Field(2e-5, ge=0, le=1)
    """The self-potential's random walk in one second."""
    hum_v: float = Field(0.005, ge=0, le=10)
    """Mains between M and N."""
    settling_s: float = Field(0.04, gt=0, le=60)
    leakage: float = Field(0, ge=-1, le=1)
    """The share of the source's voltage that reaches M and N through wet insulation."""
    scatter: float = Field(0, ge=0, le=0.5)
    """How much small bodies near the stakes change a reading. It stays the same when repeated."""


class Contact(Table):
    """A vertical boundary across the line, for resistivity. The layer lies on its side of -x."""

    x_m: Position
    resistivity_ohm_m: float = Field(ge=1e-3, le=1e8)


class Ground(Table):
    """Layers from the top; the last is the half-space."""

    format_version: Literal[1] = 1
    layers: tuple[Layer, ...] = Field(alias="layer", min_length=1, max_length=MAX_LAYERS)
    topography_m: Profile = ()
    """[x, height] points of the surface. The interfaces do not follow it."""
    contact: Contact | None = None
    noise: Noise = Noise()

    @model_validator(mode="after")
    def _require_one_half_space(self) -> Self:
        *upper, last = self.layers
        if self.contact and upper:
            raise ValueError("a ground with a [contact] takes one layer only")
        for number, layer in enumerate(upper, 1):
            if layer.thickness_m is None:
                raise ValueError(f"layer {number} needs thickness_m; only the last layer has none")
        if last.thickness_m is not None or last.dip_deg or last.base_relief_m:
            raise ValueError(
                "the last layer has no base, so it takes no thickness_m, dip_deg or base_relief_m; "
                "put them on the layer above, or add a layer below"
            )
        return self

    def velocities_m_s(self) -> list[float]:
        """Each layer's velocity in m/s, from the top. A layer without one is an error."""
        for number, layer in enumerate(self.layers, 1):
            if layer.velocity_m_s is None:
                raise PlanError(f"Layer {number} has no velocity_m_s. Seismic work needs one in every layer.")
        return [layer.velocity_m_s for layer in self.layers if layer.velocity_m_s]

    def resistivities_ohm_m(self) -> list[float]:
        """Each layer's resistivity in Ωm, from the top. A layer without one is an error."""
        for number, layer in enumerate(self.layers, 1):
            if layer.resistivity_ohm_m is None:
                raise PlanError(f"Layer {number} has no resistivity_ohm_m. A sounding needs one in every layer.")
        return [layer.resistivity_ohm_m for layer in self.layers if layer.resistivity_ohm_m]

    def boundaries_m(self, x_m: ArrayLike) -> NDArray[np.float64]:
        """Heights of the surface and of each layer's base, a row each.

        A base that would rise through the boundary above is cut off by it: the layer pinches out.
        """
        x = np.atleast_1d(np.asarray(x_m, dtype=float))
        rows = [_along(self.topography_m, x)]
        level_m = float(_along(self.topography_m, np.zeros(1))[0])
        for layer in self.layers[:-1]:
            level_m -= layer.thickness_m or 0
            base = level_m + x * math.tan(math.radians(layer.dip_deg)) + _along(layer.base_relief_m, x)
            rows.append(np.minimum(base, rows[-1]))
        return np.array(rows)

    def thicknesses_m(self, x_m: ArrayLike) -> NDArray[np.float64]:
        """Vertical thickness of each layer above the half-space, a row each."""
        return -np.diff(self.boundaries_m(x_m), axis=0)
