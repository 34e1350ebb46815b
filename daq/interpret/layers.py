"""Velocities and depths of plane layers from the fitted branches, by intercept times."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from daq.errors import InputError
from daq.interpret.branches import Branches, BranchFitter
from daq.interpret.reciprocity import end_time_warnings
from daq.travel_times import TravelTimes
from planner import refraction

Array = NDArray[np.float64]

MAX_LAYERS = 5
_DEFAULT_ERROR_S = 0.001
_WORTHWHILE_MISFIT = 0.7  # what one more layer must bring the misfit down to
_NOTABLE_INTERCEPT_S = 0.002


@dataclass(frozen=True, kw_only=True)
class Interface:
    """Vertical depth below the surface, with one standard deviation."""

    x_m: tuple[float, ...]
    depth_m: tuple[float, ...]
    error_m: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class RefractionModel:
    """From the top down. If the picks show no refractor, there are no interfaces and a warning says why."""

    velocities_m_s: tuple[float, ...]
    velocity_errors_m_s: tuple[float, ...]
    interfaces: tuple[Interface, ...]
    rms_s: float | None
    warnings: tuple[str, ...]
    fitted_s: tuple[float, ...] = field(default=(), repr=False)
    """The model's time for each pick; NaN for one that was not used."""


def fit_layers(picks: TravelTimes, *, layers: int | None = None) -> RefractionModel:
    """Plane, dipping layers under level ground. `layers` counts the half-space; by default the data choose."""
    if layers is not None and not 1 <= layers <= MAX_LAYERS:
        raise InputError(f"A line fit takes 1 to {MAX_LAYERS} layers, not {layers}.")
    stated_s = np.full(len(picks.time_s), _DEFAULT_ERROR_S) if picks.error_s is None else picks.error_s
    columns = np.array([picks.source_x_m, picks.receiver_x_m, picks.time_s, stated_s], dtype=float)
    usable = np.isfinite(columns).all(axis=0) & (columns[0] != columns[1])
    source_x_m, receiver_x_m, time_s, error_s = columns[:, usable]
    error_s = np.maximum(error_s, 1e-5)
    if len(np.unique(np.abs(receiver_x_m - source_x_m))) < 2:
        return _no_model("There are too few first breaks, or too few different offsets, for a velocity.")
    fitter = BranchFitter(source_x_m, receiver_x_m, time_s, error_s)
    fit = fitter.single()
    if fit is None or fit.lines[0, 0] <= 0:
        return _no_model("The first breaks do not come later with distance. Check the picks and the positions.")
    while len(fit.lines) < (layers or MAX_LAYERS - 1):
        deeper = fitter.deeper(fit)
        if deeper is None or not (layers or _is_worthwhile(deeper, fit)):
            break
        fit = deeper
    fitted_s = np.full(len(usable), np.nan)
    fitted_s[usable] = time_s - fit.residual_s
    model = _model(fit, fitter.centre_m, np.unique(receiver_x_m), layers)
    return replace(model, fitted_s=tuple(fitted_s.tolist()), warnings=(*model.warnings, *end_time_warnings(picks)))


def _no_model(why: str) -> RefractionModel:
    return RefractionModel(velocities_m_s=(), velocity_errors_m_s=(), interfaces=(), rms_s=None, warnings=(why,))


def _is_worthwhile(deeper: Branches, fit: Branches) -> bool:
    """A large share of the misfit must go, and more of it than the picks' own errors could explain."""
    gain = len(fit.layer) * (fit.misfit**2 - deeper.misfit**2)
    return deeper.misfit < _WORTHWHILE_MISFIT * fit.misfit and gain > 4


def _ground(lines: Array, from_centre_m: Array) -> Array:
    """The velocities, followed by each interface's depth at each position."""
    slowness, intercept_s, gradient = lines.T
    cos_dip = np.ones(len(lines))
    for _ in range(3):  # a head wave runs along its interface, which is longer than the spread
        velocities = (cos_dip / slowness).tolist()
        # Thickness is linear in the intercepts, so its slope follows from theirs.
        at_centre_m = np.cumsum(refraction.thicknesses_from_intercepts(intercept_s[1:] - intercept_s[0], velocities))
        sin_dip = np.cumsum(refraction.thicknesses_from_intercepts(gradient[1:], velocities))
        cos_dip[1:] = np.sqrt(1 - np.clip(sin_dip, -0.45, 0.45) ** 2)
    depths_m = (at_centre_m[:, None] + sin_dip[:, None] * from_centre_m) / cos_dip[1:, None]
    return np.concatenate([velocities, depths_m.ravel()])


def _model(fit: Branches, centre_m: float, x_m: Array, wanted_layers: int | None) -> RefractionModel:
    count = len(fit.lines)
    values = _ground(fit.lines, x_m - centre_m)
    variance = np.zeros_like(values)
    for layer, covariance in enumerate(fit.covariance):
        sizes, directions = np.linalg.eigh(covariance)
        for nudge in (directions * np.sqrt(np.maximum(sizes, 0))).T:
            nudged = fit.lines.copy()
            nudged[layer] += 1e-4 * nudge
            variance += ((_ground(nudged, x_m - centre_m) - values) / 1e-4) ** 2
    velocities = values[:count].tolist()
    depths_m, depth_variance = values[count:].reshape(-1, len(x_m)), variance[count:].reshape(-1, len(x_m))
    interfaces = []
    for layer in range(1, count):
        # What a plane leaves unexplained is relief or biased picking, and neither averages out.
        unexplained_s = np.sqrt(np.mean(fit.residual_s[fit.layer == layer] ** 2))
        relief_m = unexplained_s / refraction.delays_s_per_m(velocities, layer)[-1]
        error_m = np.sqrt(depth_variance[layer - 1] + relief_m**2)
        depth_m = np.maximum(depths_m[:layer].max(axis=0), 0)
        interfaces.append(
            Interface(x_m=tuple(x_m.tolist()), depth_m=tuple(depth_m.tolist()), error_m=tuple(error_m.tolist()))
        )
    return RefractionModel(
        velocities_m_s=tuple(velocities),
        velocity_errors_m_s=tuple(np.sqrt(variance[:count]).tolist()),
        interfaces=tuple(interfaces),
        rms_s=float(np.sqrt(np.mean(fit.residual_s**2))),
        warnings=tuple(_warnings(fit, wanted_layers)),
    )


def _warnings(fit: Branches, wanted_layers: int | None) -> list[str]:
    found = []
    count = len(fit.lines)
    if count == 1 and wanted_layers != 1:
        found.append(
            "The first breaks lie on one line, so there is no depth. It needs both the direct wave from a "
            "near shot and a faster arrival at longer offsets."
        )
    elif wanted_layers and count < wanted_layers:
        found.append(f"The first breaks show only {count} layers, not {wanted_layers}.")
    if unreversed := [str(layer + 1) for layer in range(1, count) if not fit.reversed[layer]]:
        found.append(
            f"Layer {' and '.join(unreversed)} is seen from one side only, so the velocity is apparent and the "
            "depth assumes no dip. Shoot from the other end."
        )
    if count > 1 and abs(fit.lines[0, 1]) > _NOTABLE_INTERCEPT_S:
        found.append(
            f"The first line misses the origin by {1e3 * fit.lines[0, 1]:.1f} ms, which the depths leave out: "
            "a slow top layer, a buried shot or a trigger delay. A short spread would tell."
        )
    return found
