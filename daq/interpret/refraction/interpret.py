"""The whole interpretation of a line: layers, depths, errors, warnings and advice."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from daq.data.travel_times import Array, TravelTimes
from daq.errors import InputError
from daq.interpret.picking.reciprocity import reciprocal_warnings
from daq.interpret.refraction import findings
from daq.interpret.refraction.advice import next_shot
from daq.interpret.refraction.areal import off_line_depths
from daq.interpret.refraction.branches import shot_branches, trust_in
from daq.interpret.refraction.layering import MAX_LAYERS, Crossovers, Layering, find_layering
from daq.interpret.refraction.line import Line, Mask
from daq.interpret.refraction.methods import CURVED, PLANE, STEEPEST_DEG, TAKE_A_BOREHOLE
from daq.interpret.refraction.methods.shared import Unsupported
from daq.interpret.refraction.model import Interface, RefractionModel
from daq.interpret.refraction.sections import CurvedSections, Section, plane_errors, plane_section
from daq.interpret.refraction.tracing import traced_times_s
from planner.refraction import delays_s_per_m

METHODS = (*PLANE, *CURVED)
MAX_PICKS = 20_000
_CONTENDERS = ("tarrant", "hales", "gardner")
_NOTABLE_INTERCEPT_S = 0.002
_UNKNOWN_DIP = 0.09  # 5 degrees, as one standard deviation
_SHARED_ERROR = 0.3  # of stated errors that the scatter does not show: they are a bias of all picks
_RAY_TIME_GAP = 0.02
_POOR_FIT = 2.5  # pick errors


def refract(
    picks: TravelTimes,
    *,
    layers: int | None = None,
    method: str | None = None,
    top_velocity_m_s: float | None = None,
    shot_depth_m: float = 0,
    receiver_depth_m: float = 0,
    borehole: tuple[float, float] | None = None,
    crossovers_m: Crossovers | None = None,
) -> RefractionModel:
    """Layers from first breaks. By default the data choose their number, with the half-space, and the method.

    `borehole` is a position and the depth there of the deepest interface. `crossovers_m` sets the offsets at
    which branches change, by the shot's position or under None for all.
    """
    (model,) = refract_by_each(
        picks,
        [method],
        layers=layers,
        top_velocity_m_s=top_velocity_m_s,
        shot_depth_m=shot_depth_m,
        receiver_depth_m=receiver_depth_m,
        borehole=borehole,
        crossovers_m=crossovers_m,
    )
    return model


def refract_by_each(
    picks: TravelTimes,
    methods: Sequence[str | None],
    *,
    layers: int | None = None,
    top_velocity_m_s: float | None = None,
    shot_depth_m: float = 0,
    receiver_depth_m: float = 0,
    borehole: tuple[float, float] | None = None,
    crossovers_m: Crossovers | None = None,
) -> list[RefractionModel]:
    """As `refract`, with a model for each method. They share the search for the layers."""
    _check(picks, layers, methods, top_velocity_m_s, (shot_depth_m, receiver_depth_m, *(borehole or (0, 0))[1:]))
    usable = np.isfinite([picks.distance_m, picks.time_s]).all(axis=0) & (picks.distance_m > 0)
    on_line = usable & picks.on_line
    off_line = usable & ~on_line
    line = Line(picks.where(on_line), shot_depth_m, receiver_depth_m)
    if len(np.unique(line.offset_m)) < 3:
        where = " on the line y = 0" if off_line.any() else ""
        text = f"There are too few first breaks{where}: a velocity needs three offsets."
        return [RefractionModel(warnings=(text, *picks.warnings)) for _ in methods]
    layering = find_layering(line, layers, top_velocity_m_s, crossovers_m or {})
    if layering is None or layering.slowness[0] <= 1e-5:
        text = "The first breaks do not come later with distance. Check the picks and the positions."
        return [RefractionModel(warnings=(text, *picks.warnings)) for _ in methods]
    interpretation = _Interpretation(line, layering, layers, borehole)
    return [_for_all_picks(interpretation.model(method), picks, on_line, off_line) for method in methods]


def _for_all_picks(model: RefractionModel, picks: TravelTimes, on_line: Mask, off_line: Mask) -> RefractionModel:
    """From the model of the picks on the line alone."""
    fitted_s = np.full(len(on_line), np.nan)
    fitted_s[on_line] = model.fitted_s or np.nan
    points, warnings = model.points, list(model.warnings)
    if model.interfaces and off_line.any():
        points, near = off_line_depths(picks.where(off_line), model)
        if near:
            warnings.append(f"{near} picks off the line are nearer than the crossover, and give no depth.")
    warnings += [text for text in picks.warnings if text not in warnings]
    return replace(model, fitted_s=tuple(fitted_s.tolist()), points=points, warnings=tuple(warnings))


def _check(
    picks: TravelTimes,
    layers: int | None,
    methods: Sequence[str | None],
    top_m_s: float | None,
    depths_m: tuple[float, ...],
) -> None:
    if layers is not None and not 1 <= layers <= MAX_LAYERS:
        raise InputError(f"A model takes 1 to {MAX_LAYERS} layers, not {layers}.")
    for method in methods:
        if method is not None and method not in METHODS:
            raise InputError(f"There is no method '{method}'. Choose from: {', '.join(METHODS)}.")
    if len(picks.time_s) > MAX_PICKS:
        raise InputError(f"{len(picks.time_s)} picks are past the limit of {MAX_PICKS}. Split the line.")
    if top_m_s is not None and not 30 <= top_m_s <= 10_000:
        raise InputError(f"The top velocity is {top_m_s:g} m/s. Give 30 to 10,000.")
    if not all(0 <= depth_m < 1e4 for depth_m in depths_m):
        raise InputError("The depths of shots, geophones and a borehole are metres below the surface, from 0.")


@dataclass(frozen=True, eq=False)
class _Trial:
    method: str
    section: Section
    traced_s: Array
    misfit: float


class _Interpretation:
    def __init__(
        self, line: Line, layering: Layering, layers: int | None, borehole: tuple[float, float] | None
    ) -> None:
        self._line, self._layering, self._wanted, self._borehole = line, layering, layers, borehole
        self._curved = CurvedSections(line, layering, borehole)
        self._count = len(layering.slowness)

    def model(self, method: str | None) -> RefractionModel:
        line, layering = self._line, self._layering
        slower_m = findings.slower_from_m(line, layering.residual_s)
        bare = RefractionModel(branches=shot_branches(line, layering.layer), warnings=tuple(self._doubts(slower_m)))
        if slower_m is not None:
            return bare
        bare = replace(bare, advice=next_shot(line, layering, self._wanted))
        try:
            trial = self._chosen(method if self._count > 1 else "tuchel")
            errors = (
                plane_errors(line, layering, trial.method)
                if trial.method in PLANE
                else self._curved.errors(trial.method, trial.section)
            )
        except Unsupported as reason:
            text = f"{(method or 'The default method').capitalize()} gives no depth: {reason}."
            return replace(bare, method=method, warnings=(text, *bare.warnings))
        residual_s, velocities = line.picks.time_s - trial.traced_s, trial.section.velocities_m_s
        interfaces = tuple(self._interfaces(trial, errors[self._count :].reshape(-1, len(trial.section.x_m))))
        one_sided = np.r_[0, ~layering.planes.reversed[1:] * velocities[1:] ** 2 / velocities[:-1] * _UNKNOWN_DIP]
        steps = [
            findings.find_step(line.x_m, np.subtract(top.depth_m, line.surface_m(line.x_m)), np.array(top.error_m))
            for top in interfaces[-1:]
            if trial.method in CURVED
        ]
        model = replace(
            bare,
            method=trial.method,
            velocities_m_s=tuple(velocities.tolist()),
            velocity_errors_m_s=tuple(np.hypot(errors[: self._count], one_sided).tolist()),
            interfaces=interfaces,
            surface_m=tuple(line.surface_m(line.x_m).tolist()) if line.has_heights else (),
            rms_s=float(np.sqrt(np.mean(residual_s**2))),
            steps=tuple(filter(None, steps)),
            fitted_s=tuple(trial.traced_s.tolist()),
        )
        return replace(model, warnings=(*bare.warnings, *self._limits(model, residual_s)))

    def _chosen(self, method: str | None) -> _Trial:
        if method:
            return self._trial(method)
        trials = []
        for name in ("barthelmes",) if self._borehole else _CONTENDERS if self._layering.curved else ():
            with suppress(Unsupported):
                trials.append(self._trial(name))
        return min(trials, key=lambda trial: trial.misfit, default=None) or self._trial("tuchel")

    def _trial(self, method: str) -> _Trial:
        line = self._line
        section = (
            plane_section(line, self._layering.planes.lines, method)
            if method in PLANE
            else self._curved.section(method)
        )
        tops_m = np.minimum.accumulate([line.surface_m(section.x_m), *section.heights_m])
        section = replace(section, heights_m=tops_m[1:])
        traced_s = traced_times_s(line, section).min(axis=1)
        return _Trial(method, section, traced_s, float(np.mean(np.abs(line.picks.time_s - traced_s) / line.error_s)))

    def _interfaces(self, trial: _Trial, errors_m: Array) -> Iterator[Interface]:
        line, layering, section = self._line, self._layering, trial.section
        velocities, residual_s = section.velocities_m_s.tolist(), line.picks.time_s - trial.traced_s
        residual_s = residual_s * np.sqrt(trust_in(residual_s / line.error_s))
        depths_m = [line.surface_m(line.x_m) - np.interp(line.x_m, section.x_m, z_m) for z_m in section.heights_m]
        is_biased = line.picks.error_s is not None and layering.misfit < 0.4
        for layer, depth_m in enumerate(depths_m, 1):
            members = layering.layer == layer
            per_m = delays_s_per_m(velocities, layer)[-1]
            bias_s = _SHARED_ERROR * np.median(line.error_s[members]) * is_biased
            unexplained_m = math.hypot(findings.coherent_s(line, residual_s, members), bias_s / 2) / per_m
            error_m = np.hypot(np.interp(line.x_m, section.x_m, errors_m[layer - 1]), unexplained_m)
            if not layering.planes.reversed[layer]:
                from_shot_m = np.abs(line.x_m[:, None] - np.unique(line.ends_m[0, members])).min(axis=1)
                error_m = np.hypot(error_m, _UNKNOWN_DIP * np.hypot(from_shot_m, depth_m))
            thicknesses_m = np.diff(np.mean(depths_m[:layer], axis=1), prepend=0).tolist()
            hidden_m, deeper_m = findings.hidden_layer_m(thicknesses_m, velocities[: layer + 1])
            yield Interface(
                x_m=tuple(line.x_m.tolist()),
                depth_m=tuple(depth_m.tolist()),
                error_m=tuple(error_m.tolist()),
                hidden_layer_m=hidden_m,
                hidden_deepening_m=deeper_m,
            )

    def _doubts(self, slower_m: float | None) -> Iterator[str]:
        """About the picks, whatever the method."""
        count, planes = self._count, self._layering.planes
        if slower_m is not None:
            yield (
                f"Past an offset of {slower_m:g} m the first breaks steepen or jump, as over a slower layer beneath "
                "a faster one. Refraction cannot see into it, so there is no depth: it needs a borehole or a sounding."
            )
        elif count == 1 and self._wanted != 1:
            yield (
                "The first breaks lie on one line, so there is no depth. It needs both the direct wave from a near "
                "shot and a faster arrival at longer offsets. A slower layer below would never show."
            )
        elif self._wanted and count != self._wanted:
            yield f"The first breaks show {'only ' if count < self._wanted else ''}{count} layers, not {self._wanted}."
        if unreversed := [str(layer + 1) for layer in range(1, count) if not planes.reversed[layer]]:
            yield (
                f"{'Layers' if unreversed[1:] else 'Layer'} {', '.join(unreversed)}: seen from one side only "
                "(unreversed), so the velocity is "
                "apparent and the depth assumes no dip. Shoot from the other end."
            )
        if count > 1 and abs(planes.lines[0, 1]) > _NOTABLE_INTERCEPT_S:
            yield (
                f"The direct-wave intercept is {1e3 * planes.lines[0, 1]:.1f} ms, which the depths leave out: "
                "a slow top layer, a buried shot or a trigger delay. A short spread would tell."
            )
        yield from reciprocal_warnings(self._line.picks)

    def _limits(self, model: RefractionModel, residual_s: Array) -> Iterator[str]:
        """About the method on this ground."""
        line, name = self._line, str(model.method)
        for layer, top in enumerate(model.interfaces, 1):
            height_m, depth_m = line.surface_m(line.x_m) - top.depth_m, float(np.median(top.depth_m))
            run_m = min(max(depth_m, 2 * line.spacing_m), float(np.ptp(line.x_m))) or 1
            dip_deg = math.degrees(
                math.atan(np.abs(np.interp(line.x_m + run_m, line.x_m, height_m) - height_m).max() / run_m)
            )
            if dip_deg > STEEPEST_DEG[name]:
                yield f"Interface {layer} dips by up to {dip_deg:.0f}°, and {name} holds only to {STEEPEST_DEG[name]}°."
            if np.median(top.error_m) > 0.3 * depth_m:
                yield (
                    f"The depth of interface {layer} is poorly known. It needs more picks on its branch and "
                    "the one above."
                )
            members = self._layering.layer == layer
            if abs(gap_s := np.median(residual_s[members])) > max(
                _RAY_TIME_GAP * np.median(line.picks.time_s[members]), 0.001
            ):
                yield f"Rays traced through layer {layer + 1} miss its picks by {1e3 * gap_s:+.1f} ms, over 2 %."
        if model.rms_s and model.rms_s > max(_POOR_FIT * np.sqrt(np.mean(line.error_s**2)), 0.002):
            yield f"The model misses the picks by {1e3 * model.rms_s:.1f} ms rms. Check the picks, and trust it less."
        if self._layering.curved and name in (*PLANE, "harris-peabody"):
            yield f"The refractor is not plane, so {name} gives only its mean course."
        if self._borehole and name not in TAKE_A_BOREHOLE and model.interfaces:
            found_m = np.interp(self._borehole[0], line.x_m, model.interfaces[-1].depth_m)
            yield (
                f"{name.capitalize()} does not use the borehole; it finds {found_m:.1f} m there, against "
                f"{self._borehole[1]:g} m."
            )
        for step in model.steps:
            yield (
                f"The refractor steps by {abs(step.drop_m):.1f} m near {step.x_m:.0f} m, unless the cover "
                "changes there."
            )
