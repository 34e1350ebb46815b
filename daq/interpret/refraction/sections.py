"""Runs a method on every refractor from the top down, and carries the picks' errors through it."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from daq.data.travel_times import Array
from daq.interpret.refraction.branches import trust_in
from daq.interpret.refraction.delays import DelaySolver
from daq.interpret.refraction.layering import Layering
from daq.interpret.refraction.line import Line
from daq.interpret.refraction.methods import CURVED, PLANE
from daq.interpret.refraction.methods.shared import Curve, Refractor, Unsupported

_DRAWS = 24
_UNSEEN_SLOPE = 0.1  # how a refractor may stray where no ray has been


@dataclass(frozen=True, kw_only=True, eq=False)
class Section:
    velocities_m_s: Array
    x_m: Array
    heights_m: Array
    """A row for each interface."""
    static_s: float
    """By which the direct wave misses the origin."""
    unseen_m: Array | float = 0.0
    """How far each point is from where the method saw the refractor."""

    @property
    def values(self) -> Array:
        return np.concatenate([self.velocities_m_s, self.heights_m.ravel()])


def _positions(line: Line) -> Array:
    return np.union1d(line.x_m, line.ends_m[0])


def plane_section(line: Line, lines: Array, method: str) -> Section:
    x_m, (slope, intercept_s, gradient) = _positions(line), lines.T
    planes = PLANE[method](slope + gradient / 2, slope - gradient / 2)
    if np.any(np.diff(planes.velocities_m_s) <= 0):
        raise Unsupported("each layer must be faster than the one above")
    thickness_m = planes.thicknesses_m(
        (intercept_s - intercept_s[0] + gradient * (x_m[:, None] - line.x_m.mean())).T[1:]
    )
    heights_m = line.datum_m - np.cumsum(thickness_m, axis=0)
    return Section(velocities_m_s=planes.velocities_m_s, x_m=x_m, heights_m=heights_m, static_s=intercept_s[0])


def plane_errors(line: Line, layering: Layering, method: str) -> Array:
    """Standard deviations of `Section.values`."""
    lines = layering.planes.lines
    values = plane_section(line, lines, method).values
    variance = np.zeros_like(values)
    for layer, covariance in enumerate(layering.planes.covariance):
        sizes, directions = np.linalg.eigh(covariance)
        for nudge in (directions * np.sqrt(np.maximum(sizes, 0))).T:
            nudged = lines.copy()
            nudged[layer] += 1e-5 * nudge
            variance += ((plane_section(line, nudged, method).values - values) / 1e-5) ** 2
    return np.sqrt(variance)


class CurvedSections:
    """Reduces each refractor to two layers: all above is replaced by its own cover, up to a level datum."""

    def __init__(self, line: Line, layering: Layering, borehole: tuple[float, float] | None) -> None:
        self._line, self._layering, self._borehole = line, layering, borehole
        self._error_s = line.error_s / np.sqrt(trust_in(layering.residual_s / line.error_s))
        self._solvers: dict[tuple[int, bool], DelaySolver] = {}

    def section(self, method: str, time_s: Array | None = None, direct: Array | None = None) -> Section:
        line, layering = self._line, self._layering
        slowness, static_s, _ = layering.planes.lines[0] if direct is None else direct
        time_s = (line.picks.time_s if time_s is None else time_s) - static_s
        x_m = _positions(line)
        velocities, tops_m, unseen_m = [1 / slowness], [line.surface_m(x_m)], []
        for layer in range(1, len(layering.slowness)):
            refractor, datum_m = self._reduced(
                layer,
                time_s,
                velocities,
                x_m,
                np.array(tops_m),
                method == "gardner" or layer < len(layering.slowness) - 1,
            )
            # Upper refractors are seldom shot both ways throughout, so their delays are simply stripped.
            profile = CURVED[method if layer == len(layering.slowness) - 1 else "gardner"](refractor)
            beyond_m = x_m - np.clip(x_m, profile.x_m[0], profile.x_m[-1])
            # Past its ends, the profile follows the delays that the shots and one-sided geophones give.
            mean_s = (refractor.delays.leftwards_s + refractor.delays.rightwards_s) / 2
            change_s = np.subtract(*np.interp([x_m, x_m - beyond_m], refractor.delays.x_m, mean_s))
            tops_m.append(np.minimum(datum_m - profile.at(x_m) - change_s * refractor.metres_per_s, tops_m[-1]))
            velocities.append(refractor.velocity_m_s)
            unseen_m.append(np.abs(beyond_m))
        return Section(
            velocities_m_s=np.array(velocities),
            x_m=x_m,
            heights_m=np.array(tops_m[1:]),
            static_s=static_s,
            unseen_m=np.array(unseen_m),
        )

    def _reduced(
        self, layer: int, time_s: Array, velocities: list[float], x_m: Array, tops_m: Array, tied: bool
    ) -> tuple[Refractor, float]:
        line, members = self._line, self._layering.layer == layer
        ends_m, slowness = line.ends_m[:, members], self._layering.slowness[layer]
        if min(velocities) <= 0 or not 0 < max(velocities) * slowness < 1:
            raise Unsupported("each layer must be faster than the one above")
        per_m = np.sqrt(np.array(velocities) ** -2.0 - slowness**2)
        above_s = -np.diff(tops_m, axis=0).T @ per_m[:-1] + tops_m[-1] * per_m[-1]
        buried_s = (line.shot_depth_m + line.receiver_depth_m) * per_m[0]
        level_s = time_s[members] - np.interp(ends_m, x_m, above_s).sum(axis=0) + buried_s
        if (layer, tied) not in self._solvers:
            known = None if self._layering.planes.reversed[layer] else slowness
            self._solvers[layer, tied] = DelaySolver(ends_m, self._error_s[members], level_s, tied=tied, slowness=known)
        # The datum must lie above the whole refractor, as the mean level of the cover's top nearly always does.
        highest_m = -np.min(level_s - np.ptp(ends_m, axis=0) * slowness) / (2 * per_m[-1])
        datum_m = max(float(np.interp(line.x_m, x_m, tops_m[-1]).mean()), highest_m)
        reduced_s = level_s + 2 * datum_m * per_m[-1]
        delays = self._solvers[layer, tied].solve(reduced_s)
        curves = []
        for direction, delay_s in ((1, delays.leftwards_s), (-1, delays.rightwards_s)):
            if len(seen_m := np.unique(ends_m[1, line.forward[members] == (direction > 0)])) > 1:
                curves.append(Curve(direction, seen_m, np.interp(seen_m, delays.x_m, delay_s)))
        if not curves or not 0 < delays.slowness * max(velocities) < 1:
            raise Unsupported(f"layer {layer + 1} has too few picks for a velocity above its cover's")
        # A head wave runs along its refractor, which is longer than the spread by the cosine of its dip.
        sin_dip = np.polyfit(curves[0].x_m, curves[0].delay_s, 1)[0] / per_m[-1] if len(curves) == 2 else 0
        velocity = max(math.sqrt(1 - min(sin_dip**2, 0.25)) / delays.slowness, 1.02 * velocities[-1])
        hole = self._borehole if layer == len(self._layering.slowness) - 1 else None
        refractor = Refractor(
            ends_m=ends_m,
            time_s=reduced_s,
            cover_m_s=velocities[-1],
            velocity_m_s=velocity,
            delays=delays,
            curves=curves,
            known=hole and (hole[0], hole[1] + datum_m - float(line.surface_m(hole[0]))),
        )
        return refractor, datum_m

    def errors(self, method: str, section: Section) -> Array:
        """From doing it all again on picks disturbed by their own scatter."""
        line, planes, rng = self._line, self._layering.planes, np.random.default_rng(0)
        misses = self._layering.residual_s / self._error_s
        scatter = math.sqrt((misses @ misses + 2) / (max(len(misses) - self._layering.freedom, 0) + 2))
        draws = [section.values]
        for direct in rng.multivariate_normal(planes.lines[0], planes.covariance[0], _DRAWS):
            with suppress(Unsupported):
                draws.append(
                    self.section(method, rng.normal(line.picks.time_s, scatter * self._error_s), direct).values
                )
        if len(draws) < _DRAWS / 2:
            raise Unsupported("the picks scatter too much to tell the layers apart")
        unseen = replace(section, velocities_m_s=0 * section.velocities_m_s, heights_m=np.asarray(section.unseen_m))
        return np.asarray(np.hypot(np.std(draws, axis=0, ddof=1), _UNSEEN_SLOPE * unseen.values))
