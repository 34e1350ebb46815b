"""Each method on each simulated ground."""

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


if __name__ == "__main__":
    main()
