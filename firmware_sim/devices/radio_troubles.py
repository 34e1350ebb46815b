"""What a real radio link adds to the shooter's tone around a shot."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from firmware_sim.faults import Fault

Array = NDArray[np.float64]

_BEEP_HZ = 1000.0
_SOUND_HZ = 48_000  # at which noises are made
_SPEECH_S = (-0.8, 0.6)  # about the shot
# The first three formants of the vowels in "father", "bed", "thought", "boot" and "beet", in Hz.
_VOWELS_HZ = ((730, 1090, 2440), (530, 1840, 2480), (570, 840, 2410), (300, 870, 2240), (270, 2290, 3010))
_FORMANT_WIDTH_HZ = 100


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
class Burst:
    """A stretch of tone into the sending radio. With no `tone_hz`, it is the shooter's own oscillator."""

    start_s: float
    end_s: float
    gain: float = 1.0
    tone_hz: float | None = None
    phase: float = 0.0
    echo_s: float = 0.0
    """How long after the direct sound it arrives."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Noise:
    """Sound of any kind, as a multiple of the tone's rms level."""

    start_s: float
    samples: Array
    rate_hz: int = _SOUND_HZ


@dataclass(kw_only=True)
class Transmission:
    """All that is sent during one run. Times are the shooter's, except for fades, which are the receiver's."""

    bursts: list[Burst]
    noises: list[Noise] = field(default_factory=list)
    fades: list[Fade] = field(default_factory=list)
    shot_s: float = math.inf


def transmission(
    shot_s: float, faults: Collection[Fault], rng: np.random.Generator, *, starts_at_shot: bool = False
) -> Transmission:
    """The tone is cut at `shot_s`, or with `starts_at_shot` begins then, and each fault adds its trouble."""
    if Fault.NO_TONE in faults:
        return Transmission(bursts=[])
    tone = Burst(start_s=shot_s, end_s=shot_s + 0.3) if starts_at_shot else Burst(start_s=-math.inf, end_s=shot_s)
    if Fault.UNCUT_WIRE in faults:
        tone = Burst(start_s=tone.start_s if not starts_at_shot else math.inf, end_s=math.inf)
    sent = Transmission(bursts=[tone], shot_s=shot_s)
    if math.isinf(shot_s):
        return sent
    if Fault.WIRE_TOUCH in faults:
        start_s = shot_s + rng.uniform(0.003, 0.03)
        sent.bursts.append(Burst(start_s=start_s, end_s=start_s + rng.uniform(0.005, 0.06)))
    if Fault.ROGER_BEEP in faults:
        start_s, length_s = shot_s + rng.uniform(0.1, 0.6), rng.uniform(0.08, 0.25)
        gain, phase = rng.uniform(0.5, 1.2), rng.uniform(0, 2 * math.pi)
        sent.bursts.append(Burst(start_s=start_s, end_s=start_s + length_s, gain=gain, tone_hz=_BEEP_HZ, phase=phase))
    if Fault.ECHO in faults:  # as when a loudspeaker is held to the radio beside a wall or a car
        echo_s, gain = rng.uniform(0.003, 0.06), rng.uniform(0.1, 0.5)
        sent.bursts.append(Burst(start_s=tone.start_s, end_s=tone.end_s, gain=gain, echo_s=echo_s))
    if Fault.BANG in faults:
        sent.noises.append(_after_the_cut(shot_s, _bang(rng), rng))
    if Fault.SQUELCH_TAIL in faults:
        hiss = rng.standard_normal(round(rng.uniform(0.05, 0.3) * _SOUND_HZ))
        sent.noises.append(_after_the_cut(shot_s, hiss, rng))
    if Fault.SPEECH in faults:
        voice = 10 ** (rng.uniform(-6, 6) / 20) * _speech(_SPEECH_S[1] - _SPEECH_S[0], rng)
        sent.noises.append(Noise(start_s=shot_s + _SPEECH_S[0], samples=voice))
    if Fault.LATE_DROPOUT in faults:
        length_s, back_s = rng.uniform(0.005, 0.3), rng.uniform(0.01, 0.4)
        sent.fades.append(Fade(start_s=shot_s - back_s - length_s, length_s=length_s, ramp_s=0.000_2, depth_db=80))
    if Fault.SHOT_IN_FADE in faults:
        sent.fades.append(Fade(start_s=shot_s - rng.uniform(0.2, 0.5), length_s=3, ramp_s=0.15, depth_db=60))
    return sent


def _after_the_cut(shot_s: float, sound: Array, rng: np.random.Generator) -> Noise:
    """10 to 20 dB above the tone, from 3 to 30 ms after the shot."""
    return Noise(start_s=shot_s + rng.uniform(0.003, 0.03), samples=10 ** (rng.uniform(10, 20) / 20) * sound)


def _bang(rng: np.random.Generator) -> Array:
    """Noise that is strongest in the bass, and dies away."""
    time_s = np.arange(round(0.6 * _SOUND_HZ)) / _SOUND_HZ
    rumble = signal.lfilter(*signal.butter(1, 800, fs=_SOUND_HZ), rng.standard_normal(len(time_s)))
    return np.asarray(rumble / rumble.std() * np.exp(-time_s / rng.uniform(0.03, 0.15)))


def _speech(length_s: float, rng: np.random.Generator) -> Array:
    """Syllables by the source and filter model (Fant, 1960): pulses at a gliding pitch, through three formants."""
    syllables: list[Array] = []
    pitch_hz = rng.uniform(95, 220)
    while sum(map(len, syllables)) < length_s * _SOUND_HZ:
        count = round(rng.uniform(0.12, 0.3) * _SOUND_HZ)
        cycles = np.cumsum(pitch_hz * np.linspace(rng.uniform(0.85, 1.15), rng.uniform(0.85, 1.15), count)) / _SOUND_HZ
        sound = np.diff(np.floor(cycles), prepend=0)
        for formant_hz in _VOWELS_HZ[rng.integers(len(_VOWELS_HZ))]:
            radius = math.exp(-math.pi * _FORMANT_WIDTH_HZ / _SOUND_HZ)
            poles = [1, -2 * radius * math.cos(2 * math.pi * formant_hz / _SOUND_HZ), radius**2]
            sound = signal.lfilter([1], poles, sound)
        syllables.append((sound - sound.mean()) / sound.std() * signal.windows.tukey(count, 0.4))
        syllables.append(np.zeros(round(rng.uniform(0, 0.08) * _SOUND_HZ)))
    return np.concatenate(syllables)
