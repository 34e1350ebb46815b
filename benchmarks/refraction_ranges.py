"""How often the default's 90 % range holds the bedrock, on random grounds with pyGIMLi's first breaks.

Give the number of grounds of each kind, and the first seed. The first run traces them, at some seconds each.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.refraction_grounds import KINDS, WEATHERED_M_S, first_breaks
from daq.interpret import refract


def trial(kind: str, seed: int) -> tuple[float, ...]:
    site, picks = first_breaks(kind, seed, picking=2)
    model = refract(picks, to_velocity_m_s=WEATHERED_M_S if kind == "weathering" else None)
    found = model.contour or model.interfaces[-1]
    low_m, depth_m, high_m = np.array([found.low_m, found.depth_m, found.high_m], dtype=float)
    true_m = site.depth_m(np.array(found.x_m))
    return (
        np.mean((low_m <= true_m) & (true_m <= high_m)),
        np.nanmedian(np.abs(depth_m / true_m - 1)),
        np.nanmedian((high_m - low_m) / 2 / depth_m),
        bool(model.steps),
        model.is_gradient,
    )


def line(name: str, rows: list[tuple[float, ...]]) -> str:
    held, miss, width, steps, gradients = np.transpose(rows)
    return (
        f"{name:14} held {held.mean():4.0%}, median miss {np.median(miss):5.1%}, range ±{np.median(width):3.0%}; "
        f"of {len(rows)}, {steps.sum():.0f} called a step and {gradients.sum():.0f} a gradient"
    )


def main(count: int = 12, first_seed: int = 100) -> None:
    layered = []
    with ProcessPoolExecutor() as workers:
        for kind in KINDS:
            rows = list(workers.map(trial, [kind] * count, range(first_seed, first_seed + count)))
            layered += rows if kind != "weathering" else []
            print(line(kind, rows), flush=True)
    print(line("All but that", layered))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
