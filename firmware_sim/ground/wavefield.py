"""Geophone voltages from a blow on a layered ground.

Times are traced. Amplitudes and wavelets are rules of thumb at the levels of real hammer records.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from firmware_sim.ground.rays import Arrivals, trace_across, trace_arrivals
from planner.ground import Ground, Noise

_HAMMER_V = 0.25  # the direct wave at 1 m
_HAMMER_REACH_M = 100.0  # for longer offsets the crew takes a stronger source
_SOURCE_HZ = 110.0
_QUALITY_FACTOR = 25.0
_AIR_M_S = 340.0
_GEOPHONE_HZ = 10.0
_GEOPHONE_DAMPING = 0.7
_WAVELET_PERIODS = 7

Array = NDArray[np.float64]


def _wavelet(periods: Array) -> Array:
    """Berlage's wavelet: nothing before its onset, then a first lobe of about -1."""
    since = np.maximum(periods, 0)
    return np.asarray(-5.8 * since * np.exp(-2 * since) * np.sin(2 * np.pi * since))


def _waves(ground: Ground, arrivals: Arrivals, offset_m: Array) -> Iterator[tuple[Array, Array, Array]]:
    """Onset, amplitude and frequency at each receiver, for one wave after another."""
    velocities = ground.velocities_m_s()
    range_m = np.maximum(offset_m, 0.5)

    def absorbed(time_s: Array, amplitude: Array, source_hz: float = _SOURCE_HZ) -> tuple[Array, Array, Array]:
        lossy_s = np.pi * np.where(np.isfinite(time_s), time_s, 0) / _QUALITY_FACTOR
        frequency_hz = source_hz / np.sqrt(1 + lossy_s * source_hz)
        return time_s, amplitude * np.exp(-lossy_s * frequency_hz / 2), frequency_hz

    yield absorbed(arrivals.direct_s, range_m**-1.4)
    for index, (reflected_s, head_s) in enumerate(zip(arrivals.reflected_s, arrivals.head_s, strict=True)):
        above, below = velocities[index : index + 2]
        path_m = np.maximum(reflected_s * np.mean(velocities[: index + 1]), 0.5)
        yield absorbed(reflected_s, (below - above) / (below + above) * path_m**-1.4)
        yield absorbed(head_s, 0.4 * path_m**-1.5)
    # Ground roll: the longer periods reach deeper and run ahead.
    for frequency_hz, speed_ratio in ((45, 0.42), (30, 0.48), (18, 0.58)):
        yield absorbed(offset_m / (speed_ratio * velocities[0]), 0.25 * range_m**-0.9, frequency_hz)
    yield offset_m / _AIR_M_S, 0.0015 / range_m, np.full_like(offset_m, 320)


@lru_cache(maxsize=16)
def _events(
    ground: Ground, source_x_m: float, receiver_x_m: tuple[float, ...], across_m: tuple[float, ...]
) -> tuple[Array, Array, Array]:
    if any(across_m):
        arrivals = trace_across(ground, (source_x_m, 0), np.column_stack([receiver_x_m, across_m]))
    else:
        arrivals = trace_arrivals(ground, source_x_m, receiver_x_m)
    offset_m = np.hypot(np.subtract(receiver_x_m, source_x_m), across_m or 0)
    onset_s, amplitude, frequency_hz = np.stack(list(_waves(ground, arrivals, offset_m)), axis=1)
    farthest_m = offset_m.max()
    return onset_s, amplitude * _HAMMER_V * max(1, farthest_m / _HAMMER_REACH_M) ** 2, frequency_hz


class Wavefield:
    """One blow and the site's noise. Blocks must be asked for in order."""

    def __init__(
        self,
        ground: Ground,
        source_x_m: float,
        receiver_x_m: tuple[float, ...],
        blow_s: float,
        rate_hz: float,
        rng: np.random.Generator,
        rows: Sequence[int] = (),
        across_m: tuple[float, ...] = (),
    ) -> None:
        """`rows` chooses among the receivers; `across_m` is how far each lies from the source in y."""
        rows = list(rows or range(len(receiver_x_m)))
        onset_s, amplitude_v, self._frequency_hz = (
            part[:, rows] for part in _events(ground, source_x_m, receiver_x_m, across_m)
        )
        self._onset_s = onset_s + blow_s
        passed_by_alias_filter = self._frequency_hz < 0.4 * rate_hz
        self._amplitude_v = amplitude_v * rng.uniform(0.85, 1.15) * passed_by_alias_filter
        self._rate_hz = rate_hz
        corner = 2 * np.pi * _GEOPHONE_HZ
        self._geophone = signal.bilinear([1, 0, 0], [1, 2 * _GEOPHONE_DAMPING * corner, corner**2], rate_hz)
        self._geophone_state = np.zeros((len(rows), 2))
        self._noise = _SiteNoise(ground.noise, len(rows), rate_hz, rng.spawn(rows[0] + 1)[-1])

    def volts(self, first_scan: int, scans: int) -> Array:
        time_s = (first_scan + np.arange(scans)) / self._rate_hz
        motion = self._noise.wind(time_s)
        sounding = (self._onset_s < time_s[-1]) & (self._onset_s + _WAVELET_PERIODS / self._frequency_hz > time_s[0])
        for wave, active in enumerate(sounding):
            if active.any():
                periods = (time_s - self._onset_s[wave, active, None]) * self._frequency_hz[wave, active, None]
                motion[active] += self._amplitude_v[wave, active, None] * _wavelet(periods)
        volts, self._geophone_state = signal.lfilter(*self._geophone, motion, zi=self._geophone_state)
        return np.asarray(volts + self._noise.mains(time_s))


class _SiteNoise:
    def __init__(self, noise: Noise, channels: int, rate_hz: float, rng: np.random.Generator) -> None:
        self._rng = rng
        self._mains_hz = noise.mains_hz
        corner_hz = min(120, 0.3 * rate_hz)
        self._wind_filter = signal.butter(2, corner_hz, fs=rate_hz)
        self._wind_state = np.zeros((channels, 2))
        self._wind_v = noise.wind_v * np.sqrt(rate_hz / (2.22 * corner_hz)) * rng.uniform(0.6, 1.4, (channels, 1))
        self._gust_phase = rng.uniform(0, 2 * np.pi)
        self._pickup_v = np.sqrt(2) * noise.mains_v * rng.uniform(0.3, 1.7, (channels, 1))

    def wind(self, time_s: Array) -> Array:
        white = self._rng.standard_normal((len(time_s), len(self._wind_v))).T
        band, self._wind_state = signal.lfilter(*self._wind_filter, white, zi=self._wind_state)
        return np.asarray(band * self._wind_v * (1 + 0.4 * np.sin(0.9 * time_s + self._gust_phase)))

    def mains(self, time_s: Array) -> Array:
        phase = 2 * np.pi * self._mains_hz * time_s + self._gust_phase
        return np.asarray(self._pickup_v * (np.sin(phase) + 0.2 * np.sin(3 * phase)))
