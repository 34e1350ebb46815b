"""Test tones built from first principles, for the tests and benchmarks/shot_break.py."""

import numpy as np
from scipy import signal

from daq.timing import find_breaks

RADIOS = {
    "Butterworth, order 4": signal.butter(4, (300, 3000), "bandpass", fs=48_000, output="sos"),
    # Unlike any shape that the estimator tries.
    "elliptic, order 4": signal.ellip(4, 1, 50, (300, 3000), "bandpass", fs=48_000, output="sos"),
}


def tone(rng, rate_hz, snr_db, cut_s, length_s, *, tone_hz=1000, radio=None, gain=lambda time_s: 1):
    time_s = np.arange(round(length_s * rate_hz)) / rate_hz
    clean = np.sin(2 * np.pi * tone_hz * time_s + rng.uniform(0, 2 * np.pi)) * (time_s < cut_s) * gain(time_s)
    if radio is not None:
        clean = signal.sosfilt(radio, clean)
    return clean + rng.normal(0, 10 ** (-snr_db / 20) / np.sqrt(2), len(time_s))


def timing_trials(trials, rate_hz, snr_db, radio=None, seed=0):
    """Each trial's miss and stated error. A radio is first calibrated on 20 other trials."""
    rng = np.random.default_rng(seed)
    results = []
    for _ in range(trials + 20 * (radio is not None)):
        cut_s = rng.uniform(0.2, 0.21)
        samples = tone(rng, rate_hz, snr_db, cut_s, 0.35, tone_hz=rng.uniform(950, 1050), radio=radio)
        (found,) = find_breaks(samples, rate_hz)
        results.append((found.time_s - cut_s, found.error_s))
    miss_s, error_s = np.transpose(results)
    return miss_s[-trials:] - (0 if radio is None else np.median(miss_s[:20])), error_s[-trials:]


TROUBLES = ("clean", "wire-touch", "roger-beep", "bang", "squelch-tail", "echo", "reverberation", "late-dropout")
_FINE_HZ = 96_000


def troubled_tone(trouble, rng, rate_hz, snr_db, voice=None):
    """A recording and its true cut. It shares no code with the simulator, and has another radio.

    `voice` is speech at 96 kHz, to lay over the tone.
    """
    cut_s, tone_hz = rng.uniform(0.9, 1), rng.choice([1000, rng.uniform(950, 1050)])
    time_s = np.arange(round(1.9 * _FINE_HZ)) / _FINE_HZ
    since_s, is_on = time_s - cut_s, time_s < cut_s

    def during(start_s, length_s):
        return (since_s >= start_s) & (since_s < start_s + length_s)

    if trouble == "wire-touch":
        is_on |= during(rng.uniform(0.003, 0.04), rng.uniform(0.005, 0.06))
    elif trouble == "late-dropout":
        length_s = rng.uniform(0.004, 0.2)
        is_on &= ~during(-rng.uniform(0.006, 0.4) - length_s, length_s)
    sound = np.sin(2 * np.pi * tone_hz * time_s + rng.uniform(0, 2 * np.pi)) * is_on
    if trouble == "roger-beep":
        beep = rng.uniform(0.4, 1.5) * np.sin(2 * np.pi * 1000 * time_s + rng.uniform(0, 2 * np.pi))
        sound += beep * during(rng.uniform(0.05, 0.5), rng.uniform(0.05, 0.3))
    elif trouble in ("echo", "reverberation"):
        room = np.zeros(round(0.15 * _FINE_HZ))
        if trouble == "echo":
            room[round(rng.uniform(0.003, 0.1) * _FINE_HZ)] = rng.uniform(0.1, 0.6)
        else:
            room = rng.normal(size=len(room)) * np.exp(-np.arange(len(room)) / _FINE_HZ / rng.uniform(0.01, 0.04))
            room[: round(0.003 * _FINE_HZ)] = 0
            room *= rng.uniform(0.2, 0.6) / np.linalg.norm(room)
        room[0] = 1
        sound = signal.fftconvolve(sound, room)[: len(sound)]
    radio = signal.butter(2, (300, 3000), "bandpass", fs=_FINE_HZ, output="sos")

    def through_the_radio(noise, level_db):
        noise = signal.sosfilt(radio, noise)
        return noise / noise.std() * 10 ** (level_db / 20) / np.sqrt(2)

    heard = signal.sosfilt(radio, sound) + through_the_radio(rng.normal(size=len(sound)), -snr_db)
    if trouble in ("bang", "squelch-tail"):
        start_s = rng.uniform(0.003, 0.03)
        shape = during(start_s, 1) * np.exp(-np.abs(since_s) / 0.1) if trouble == "bang" else during(start_s, 0.2)
        heard += shape * through_the_radio(rng.normal(size=len(sound)), rng.uniform(10, 20))
    if voice is not None:
        heard += through_the_radio(voice[: len(sound)], rng.uniform(-10, 6))
    _, (below, above) = signal.sosfreqz(radio, [tone_hz - 1, tone_hz + 1], fs=_FINE_HZ)
    return signal.resample_poly(heard, rate_hz, _FINE_HZ), cut_s + np.angle(below / above) / (4 * np.pi)


def vowels(rng):
    """Two seconds of a voice at 96 kHz: the harmonics of a wandering pitch, in syllables."""
    time_s = np.arange(2 * _FINE_HZ) / _FINE_HZ
    pitch_hz = rng.uniform(100, 200) * (1 + 0.1 * np.sin(2 * np.pi * rng.uniform(1, 3) * time_s))
    cycles, formant_hz = np.cumsum(pitch_hz) / _FINE_HZ, rng.uniform(600, 1400)
    harmonics = (np.cos(2 * np.pi * n * cycles) / np.hypot(1, (n * pitch_hz - formant_hz) / 150) for n in range(2, 18))
    return sum(harmonics) * np.sin(np.pi * rng.uniform(3, 5) * time_s + rng.uniform(0, np.pi)) ** 2
