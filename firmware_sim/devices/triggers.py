"""Wired shot breaks: a hammer switch, and a geophone beside the plate."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import erf

_PULL_UP_V = 3.3


class HammerSwitch:
    """A contact that closes at the blow, bounces, and opens again."""

    def __init__(self, blow_s: float, rate_hz: int, rng: np.random.Generator) -> None:
        self._edges_s = blow_s + np.cumsum([0, *rng.uniform(0.000_6, 0.002, 5)])
        self._rate_hz, self._rng = rate_hz, rng

    def volts(self, first_scan: int, scans: int) -> NDArray[np.float64]:
        scan = first_scan + np.arange(scans)
        # The alias filter spreads an edge over about two samples.
        passed = (1 + erf(scan - self._edges_s[:, None] * self._rate_hz)) / 2
        closed = passed[0::2].sum(axis=0) - passed[1::2].sum(axis=0)
        return np.asarray(_PULL_UP_V * (1 - closed) + self._rng.normal(0, 0.002, scans))


class TriggerGeophone:
    def __init__(self, blow_s: float, rate_hz: int, rng: np.random.Generator) -> None:
        self._blow_s, self._rate_hz, self._rng = blow_s, rate_hz, rng
        self._peak_v = rng.uniform(1.5, 3)

    def volts(self, first_scan: int, scans: int) -> NDArray[np.float64]:
        since_s = np.maximum((first_scan + np.arange(scans)) / self._rate_hz - self._blow_s, 0)
        ring = np.exp(-since_s / 0.01) * np.sin(2 * np.pi * 180 * since_s)
        return np.asarray(-self._peak_v * ring + self._rng.normal(0, 0.000_5, scans))
