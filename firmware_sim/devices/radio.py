"""The shooter's oscillator, heard through a pair of voice radios."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from firmware_sim.devices.radio_troubles import Array, Burst, Fade, Noise, Transmission
from firmware_sim.faults import Fault

_FINE_HZ = 768_000  # stands for continuous time
_EDGE_WINDOW_S = 0.025  # by when the radio's ringing has died


@dataclass(frozen=True, kw_only=True)
class Radio:
    tone_hz: float = 1003.0
    level_v: float = 1.0
    snr_db: float = 30.0
    """Against the hiss inside the band."""
    band_hz: tuple[float, float] = (300.0, 3000.0)
    latency_s: float = 0.002_4
    mean_fade_gap_s: float = 30.0
    frame_s: float = 0.0
    """A digital radio codes its sound in frames of this length, so that a change waits for the next one."""

    def band_filter(self, rate_hz: float) -> Array:
        top_hz = min(self.band_hz[1], 0.48 * rate_hz)
        return np.asarray(signal.cheby1(3, 0.5, (self.band_hz[0], top_hz), "bandpass", fs=rate_hz, output="sos"))

    @property
    def delay_s(self) -> float:
        """What a calibration would find: the latency, half a frame, and the band filter's group delay."""
        _, (below, above) = signal.sosfreqz(
            self.band_filter(_FINE_HZ), [self.tone_hz - 1, self.tone_hz + 1], fs=_FINE_HZ
        )
        return self.latency_s + self.frame_s / 2 + float(np.angle(below / above)) / (4 * math.pi)


class RadioTone:
    """The receiver's output. `sent` is a transmission, or just when the tone is cut. Ask for blocks in order."""

    def __init__(self, radio: Radio, sent: Transmission | float, rate_hz: int, rng: np.random.Generator) -> None:
        if not isinstance(sent, Transmission):
            sent = Transmission(bursts=[Burst(start_s=-math.inf, end_s=sent)], shot_s=sent)
        self._radio, self._rate_hz = radio, rate_hz
        self._hiss_rng, self._fade_rng, frame_rng = rng.spawn(3)
        latency_s = radio.latency_s + frame_rng.uniform(0, radio.frame_s)
        self._heard_shot_s = sent.shot_s + latency_s
        self._phase = rng.uniform(0, 2 * math.pi)
        self._fades = list(sent.fades)
        self._next_fade_s = self._fade_rng.exponential(radio.mean_fade_gap_s)
        self._hiss_filter = radio.band_filter(max(rate_hz, 2000))
        self._hiss_state = np.zeros((len(self._hiss_filter), 2))
        _, response = signal.sosfreqz(self._hiss_filter, 4096)
        self._hiss_v = radio.level_v * 10 ** (-radio.snr_db / 20) / math.sqrt(2 * np.mean(np.abs(response) ** 2))
        audible = sent.bursts if rate_hz > 2.3 * radio.tone_hz else []
        self._bursts = [_HeardBurst(radio, burst, latency_s, self._phase, rate_hz) for burst in audible]
        self._noises = [_heard_noise(radio, noise, latency_s, rate_hz) for noise in sent.noises]

    def volts(self, first_scan: int, scans: int) -> Array:
        time_s = (first_scan + np.arange(scans)) / self._rate_hz
        hiss, self._hiss_state = signal.sosfilt(
            self._hiss_filter, self._hiss_rng.standard_normal(scans), zi=self._hiss_state
        )
        sound = sum((burst.at(time_s) for burst in self._bursts), np.zeros(scans))
        for noise in self._noises:
            sound += np.interp(time_s, *noise, left=0, right=0)
        return np.asarray(self._radio.level_v * sound * self._fading(time_s) + self._hiss_v * hiss)

    def _fading(self, time_s: Array) -> Array:
        while self._next_fade_s < time_s[-1]:
            fade = self._random_fade(self._next_fade_s)
            end_s = fade.start_s + fade.length_s
            # The shooter hears the same radio, and waits for a steady tone.
            if end_s < self._heard_shot_s - 0.6:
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


class _HeardBurst:
    """A steady tone through the radio's band, with the ringing at each of its ends."""

    def __init__(self, radio: Radio, burst: Burst, latency_s: float, oscillator_phase: float, rate_hz: int) -> None:
        self._gain, self._rate_hz = burst.gain, rate_hz
        self._tone_hz = burst.tone_hz or radio.tone_hz
        self._phase = oscillator_phase + burst.phase - 2 * math.pi * self._tone_hz * burst.echo_s
        self._start_s, self._end_s = (at_s + latency_s + burst.echo_s for at_s in (burst.start_s, burst.end_s))
        self._filter = radio.band_filter(_FINE_HZ)
        (self._response,) = signal.sosfreqz(self._filter, [self._tone_hz], fs=_FINE_HZ)[1]
        self._edges = {at_s: self._around(at_s) for at_s in (self._start_s, self._end_s) if math.isfinite(at_s)}

    def at(self, time_s: Array) -> Array:
        tone = abs(self._response) * self._keyed(time_s, float(np.angle(self._response)))
        for at_s, fine in self._edges.items():
            near = np.abs(time_s - at_s) < _EDGE_WINDOW_S
            if near.any():
                tone[near] = np.interp(time_s[near], *fine)
        return np.asarray(self._gain * tone)

    def _keyed(self, time_s: Array, shift: float = 0) -> Array:
        is_on = (self._start_s <= time_s) & (time_s < self._end_s)
        return np.asarray(np.sin(2 * np.pi * self._tone_hz * time_s + self._phase + shift) * is_on)

    def _around(self, edge_s: float) -> tuple[Array, Array]:
        time_s = edge_s + (np.arange(-round(0.07 * _FINE_HZ), round(0.04 * _FINE_HZ)) + 0.5) / _FINE_HZ
        return time_s, _alias_filtered(signal.sosfilt(self._filter, self._keyed(time_s)), _FINE_HZ, self._rate_hz)


def _heard_noise(radio: Radio, noise: Noise, latency_s: float, rate_hz: int) -> tuple[Array, Array]:
    """Times and values. It keeps its level inside the radio's band, against a tone of amplitude 1."""
    in_band = signal.sosfilt(radio.band_filter(noise.rate_hz), noise.samples)
    in_band *= noise.samples.std() / in_band.std() / math.sqrt(2)
    time_s = noise.start_s + latency_s + np.arange(len(in_band)) / noise.rate_hz
    return time_s, _alias_filtered(in_band, noise.rate_hz, min(rate_hz, noise.rate_hz))


def _alias_filtered(sound: Array, sound_hz: int, rate_hz: int) -> Array:
    """Through the zero-delay filter of a recorder that samples at `rate_hz`."""
    taps = signal.firwin(24 * (sound_hz // rate_hz) + 1, 0.45 * rate_hz, window=("kaiser", 8), fs=sound_hz)
    return np.asarray(signal.fftconvolve(sound, taps, mode="same"))


def radio_for(faults: Collection[Fault], tone_hz: float) -> Radio:
    """The crew's pair of radios, and an oscillator that runs 0.3 % fast."""
    radio = Radio(tone_hz=1.003 * tone_hz)
    if Fault.DIGITAL_RADIO in faults:
        radio = replace(radio, latency_s=0.06, frame_s=0.02)
    if Fault.NO_BLOW in faults:  # a long fade would be saved as a doubtful blow, and end the wait
        radio = replace(radio, mean_fade_gap_s=1e9)
    return radio
