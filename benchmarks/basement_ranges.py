"""How often `basement_range_m` holds the basement, on random curves of each common type from pyGIMLi.

Give the number of curves for each type, and the first seed.
"""

import sys
import zlib

import numpy as np
from pygimli.physics.ves import VESModelling

from daq.formats import Sounding
from daq.interpret import invert_sounding

# Whether each layer is more (+) or less (-) resistive than the one above.
TYPES = {
    "H": "-+",
    "K": "+-",
    "KH": "+-+",
    "QH": "--+",
    "Q": "--",
    "HKH": "-+-+",
    "HA": "-++",
    "gradational": "",
    "A": "++",
}


def draw_ground(name: str, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Contrasts of 3 to 10, and no layer thinner than the depth of its top."""
    if name == "gradational":
        top_m, base_m = rng.uniform(1, 3), rng.uniform(12, 35)
        contrasts = np.r_[1 / rng.uniform(3, 6), np.full(7, rng.uniform(2, 5) ** (1 / 7)), rng.uniform(3, 10)]
        return np.diff(np.linspace(top_m, base_m, 9), prepend=0), 200 * np.cumprod(np.r_[1, contrasts])
    signs = np.array([1 if sign == "+" else -1 for sign in TYPES[name]])
    depths_m = rng.uniform(1, 3) * np.cumprod(np.r_[1, rng.uniform(2.2, 9 / len(signs) ** 0.7, len(signs) - 1)])
    return np.diff(depths_m, prepend=0), 200 * np.cumprod(np.r_[1, rng.uniform(3, 10, len(signs)) ** signs])


def draw_sounding(name: str, seed: int) -> tuple[Sounding, float]:
    """Odd seeds are Wenner and even ones Schlumberger, with offsets of 6 % where MN changes.

    The scatter is 3 to 5 %, and neighbouring spacings share part of it.
    """
    rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
    thickness_m, rho = draw_ground(name, rng)
    longest_m = thickness_m.sum() * rng.uniform(6, 15)
    ab2_m = np.geomspace(1, longest_m, round(rng.uniform(6, 9) * np.log10(longest_m)) + 1)
    mn2_m, offsets = ab2_m / 3, 0
    if seed % 2 == 0:
        segment = np.log(ab2_m) // np.log(5)
        again = np.flatnonzero(np.diff(segment)) + 1
        ab2_m, segment = np.insert(ab2_m, again, ab2_m[again]), np.insert(segment, again, segment[again] - 1)
        mn2_m, offsets = 0.25 * 5**segment, rng.normal(0, 0.06, 9)[segment.astype(int)]
    solver = VESModelling(ab2=ab2_m, mn2=mn2_m, nLayers=len(rho))
    rho_a = np.array(solver.response(np.r_[thickness_m, rho]))
    apart = np.abs(np.subtract.outer(*[np.arange(len(ab2_m))] * 2))
    scatter = np.linalg.cholesky(rng.uniform(0.3, 0.8) ** apart) @ rng.normal(0, rng.uniform(0.03, 0.05), len(ab2_m))
    read = rho_a * np.exp(scatter + offsets)
    return Sounding(ab2_m=tuple(ab2_m), mn2_m=tuple(mn2_m), rho_a_ohm_m=tuple(read)), thickness_m.sum()


def main(count: int = 40, first_seed: int = 1000) -> None:
    rows = []
    for name in TYPES:
        for seed in range(first_seed, first_seed + count):
            sounding, true_m = draw_sounding(name, seed)
            model = invert_sounding(sounding)
            low_m, high_m = model.basement_range_m or (np.nan, np.nan)
            rows.append((low_m <= true_m <= high_m, high_m / low_m, true_m > high_m))
        held, ratio, deeper = np.transpose(rows[-count:])
        print(f"{name:12} held {held.mean():4.0%}, too shallow {deeper.mean():4.0%}, ratio {np.nanmedian(ratio):.1f}")
    held, ratio, _ = np.transpose(rows)
    print(f"{'All':12} held {held.mean():4.0%}, median ratio {np.nanmedian(ratio):.1f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
