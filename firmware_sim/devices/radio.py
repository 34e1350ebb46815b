"""The shooter's oscillator, heard through a pair of voice radios."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import signal

_FINE_HZ = 768_000  # stands for continuous time
_CUT_WINDOW_S = 0.025

Array = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Fade:
    start_s: float
    length_s: float
    ramp_s: float
    depth_db: float

    def gain(self, time_s: Array) -> Array:
        inside_s = np.minimum(time_s - self.start_s, self.start_s + self.length_s - time_s)
        sunk = np.sin(np.pi / 2 * np.clip(inside_s / self.ramp_s, 0, 1)) ** 2
        return np.asarray(1 - sunk * (1 - 10 ** (-self.depth_db / 20)))


@dataclass(frozen=True, kw_only=True)
class Radio:
    tone_hz: float = 1003.0
    level_v: float = 1.0
    snr_db: float = 30.0
    """Against the hiss inside the band."""
    band_hz: tuple[float, float] = (300.0, 3000.0)
    latency_s: float = 0.002_4
    mean_fade_gap_s: float = 30.0

    def band_filter(self, rate_hz: float) -> Array:
        top_hz = min(self.band_hz[1], 0.48 * rate_hz)
        return np.asarray(signal.cheby1(3, 0.5, (self.band_hz[0], top_hz), "bandpass", fs=rate_hz, output="sos"))

    @property
    def delay_s(self) -> float:
        """What a calibration would find: the latency and the band filter's group delay."""
        _, (below, above) = signal.sosfreqz(
            self.band_filter(_FINE_HZ), [self.tone_hz - 1, self.tone_hz + 1], fs=_FINE_HZ
        )
        return self.latency_s + float(np.angle(below / above)) / (4 * math.pi)


class RadioTone:
    """The receiver's output while the tone plays and is cut at `cut_s`. Ask for blocks in order."""

    def __init__(
        self, radio: Radio, cut_s: float, rate_hz: int, rng: np.random.Generator, fades: tuple[Fade, ...] = ()
    ) -> None:
        self._radio, self._rate_hz = radio, rate_hz
        self._hiss_rng, self._fade_rng = rng.spawn(2)
        self._heard_cut_s = cut_s + radio.latency_s
        self._phase = rng.uniform(0, 2 * math.pi)
        self._fades = list(fades)
        self._next_fade_s = self._fade_rng.exponential(radio.mean_fade_gap_s)
        self._audible = rate_hz > 2.3 * radio.tone_hz
        self._hiss_filter = radio.band_filter(max(rate_hz, 2000))
        self._hiss_state = np.zeros((len(self._hiss_filter), 2))
        _, response = signal.sosfreqz(self._hiss_filter, 4096)
        self._hiss_v = radio.level_v * 10 ** (-radio.snr_db / 20) / math.sqrt(2 * np.mean(np.abs(response) ** 2))
        fine_filter = radio.band_filter(_FINE_HZ)
        (self._response,) = signal.sosfreqz(fine_filter, [radio.tone_hz], fs=_FINE_HZ)[1]
        self._around_cut = self._ring_down(fine_filter) if self._audible and math.isfinite(cut_s) else None

    def volts(self, first_scan: int, scans: int) -> Array:
        time_s = (first_scan + np.arange(scans)) / self._rate_hz
        hiss, self._hiss_state = signal.sosfilt(
            self._hiss_filter, self._hiss_rng.standard_normal(scans), zi=self._hiss_state
        )
        tone = abs(self._response) * self._oscillator(time_s, float(np.angle(self._response)))
        tone *= self._audible & (time_s < self._heard_cut_s)
        near = np.abs(time_s - self._heard_cut_s) < _CUT_WINDOW_S
        if self._around_cut is not None and near.any():
            tone[near] = np.interp(time_s[near], *self._around_cut)
        return np.asarray(self._radio.level_v * tone * self._fading(time_s) + self._hiss_v * hiss)

    def _oscillator(self, time_s: Array, shift: float = 0) -> Array:
        return np.sin(2 * np.pi * self._radio.tone_hz * time_s + self._phase + shift)

    def _ring_down(self, fine_filter: Array) -> tuple[Array, Array]:
        """The cut through the radio's band and then the recorder's zero-delay alias filter."""
        time_s = self._heard_cut_s + (np.arange(-round(0.07 * _FINE_HZ), round(0.04 * _FINE_HZ)) + 0.5) / _FINE_HZ
        heard = signal.sosfilt(fine_filter, self._oscillator(time_s) * (time_s < self._heard_cut_s))
        taps = signal.firwin(
            24 * (_FINE_HZ // self._rate_hz) + 1, 0.45 * self._rate_hz, window=("kaiser", 8), fs=_FINE_HZ
        )
        return time_s, signal.fftconvolve(heard, taps, mode="same")

    def _fading(self, time_s: Array) -> Array:
        while self._next_fade_s < time_s[-1]:
            fade = self._random_fade(self._next_fade_s)
            end_s = fade.start_s + fade.length_s
            # The shooter hears the same radio, and waits for a steady tone.
            if end_s < self._heard_cut_s - 0.5:
                self._fades.append(fade)
            self._next_fade_s = end_s + 0.2 + self._fade_rng.exponential(self._radio.mean_fade_gap_s)
        self._fades = [fade for fade in self._fades if fade.start_s + fade.length_s > time_s[0]]
        gain = 1 + 0.1 * np.sin(2 * np.pi * 0.7 * time_s + self._phase)
        for fade in self._fades:
            gain *= fade.gain(time_s)
        return gain

    def _random_fade(self, start_s: float) -> Fade:
        rng = self._fade_rng
        if rng.random() < 0.5:  # the squelch closes for a moment
            return Fade(start_s=start_s, length_s=rng.uniform(0.005, 0.5), ramp_s=0.000_2, depth_db=80)
        length_s = rng.uniform(0.1, 3)
        return Fade(
            start_s=start_s, length_s=length_s, ramp_s=length_s * rng.uniform(0.1, 0.5), depth_db=rng.uniform(10, 60)
        )
