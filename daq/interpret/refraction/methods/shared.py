"""What the methods take and give, and the constructions that several of them use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daq.data.travel_times import Array
from daq.interpret.refraction.delays import Delays


class Unsupported(Exception):
    """The picks do not allow this method; the text says what is missing."""


@dataclass(frozen=True, eq=False)
class Planes:
    """Plane layers: `per_m[n - 1, k]` is what a vertical metre of layer k adds to the intercept of layer n."""

    velocities_m_s: Array
    dips_rad: Array
    """Of each base; positive where it rises towards +x."""
    per_m: Array

    def thicknesses_m(self, intercepts_s: Array) -> Array:
        return np.asarray(np.linalg.solve(self.per_m, intercepts_s))


@dataclass(frozen=True, eq=False)
class Profile:
    """A refractor below the datum, in order along the line."""

    x_m: Array
    depth_m: Array

    def at(self, x_m: Array | float) -> Array:
        return np.asarray(np.interp(x_m, self.x_m, self.depth_m))


@dataclass(frozen=True, eq=False)
class Curve:
    """The geophones' delays from all the shots on one side. `direction` is +1 if those lie towards -x."""

    direction: int
    x_m: Array
    delay_s: Array


@dataclass(frozen=True, kw_only=True, eq=False)
class Refractor:
    """One refractor's picks, reduced to a level datum and a single cover."""

    ends_m: Array
    time_s: Array
    cover_m_s: float
    velocity_m_s: float
    delays: Delays
    curves: Sequence[Curve]
    known: tuple[float, float] | None
    """A borehole's position, and its depth below the datum."""

    @property
    def angle_rad(self) -> float:
        return math.asin(self.cover_m_s / self.velocity_m_s)

    @property
    def metres_per_s(self) -> float:
        """Of depth, for each second of delay."""
        return self.cover_m_s / math.cos(self.angle_rad)

    def both_ways(self) -> tuple[Array, Array, Array]:
        """The geophones that are shot from both sides, with their forward and reverse delays."""
        if len(self.curves) == 2:
            x_m, forward, reverse = np.intersect1d(self.curves[0].x_m, self.curves[1].x_m, return_indices=True)
            if len(x_m) >= 3:
                return x_m, self.curves[0].delay_s[forward], self.curves[1].delay_s[reverse]
        raise Unsupported("it needs three geophones or more that see the refractor from both sides")

    def migrated(self, curve: Curve, depth_m: Array) -> Profile:
        """A ray leaves the refractor on the shot's side of its geophone."""
        return ordered(curve.x_m - curve.direction * depth_m * math.tan(self.angle_rad), depth_m)

    def hung(self, curve: Curve, changes_m: Array) -> Profile:
        """Changes of depth from geophone to geophone, added up from the borehole or the intercept depth."""
        depth_m = np.r_[0, np.cumsum(changes_m)]
        profile = self.migrated(curve, depth_m - depth_m.mean() + curve.delay_s.mean() * self.metres_per_s)
        shift_m = self.known[1] - profile.at(self.known[0]) if self.known else 0
        return Profile(profile.x_m, profile.depth_m + shift_m)


def ordered(x_m: Array, depth_m: Array) -> Profile:
    order = np.argsort(x_m)
    return Profile(x_m[order], depth_m[order])


def averaged(profiles: Sequence[Profile]) -> Profile:
    x_m = np.unique(np.concatenate([profile.x_m for profile in profiles]))
    depths_m = [np.interp(x_m, p.x_m, p.depth_m, left=np.nan, right=np.nan) for p in profiles]
    return Profile(x_m, np.nanmean(depths_m, axis=0))


def envelope(centre_x_m: Array, centre_depth_m: Array | float, half_width_m: Array, half_height_m: Array) -> Profile:
    """The underside of a row of ellipses or circles, with more drawn between them so that it is smooth."""
    places = np.linspace(0, len(centre_x_m) - 1, min(6 * len(centre_x_m), 300))
    x_m, depth_m, width_m, height_m = (
        np.interp(places, np.arange(len(centre_x_m)), np.broadcast_to(values, len(centre_x_m)))
        for values in (centre_x_m, centre_depth_m, np.maximum(half_width_m, 1e-3), half_height_m)
    )
    at_m = np.sort(x_m)[:: 2 if len(x_m) % 2 else 1]
    inside = 1 - ((at_m[:, None] - x_m) / width_m) ** 2
    return Profile(at_m, np.where(inside >= 0, depth_m + height_m * np.sqrt(np.abs(inside)), -np.inf).max(axis=1))
