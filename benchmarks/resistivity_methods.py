"""Contacts, the classical cross-checks, and what a seismic depth does for the Stadlerberg soundings."""

import numpy as np

from daq.formats import Sounding, Walk
from daq.interpret import invert_sounding, locate_contact, match_master_curves, refract, tagg
from firmware_sim.ground.stadlerberg import PRESETS
from planner import ContactResponse, Electrodes, LayeredResponse, design_spread, wenner
from tests.traced import first_breaks

SPACINGS_M = np.geomspace(1, 200, 18)


def contacts() -> None:
    rng, x_m = np.random.default_rng(0), tuple(np.arange(0.0, 42, 2))
    layouts = tuple(Electrodes((x - 8, 0), None, (x - 1, 0), (x + 1, 0)) for x in x_m)
    for before, beyond in ((1800, 75), (75, 1800), (300, 100), (200, 200)):
        places_m, misses = rng.uniform(12, 26, 300), []
        for true_m in places_m:
            ohms = ContactResponse(layouts).resistance_ohm(true_m, before, beyond) * rng.normal(1, 0.03, len(x_m))
            model = locate_contact(Walk(x_m=x_m, electrodes=layouts, resistance_ohm=tuple(ohms)))
            misses += [(abs(model.contact_x_m - true_m), model.error_m)] if model.contact_x_m is not None else []
        miss_m, error_m = np.reshape(misses, (-1, 2)).T
        found = (
            f"; worst miss {miss_m.max():.2f} m; ranges hold {np.mean(miss_m < 1.645 * error_m):.0%}" if misses else ""
        )
        print(f"{before} to {beyond} Ωm: a contact in {len(misses)} of {len(places_m)}{found}")


def curve(thickness_m: np.ndarray, rho: list[float], scatter: float, seed: int = 0) -> Sounding:
    rho_a = LayeredResponse([wenner(a) for a in SPACINGS_M]).rho_a(thickness_m, rho)
    rho_a *= np.random.default_rng(seed).normal(1, scatter, len(rho_a))
    return Sounding(ab2_m=tuple(1.5 * SPACINGS_M), mn2_m=tuple(0.5 * SPACINGS_M), rho_a_ohm_m=tuple(rho_a))


def stadlerberg() -> None:
    rows = []
    for seed, ground in enumerate(PRESETS.values()):
        thickness_m, rho = ground.thicknesses_m(0)[:, 0], ground.resistivities_ohm_m()
        clean, read, true_m = curve(thickness_m, rho, 0), curve(thickness_m, rho, 0.02, seed), thickness_m.cumsum()
        spread = design_spread([ground], channels=48).plan.spreads[0]
        picks = first_breaks(ground, 0.0005, seed, [shot.x_m for shot in spread.shots], spread.geophones_x_m)
        top = refract(picks, layers=3).interfaces[-1]
        seismic = {2: (top.depth_m[24], top.error_m[24])}
        ranges_m = [invert_sounding(read, layers=3, known_depths_m=known).depth_range_m[1] for known in (None, seismic)]
        by_tagg, by_album = [c.depth_m for c in tagg(clean, layers=3)], match_master_curves(clean, layers=3).thickness_m
        classical = np.abs(np.array([by_tagg, np.cumsum(by_album)]) / true_m - 1).ravel()
        rows.append([*np.ptp(ranges_m, axis=1), *(low < true_m[1] < high for low, high in ranges_m), *classical])
    middle, held = np.median(rows, axis=0), np.sum(rows, axis=0)
    print(f"Gravel base, median 90 % range: {middle[0]:.1f} m alone, {middle[1]:.1f} m with the seismic depth")
    print(f"The truth is inside at {held[2]:.0f} and {held[3]:.0f} of {len(rows)} stations")
    print(
        "Median miss on clean curves, top and base: Tagg and Pirson {:.0%}, {:.0%}; album {:.0%}, {:.0%}".format(
            *middle[4:]
        )
    )


if __name__ == "__main__":
    contacts()
    stadlerberg()
