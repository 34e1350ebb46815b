"""A gather before any noise or fault, with its true first breaks."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from daq.interpret.picking.features import FINE, SAMPLES, ZERO

Array = NDArray[np.float64]
Random = np.random.Generator

LENGTH, START = FINE * SAMPLES, FINE * ZERO
"""Gathers are made in fine samples, and all times here count those."""
SHARES = (0.05, 0.25)
"""Of the first swing's height. A person picks near the first on a clean trace, and near the second on a noisy one."""


@dataclass
class Clean:
    traces: Array
    onsets: Array
    """A row for each of SHARES: when each trace first reaches that share of its first swing."""
    swing: Array
    """The height of each trace's first swing."""
    period: float


def log_uniform(rng: Random, low: float, high: float, size: int | tuple[int, ...] | None = None) -> Array:
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def latest_break(rng: Random) -> float:
    """From time zero. As a rule it fills the window; but the picker also meets windows far too long, and too short."""
    kind = rng.random()
    if kind < 0.77:
        share = rng.uniform(0.3, 0.95)
    else:
        share = float(log_uniform(rng, 0.06, 0.3)) if kind < 0.93 else rng.uniform(1, 2.2)
    return float(share * (LENGTH - START))


def wander(rng: Random, count: int, reach: float) -> Array:
    """Along a spread: of unit size, and alike over about `reach` traces."""
    knots = rng.normal(size=int(count / reach) + 3)
    return np.interp(np.arange(count) / reach + rng.random(), np.arange(len(knots)), knots)


def first_swings(traces: Array, floor: Array) -> tuple[Array, Array]:
    """The onsets and the height of the first swing that passes each trace's `floor`."""
    rows, index = np.arange(len(traces)), np.arange(traces.shape[1])
    begun = (np.abs(traces) > floor[:, None]).argmax(axis=1)
    upright = traces * np.sign(traces[rows, begun])[:, None]
    crest = ((np.diff(upright, axis=1, append=-np.inf) < 0) & (index >= begun[:, None])).argmax(axis=1)
    height, onsets = upright[rows, crest], []
    for share in SHARES:
        below = (upright <= share * height[:, None]) & (index < crest[:, None])
        last = np.minimum(len(index) - 1 - below[:, ::-1].argmax(axis=1), np.maximum(crest - 1, 0))
        rise = np.maximum(upright[rows, last + 1] - upright[rows, last], 1e-30)
        onsets.append(last + np.clip((share * height - upright[rows, last]) / rise, 0, 1))
    return np.array(onsets), np.maximum(height, 1e-30)
