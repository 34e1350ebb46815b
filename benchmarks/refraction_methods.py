"""Each method on each simulated ground, and how often the 90 % ranges hold the truth."""

import numpy as np

from daq.interpret import refract
from daq.interpret.refraction.interpret import METHODS
from tests.traced import GROUNDS, first_breaks, misses

NOISE_S = 0.0005


def main() -> None:
    print(f"| Method | {' | '.join(name.capitalize() for name in GROUNDS)} |\n{'|---' * (len(GROUNDS) + 1)}|")
    for method in (None, *METHODS):
        cells = []
        for ground in GROUNDS.values():
            models = [refract(first_breaks(ground, NOISE_S, seed), method=method) for seed in range(5)]
            shares = np.abs([np.divide(*misses(ground, model)) for model in models])
            warned = sum(any(str(method) in text for text in model.warnings) for model in models) > 2
            cells.append(f"{100 * np.median(shares):.1f} ({100 * np.median(shares.max(axis=1)):.0f}){' *' * warned}")
        print(f"| {f'`{method}`' if method else 'default'} | {' | '.join(cells)} |", flush=True)
    for name, ground in GROUNDS.items():
        models = [refract(first_breaks(ground, NOISE_S * (1 + seed % 2), seed)) for seed in range(100)]
        held = [np.abs(misses(ground, model)[0]) <= 1.645 * np.array(model.interfaces[-1].error_m) for model in models]
        right = sum(len(model.velocities_m_s) == len(ground.layers) for model in models)
        print(f"{name}: ranges hold {np.mean(held):.0%}; {right} of 100 have the right number of layers")


if __name__ == "__main__":
    main()
