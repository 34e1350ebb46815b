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
