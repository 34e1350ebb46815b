"""Cross-checks that owe nothing to the inversion: Tagg's curves, Pirson's extension, and master curves."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from daq.data.sounding import Sounding
from daq.errors import InputError
from daq.interpret.resistivity.solver import Array
from planner import LayeredResponse, schlumberger, wenner

_IMAGES = np.arange(1, 401)[:, None]
_KAPPAS = np.linspace(-0.98, 0.98, 99)
_TIGHT = 0.015  # rms misfit at which curves still cross in a point
_ROUNDS = 25
_ALBUM_RATIOS = tuple(r**sign for r in (1.5, 2, 3, 5, 7, 10, 20, 40) for sign in (-1, 1))
_ALBUM_THICKNESSES = (0.5, 1, 1.5, 2, 3, 5, 7, 10, 15, 25)
SCALED_AB2 = np.geomspace(0.1, 3000, 64)


@dataclass(frozen=True, kw_only=True, eq=False)
class Crossing:
    """Where the readings' curves of depth against the reflection factor meet."""

    cover_ohm_m: float
    depth_m: float
    below_ohm_m: float
    kappas: Array
    curves_m: Array
    """A row for each reading; NaN where no depth would give it."""
    misfit: float


@dataclass(frozen=True, kw_only=True, eq=False)
class MasterMatch:
    """The master curve that lies closest to a sounding, as layers in metres and Ωm."""

    thickness_m: tuple[float, ...]
    resistivity_ohm_m: tuple[float, ...]
    rms_percent: float
    family_ohm_m: Array
    """The album's sheet as it lies on the sounding, at `SCALED_AB2` times the top thickness; the match is first."""


def _two_layers(kappa: float, depth_over_a: Array) -> Array:
    """Wenner's apparent resistivity over the cover's, by the series of images."""
    squares = (2 * _IMAGES * depth_over_a) ** 2
    return np.asarray(1 + 4 * np.sum(kappa**_IMAGES * (1 / np.sqrt(1 + squares) - 1 / np.sqrt(4 + squares)), axis=0))


def _crossing(a_m: Array, rho_a: Array, cover_ohm_m: float, *, draw: bool = False) -> Crossing:
    def misses(trial: Array) -> Array:
        return np.asarray(np.log(np.maximum(_two_layers(trial[0], np.exp(trial[1]) / a_m), 1e-9) * cover_ohm_m / rho_a))

    start = [0.5 * np.sign(rho_a[-1] - cover_ohm_m), np.log(np.median(a_m))]
    fit = optimize.least_squares(misses, start, bounds=([-0.99, -10], [0.99, 15]))
    kappa, shares = fit.x[0], np.geomspace(0.02, 6, 80)
    kappas = _KAPPAS[_KAPPAS * kappa > 0] if draw else _KAPPAS[:0]
    curves = [
        np.interp(-np.sign(k) * rho_a / cover_ohm_m, -np.sign(k) * _two_layers(k, shares), shares, np.nan, np.nan)
        for k in kappas
    ]
    return Crossing(
        cover_ohm_m=cover_ohm_m,
        depth_m=float(np.exp(fit.x[1])),
        below_ohm_m=float(cover_ohm_m * (1 + kappa) / (1 - kappa)),
        kappas=kappas,
        curves_m=(np.reshape(curves, (-1, len(a_m))) * a_m).T,
        misfit=float(np.sqrt(np.mean(fit.fun**2))),
    )


def is_wenner(sounding: Sounding) -> bool:
    return all(mn2 and abs(3 * mn2 / ab2 - 1) < 0.01 for ab2, mn2 in zip(sounding.ab2_m, sounding.mn2_m, strict=True))


def tagg(sounding: Sounding, *, layers: int = 2) -> list[Crossing]:
    """A crossing for each interface. The top resistivity is that of the shortest spacing.

    With three layers, the upper two are merged into one cover for the wide spacings (Pirson).
    """
    if not is_wenner(sounding) or len(set(sounding.ab2_m)) < 3 * layers - 2 or layers not in (2, 3):
        raise InputError("Tagg's curves need a Wenner sounding with 4 spacings for two layers, or 7 for three.")
    a_m, rho_a = np.array(sorted(zip(np.divide(sounding.ab2_m, 1.5), sounding.rho_a_ohm_m, strict=True))).T
    return [_crossing(a_m, rho_a, rho_a[0], draw=True)] if layers == 2 else _pirson(a_m, rho_a)


def _pirson(a_m: Array, rho_a: Array) -> list[Crossing]:
    """Successive approximation: each round frees both ends of the curve from what the last round's ground adds."""
    counts = range(4, len(a_m) - 2)
    misfits = np.array([_crossing(a_m[:n], rho_a[:n], rho_a[0]).misfit for n in counts])
    used = counts[int(np.flatnonzero(misfits <= max(_TIGHT, 2 * np.percentile(misfits, 25)))[-1])]
    response, short, wide = LayeredResponse([wenner(a) for a in a_m]), slice(used), slice(min(used, len(a_m) - 4), None)
    top = _crossing(a_m[short], rho_a[short], rho_a[0])
    # Current runs along a cover that lies on a worse conductor, and across one that lies on a better.
    power, depth_m, as_deep = -1 if rho_a[-1] >= rho_a[wide].max() else 1, 4 * top.depth_m, rho_a
    for turn in range(_ROUNDS):
        both, shares = np.array([top.cover_ohm_m, top.below_ohm_m]), [top.depth_m, max(depth_m - top.depth_m, 1e-3)]
        merged = float(np.average(both**power, weights=shares) ** power)
        deep = _crossing(a_m[wide], as_deep[wide], merged, draw=turn == _ROUNDS - 1)
        depth_m = max(deep.depth_m, 1.05 * top.depth_m)
        excess = rho_a / response.rho_a([top.depth_m, depth_m - top.depth_m], [*both, deep.below_ohm_m])
        merged = float(np.average(both**power, weights=[top.depth_m, depth_m - top.depth_m]) ** power)
        as_deep = excess * response.rho_a([depth_m], [merged, deep.below_ohm_m])
        as_top = excess * response.rho_a([top.depth_m], both)
        top = _crossing(a_m[short], as_top[short], top.cover_ohm_m * excess[0], draw=turn == _ROUNDS - 1)
    return [top, deep]


def match_master_curves(sounding: Sounding, *, layers: int = 2) -> MasterMatch:
    """Slide an album's curves over the sounding on log-log axes, and take the one that lies closest."""
    if layers not in (2, 3) or sounding.electrodes or len(sounding.ab2_m) < 2 * layers:
        raise InputError("Master curves are for 2 or 3 layers, and twice as many Wenner or Schlumberger readings.")
    choices = [_ALBUM_RATIOS] if layers == 2 else [_ALBUM_RATIOS, (*_ALBUM_RATIOS, 1), _ALBUM_THICKNESSES]
    album = np.array(list(itertools.product(*choices)))
    rho, thickness = (np.column_stack([np.ones(len(album)), part]) for part in np.split(album, [layers - 1], axis=1))
    response = LayeredResponse([schlumberger(x, x / 3 if is_wenner(sounding) else None) for x in SCALED_AB2])
    curves, nodes = np.log(response.rho_a(thickness, rho)), np.arange(len(SCALED_AB2))
    options = []
    for top_m in np.geomspace(min(sounding.ab2_m) / 4, max(sounding.ab2_m) / 2, 150):
        places = np.interp(np.log(np.divide(sounding.ab2_m, top_m)), np.log(SCALED_AB2), nodes)
        misses = np.log(sounding.rho_a_ohm_m) - curves @ np.maximum(1 - np.abs(nodes[:, None] - places), 0)
        best = int(misses.std(axis=1).argmin())
        options.append((misses[best].std(), best, top_m, np.exp(misses[best].mean())))
    misfit, best, top_m, top_ohm_m = min(options)
    sheet = np.flatnonzero(np.all(album[:, :-1] == album[best, :-1], axis=1))
    return MasterMatch(
        thickness_m=tuple((top_m * thickness[best]).tolist()),
        resistivity_ohm_m=tuple((top_ohm_m * rho[best]).tolist()),
        rms_percent=100 * float(misfit),
        family_ohm_m=top_ohm_m * np.exp(curves[[best, *sheet[sheet != best]]]),
    )


def hummel_resistivity_ohm_m(spacing_m: float, source_v: float, probe_v: float, current_a: float) -> float:
    """From a field book's volts from A to B and from A to the probe. It takes the two contacts as equal."""
    return 2 * np.pi * spacing_m * (source_v / 2 - probe_v) / current_a


def racom_ratio(first_ohm: tuple[float, float], second_ohm: tuple[float, float], r_m: float, d_m: float) -> float:
    """From the two arms of a bridge that was balanced twice, which cancels the probes' contacts."""
    return (second_ohm[0] - first_ohm[0]) / (second_ohm[1] - first_ohm[1]) * (r_m - d_m) / (r_m + d_m)
