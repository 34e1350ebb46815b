"""A signal as another clock samples it."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from firmware_sim.devices.spread_troubles import Signal

MASTER_HZ = 48_000
_MARGIN = 6


class OtherClock:
    """`master` is sampled at MASTER_HZ, so that two clocks hear the very same hiss. Ask for blocks in order."""

    def __init__(self, master: Signal, rate_hz: float, start_s: float) -> None:
        self._master, self._rate_hz, self._start_s = master, rate_hz, start_s
        self._held: NDArray[np.float64] = np.zeros(0)
        self._held_from = 0

    def volts(self, first_scan: int, scans: int) -> NDArray[np.float64]:
        places = (self._start_s + (first_scan + np.arange(scans)) / self._rate_hz) * MASTER_HZ
        have = self._held_from + len(self._held)
        if (wanted := math.ceil(places[-1]) + _MARGIN) > have:
            self._held = np.concatenate([self._held, self._master.volts(have, wanted - have)])
        keep_from = max(math.floor(places[0]) - _MARGIN, self._held_from)
        self._held, self._held_from = self._held[keep_from - self._held_from :], keep_from
        return np.asarray(CubicSpline(keep_from + np.arange(len(self._held)), self._held)(places))
