"""What can come between the geophones and the recorder's samples."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

EQUALISING_S = 0.1
_EQUALISED_V = 0.01
_BOUNCES_S = 0, 0.000_7, 0.001_8, 0.003_1  # of the hammer's switch
_RING_HZ, _RING_S = 700, 0.000_8


class Signal(Protocol):
    def volts(self, first_scan: int, scans: int) -> Array: ...


@dataclass(frozen=True, eq=False)
class Wired:
    """Each channel with a gain, and with so many volts of the trigger's pulse."""

    signal: Signal
    gains: Array
    leaks_v: Array
    break_s: float
    rate_hz: float

    def volts(self, first_scan: int, scans: int) -> Array:
        volts = self.signal.volts(first_scan, scans) * self.gains[:, None]
        if not self.leaks_v.any():
            return volts
        age_s = np.clip((first_scan + np.arange(scans)) / self.rate_hz - self.break_s - np.c_[[*_BOUNCES_S]], 0, 1)
        pulse = (np.sin(2 * np.pi * _RING_HZ * age_s) * np.exp(-age_s / _RING_S)).sum(axis=0)
        return np.asarray(volts + self.leaks_v[:, None] * pulse)


class Equalised:
    """Each sample over the rms of the window about it. It comes out half a window later than it went in."""

    def __init__(self, signal: Signal, rate_hz: float) -> None:
        self._signal, self._half = signal, round(EQUALISING_S * rate_hz / 2)
        self._recent: Array | None = None

    def volts(self, first_scan: int, scans: int) -> Array:
        fresh, window = self._signal.volts(first_scan, scans), 2 * self._half
        if self._recent is None:  # the noise was there before the run began
            self._recent = np.pad(fresh, ((0, 0), (window, 0)), mode="wrap")[:, :window]
        both = np.hstack([self._recent, fresh])
        self._recent = both[:, -window:]
        energy = np.cumsum(both**2, axis=1)
        rms_v = np.sqrt((energy[:, window:] - energy[:, :-window]) / window)
        return np.asarray(_EQUALISED_V * both[:, self._half : -self._half] / (rms_v + 1e-12))
