"""Lay out a reversed refraction spread that holds for every ground the crew thinks possible."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planner import refraction
from planner.errors import PlanError
from planner.ground import MAX_DEPTH_M, Ground, Layer
from planner.plan import MAX_CHANNELS, MAX_RECORD_S, Shot, Spread, SpreadPlan

MIN_REFRACTED = 6
MIN_DIRECT = 3
DEFAULT_COVER_M_S = 500.0
USUAL_RISE = 1.5  # of a soil's velocity from its top to its base
HAMMER_REACH_M = 130  # of a stacked sledgehammer on a quiet site
_GEOPHONES_PER_SHOT = 8
_SLICES = (np.arange(8) + 0.5) / 8  # of a layer, to sum its delay
# Spacings that are easy to read off a tape.
_SPACINGS_M = [round(step * 10.0**power, 2) for power in range(-1, 4) for step in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8)]
_INTERVALS_S = (0.001, 0.000_5, 0.000_25, 0.000_125, 0.000_062_5)
_USUAL_MAX_SAMPLES = 16_384

Range = float | tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class SpreadDesign:
    """A plan and the reasons for it. Offsets are the largest over the expected grounds, at x = 0."""

    plan: SpreadPlan
    target_layer: int
    """Counted from 1 at the top."""
    critical_offset_m: float
    crossover_offset_m: float
    crossovers_m: tuple[float | None, ...]
    """For each layer below the first; None if it is hidden or blind."""
    spacing_m: float
    refracted_geophones: int
    """How many see the target first from the worse end shot, in the worst ground, with the margin."""
    warnings: tuple[str, ...]
    cover_m_s: float = DEFAULT_COVER_M_S
    """The slowest velocity at the surface that the plan assumes."""


def two_layer_grounds(depth_m: Range, ratio: Range, *, cover_m_s: float | None = None) -> list[Ground]:
    """The extreme grounds of a range of depth and velocity ratio; a plan for these holds between them."""
    if cover_m_s is not None and not 30 <= cover_m_s < 10_000:
        raise PlanError(f"The cover's velocity is {cover_m_s:g} m/s. Give one between 30 and 10000 m/s.")
    grounds = []
    for depth in np.unique(depth_m).tolist():
        for k in np.unique(ratio).tolist():
            refraction.require_depth_and_ratio(depth, k)
            if depth > MAX_DEPTH_M:
                raise PlanError(f"The depth is {depth:g} m, past the limit of {MAX_DEPTH_M} m.")
            cover = cover_m_s or max(30, min(DEFAULT_COVER_M_S, 8000 * k))
            if cover / k > 10_000:
                raise PlanError(
                    f"A ratio of {k:g} under {cover:g} m/s makes the refractor {cover / k:.0f} m/s, "
                    "faster than any rock. Check the ratio and the velocity."
                )
            layers = Layer(thickness_m=depth, velocity_m_s=cover), Layer(velocity_m_s=cover / k)
            grounds.append(Ground(layers=layers))
    return grounds


def design_spread(
    grounds: Sequence[Ground],
    *,
    channels: int = 24,
    spacing_m: float | None = None,
    max_spacing_m: float | None = None,
    margin: float = 0.2,
    target_layer: int | None = None,
    blows: int = 3,
    short_spread: bool = True,
    rise: float = USUAL_RISE,
) -> SpreadDesign:
    """Plan a spread that starts at x = 0.

    `spacing_m` fixes the spacing; `max_spacing_m` only caps it, as a cable's take-outs do. `margin` is
    the share by which the true crossover may exceed the expected one. The target is by default the
    deepest layer that gives a first arrival. The shots allow for a cover whose velocity grows by the
    factor `rise` from its top to its base.
    """
    _check_request(grounds, channels, spacing_m, max_spacing_m, margin, blows, rise)
    crossovers = _worst_crossovers(grounds)
    target = _choose_target(grounds[0], crossovers, target_layer)
    cover = _Coverage(grounds, target, margin, channels)
    ideal_m = cover.best_spacing(_SPACINGS_M)
    if spacing_m is None:
        spacing_m = ideal_m if max_spacing_m is None else min(ideal_m, max_spacing_m)

    geophones = _positions(channels, spacing_m)
    forward, reverse = _end_shots(geophones, spacing_m)
    stiffer = [_stiffened(ground, rise, [0]) for ground in grounds]
    shots = {
        "forward": forward,
        **_interior_shots(channels, spacing_m, _first_crossover_m([*grounds, *stiffer])),
        "reverse": reverse,
        "far reverse": cover.far_shot(reverse, spacing_m, +1, rise),
        "far forward": cover.far_shot(forward, spacing_m, -1, rise),
    }
    spreads = [_spread("main", geophones, shots, blows, grounds)]
    if short_spread and spacing_m >= 0.5:
        spreads.append(_short_spread(geophones, spacing_m, blows, grounds))

    warnings = _ground_warnings(grounds, crossovers, geophones) + cover.warnings(spacing_m, ideal_m)
    if (longest_m := max(shots["far reverse"], geophones[-1] - shots["far forward"])) > HAMMER_REACH_M:
        warnings.append(
            f"The offsets run to {longest_m:.0f} m, and a sledgehammer seldom carries past {HAMMER_REACH_M} m. "
            "Bring a weight drop or charges for the far shots."
        )
    return SpreadDesign(
        plan=SpreadPlan(notes=tuple(warnings), spreads=tuple(spreads)),
        target_layer=target + 1,
        critical_offset_m=max(refraction.layered_critical_offset(*_flat(g), target) for g in grounds),
        crossover_offset_m=crossovers[target] or 0,
        crossovers_m=tuple(crossovers[1:]),
        spacing_m=spacing_m,
        refracted_geophones=cover.refracted(spacing_m),
        warnings=tuple(warnings),
        cover_m_s=min(ground.velocities_m_s()[0] for ground in grounds),
    )


def _check_request(
    grounds: Sequence[Ground],
    channels: int,
    spacing_m: float | None,
    max_spacing_m: float | None,
    margin: float,
    blows: int,
    rise: float,
) -> None:
    if len({len(ground.layers) for ground in grounds}) != 1:
        raise PlanError("Give at least one expected ground, and the same number of layers in each.")
    if not 2 <= channels <= MAX_CHANNELS:
        raise PlanError(f"A spread takes 2 to {MAX_CHANNELS} channels, not {channels}.")
    for spacing in (spacing_m, max_spacing_m):
        if spacing is not None and not 0.05 <= spacing <= 10_000:
            raise PlanError(f"The spacing is {spacing:g} m. Give one between 0.05 and 10000 m.")
    if spacing_m and max_spacing_m and spacing_m > max_spacing_m:
        raise PlanError(f"The spacing of {spacing_m:g} m is past the cable's {max_spacing_m:g} m. Give just one.")
    if not 0 <= margin <= 3:
        raise PlanError(f"The margin is {margin:g}. Give a share between 0 and 3: 0.2 means 20 %.")
    if not 1 <= blows <= 1000:
        raise PlanError(f"A shot takes 1 to 1000 blows, not {blows}.")
    if not 1 <= rise <= 10:
        raise PlanError(f"The rise is {rise:g}. Give a factor from 1 to 10: 1.5 means half as fast again at the base.")


def _flat(ground: Ground) -> tuple[list[float], list[float]]:
    return ground.thicknesses_m(0)[:, 0].tolist(), ground.mean_velocities_m_s()


def _crossovers(ground: Ground) -> Sequence[float | None]:
    """For the layers as they lie at x = 0."""
    if not any(layer.gradient_m_s_per_m for layer in ground.layers):
        return refraction.crossover_offsets(*_flat(ground))
    level = [layer.model_copy(update={"dip_deg": 0, "base_relief_m": ()}) for layer in ground.layers]
    for number, thickness_m in enumerate(_flat(ground)[0]):
        level[number] = level[number].model_copy(update={"thickness_m": thickness_m})
    offsets_m = np.r_[0, np.geomspace(0.01, 1e6, 8000)]
    first = arrival_times(ground.model_copy(update={"layers": level, "topography_m": ()}), 0, offsets_m).argmin(axis=0)
    return [float(offsets_m[first == layer][0]) if layer in first else None for layer in range(len(level))]


def _stiffened(ground: Ground, rise: float, x_m: Sequence[float]) -> Ground:
    """With a gradient in its cover, unless it has its own. At these places it stays slower than the layer beneath."""
    (cover, *below), (top_m_s, next_m_s, *_) = ground.layers, ground.velocities_m_s()
    gain_m_s = max(min((rise - 1) * top_m_s, (next_m_s - top_m_s) / 3), 0)
    gradient = cover.gradient_m_s_per_m or gain_m_s / max(ground.thicknesses_m(x_m)[0].max(), 0.01)
    return ground.model_copy(update={"layers": (cover.model_copy(update={"gradient_m_s_per_m": gradient}), *below)})


def _first_crossover_m(grounds: Sequence[Ground]) -> float:
    return min(offset_m for ground in grounds for offset_m in _crossovers(ground) if offset_m)


def _interior_shots(channels: int, spacing_m: float, crossover_m: float) -> dict[str, float]:
    """A crossover apart, so that the direct wave crosses all the cover both ways, and one of them at the centre."""
    wanted, most = math.ceil(channels * spacing_m / crossover_m) - 1, min(channels // _GEOPHONES_PER_SHOT, 7)
    count = max(min(wanted // 2 * 2 + 1, (most - 1) // 2 * 2 + 1), 1)
    return {
        "centre" if 2 * n == count + 1 else f"interior {n}": (channels * n // (count + 1) - 0.5) * spacing_m
        for n in range(1, count + 1)
    }


def _worst_crossovers(grounds: Sequence[Ground]) -> list[float | None]:
    by_layer = zip(*(_crossovers(ground) for ground in grounds), strict=True)
    return [None if None in offsets else max(offsets) for offsets in by_layer]


def _choose_target(ground: Ground, crossovers: Sequence[float | None], wanted: int | None) -> int:
    visible = [layer for layer, offset in enumerate(crossovers) if layer and offset is not None]
    if not visible:
        raise PlanError(
            "No layer of this ground is faster than the top one, so no head wave returns and refraction "
            "cannot find a depth. Check the velocities, or use a resistivity sounding."
        )
    if wanted is None:
        return visible[-1]
    if wanted - 1 not in visible:
        choices = ", ".join(str(layer + 1) for layer in visible)
        raise PlanError(
            f"Layer {wanted} of these {len(ground.layers)} never gives a refracted first arrival. "
            f"Choose the target from: {choices}."
        )
    return wanted - 1


def _positions(channels: int, spacing_m: float, first_m: float = 0) -> NDArray[np.float64]:
    return np.round(first_m + spacing_m * np.arange(channels, dtype=float), 4)


def _end_shots(geophones_x_m: NDArray[np.float64], spacing_m: float) -> tuple[float, float]:
    return float(geophones_x_m[0] - spacing_m / 2), float(geophones_x_m[-1] + spacing_m / 2)


def arrival_times(
    ground: Ground, shot_x_m: float, geophones_x_m: NDArray[np.float64], stretch: float = 1
) -> NDArray[np.float64]:
    """Each layer's arrival, a row each, by delay times; `stretch` moves every crossover outwards.

    In a cover with the gradient g, the direct wave dives and takes 2/g · asinh(g·x / 2v), until it grazes the base.
    """
    velocities, offset_m = np.array(ground.velocities_m_s()), np.abs(geophones_x_m - shot_x_m)
    gradients = np.array([layer.gradient_m_s_per_m for layer in ground.layers[:-1]])
    ends_m = [ground.thicknesses_m(shot_x_m), ground.thicknesses_m(geophones_x_m)]
    times = offset_m / velocities[:, None]
    if gradients[:1].any():
        gradient = gradients[0] / stretch
        base_m_s = velocities[0] + gradients[0] * (ends_m[0][0] + ends_m[1][0]) / 2
        dived_m = np.minimum(offset_m, 2 / gradient * np.sqrt(base_m_s**2 - velocities[0] ** 2))
        times[0] = 2 / gradient * np.arcsinh(gradient * dived_m / 2 / velocities[0]) + (offset_m - dived_m) / base_m_s
    for layer in range(1, len(velocities)):
        if refraction.is_blind(velocities.tolist(), layer):
            times[layer] = np.inf
        for thickness_m in (end_m[:layer] for end_m in ends_m):
            within_m_s = velocities[:layer, None] + np.multiply.outer(_SLICES, gradients[:layer, None] * thickness_m)
            per_m = np.sqrt(np.maximum(within_m_s**-2.0 - velocities[layer] ** -2.0, 0)).mean(axis=0)
            times[layer] += stretch * np.sum(thickness_m * per_m, axis=0)
    return np.asarray(times)


@dataclass(frozen=True)
class _Coverage:
    """Counts what the geophones would see, in the least favourable ground."""

    grounds: Sequence[Ground]
    target: int
    margin: float
    channels: int

    def _seeing(self, layer: int, spacing_m: float, stretches: Sequence[float]) -> int:
        geophones = _positions(self.channels, spacing_m)
        counts = []
        for ground in self.grounds:
            for shot in _end_shots(geophones, spacing_m):
                firsts = [arrival_times(ground, shot, geophones, s).argmin(axis=0) for s in stretches]
                counts.append(int(np.all(np.equal(firsts, layer), axis=0).sum()))
        return min(counts)

    def refracted(self, spacing_m: float) -> int:
        return self._seeing(self.target, spacing_m, (1, 1 + self.margin))

    def direct(self, spacing_m: float) -> int:
        return self._seeing(0, spacing_m, (1,))

    def best_spacing(self, candidates_m: Sequence[float]) -> float:
        """The shortest with half the spread on the target, giving way to keep the direct wave."""
        counts = {spacing: self.refracted(spacing) for spacing in candidates_m}
        if not any(counts.values()):
            raise PlanError(
                "No spread sees the target as a first arrival with this margin. "
                "Check the depth and the velocities, or lower the margin."
            )

        def shortest(wanted: int) -> float:
            return min(s for s, count in counts.items() if count >= min(wanted, max(counts.values())))

        if self.channels < MIN_REFRACTED + 2:
            return shortest(self.channels // 2)
        generous, least = shortest(max(MIN_REFRACTED, self.channels // 2)), shortest(MIN_REFRACTED)
        between = [s for s in candidates_m if least <= s <= generous and counts[s] >= counts[least]]
        return max((s for s in between if self.direct(s) >= MIN_DIRECT), default=least)

    def far_shot(self, end_shot_x_m: float, spacing_m: float, outwards: int, rise: float) -> float:
        """The nearest position from which even the closest geophone is past the target's crossover."""
        nearest = np.array([end_shot_x_m - outwards * spacing_m / 2])
        steps = 1
        while steps * spacing_m < 1e6:
            shot = end_shot_x_m + outwards * steps * spacing_m
            grounds = (g for ground in self.grounds for g in (ground, _stiffened(ground, rise, [shot, *nearest])))
            firsts = (arrival_times(g, shot, nearest, 1 + self.margin).argmin() for g in grounds)
            if min(firsts) >= self.target:
                return shot
            steps += 1 + steps // 20
        raise PlanError("The target dips away too steeply to arrive first. Lay the line along its strike.")

    def warnings(self, spacing_m: float, ideal_m: float) -> list[str]:
        found = []
        refracted = self.refracted(spacing_m)
        if refracted < MIN_REFRACTED:
            seen = f"from an end shot only {refracted} geophones see the target first, and {MIN_REFRACTED} should"
            if self.refracted(ideal_m) >= MIN_REFRACTED and spacing_m < ideal_m:
                found.append(
                    f"The cable is too short: at {spacing_m:g} m spacing it spans "
                    f"{spacing_m * (self.channels - 1):g} m, so {seen}. Use {ideal_m:g} m spacing if you "
                    "can; otherwise the depth rests on the far shots."
                )
            else:
                found.append(
                    f"With {self.channels} channels at {spacing_m:g} m, {seen}. "
                    "Use more channels, and do not leave out the far shots."
                )
        if (direct := self.direct(spacing_m)) < MIN_DIRECT:
            found.append(
                f"As few as {direct} geophones of the main spread may see the direct wave. "
                "The top velocity, and so the depth, needs a short spread."
            )
        return found


def _spread(
    name: str, geophones: NDArray[np.float64], shots: dict[str, float], blows: int, grounds: Sequence[Ground]
) -> Spread:
    latest_s = max(arrival_times(g, x, geophones).min(axis=0).max() for g in grounds for x in shots.values())
    # Half as long again for a slower ground than expected, and room for the wavelet.
    length_s = min(MAX_RECORD_S, math.ceil((1.5 * latest_s + 0.08) / 0.05) / 20)
    if latest_s > length_s:
        raise PlanError(
            f"First arrivals would take {latest_s:.0f} s, past the longest record of {MAX_RECORD_S} s. "
            "Check the depth, the ratio and the cover's velocity."
        )
    # Ten samples between neighbours on the fastest branch, unless the trace grows too long.
    step_s = (geophones[1] - geophones[0]) / max(max(g.velocities_m_s()) for g in grounds)
    allowed = [dt for dt in _INTERVALS_S if length_s / dt <= _USUAL_MAX_SAMPLES] or [0.002]
    return Spread(
        name=name,
        geophones_x_m=tuple(geophones.tolist()),
        sample_interval_s=next((dt for dt in allowed if dt <= step_s / 10), allowed[-1]),
        record_length_s=length_s,
        pretrigger_s=0.02 if length_s <= 0.5 else 0.1,
        shots=tuple(Shot(name=label, x_m=round(x, 4), blows=blows) for label, x in shots.items()),
    )


def _short_spread(main: NDArray[np.float64], main_spacing_m: float, blows: int, grounds: Sequence[Ground]) -> Spread:
    """A close spread in the middle of the main one, for the weathered layer."""
    widest_m = min(5, main_spacing_m / 2, max(main_spacing_m / 4, 0.5), _first_crossover_m(grounds) / (MIN_DIRECT + 1))
    spacing_m = max((s for s in _SPACINGS_M if s <= widest_m), default=_SPACINGS_M[0])
    first_m = round((main[-1] / spacing_m - (len(main) - 1)) / 2) * spacing_m
    geophones = _positions(len(main), spacing_m, first_m)
    forward, reverse = _end_shots(geophones, spacing_m)
    return _spread("short", geophones, {"forward": forward, "reverse": reverse}, blows, grounds)


def _ground_warnings(
    grounds: Sequence[Ground], crossovers: Sequence[float | None], geophones_x_m: NDArray[np.float64]
) -> list[str]:
    found = []
    for layer, crossover in enumerate(crossovers):
        name = f"Layer {layer + 1} ({grounds[0].velocities_m_s()[layer]:g} m/s)"
        if any(refraction.is_blind(ground.velocities_m_s(), layer) for ground in grounds):
            found.append(
                f"{name} is no faster than a layer above it. This velocity inversion sends back no head "
                "wave, and anything below it will come out too deep. A borehole or a sounding can show it."
            )
        elif crossover is None:
            found.append(
                f"{name} is a hidden layer: too thin ever to arrive first, so anything below it will come "
                "out too shallow. A borehole or a sounding can show it."
            )
        elif layer < len(crossovers) - 1 and any(g.thicknesses_m(geophones_x_m)[layer].min() <= 0 for g in grounds):
            found.append(f"{name} pinches out under the spread. Check the sign of the dip, or move the line.")
    return found
