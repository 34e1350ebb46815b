"""Gathers whose onsets are known in closed form: 8 m at 500 m/s over 2000 m/s."""

import numpy as np

from daq.formats import ShotRecord

GEOPHONES_M = 3.0 * np.arange(24)


def onsets_s(source_m):
    offset_m = np.abs(GEOPHONES_M - source_m)
    return np.minimum(offset_m / 500, offset_m / 2000 + 16 * np.sqrt(500**-2 - 2000**-2))


def gather(source_m=-1.5, noise=0.002, first_lobe=1.0, late_s=0.0, first_sample_s=-0.08, seed=0):
    time_s = first_sample_s + 0.00025 * np.arange(1600)
    age = np.maximum(time_s - onsets_s(source_m)[:, None] - late_s, 0) * 60
    traces = -np.sin(2 * np.pi * age) * age * np.exp(-1.5 * age) * 4 * np.where(age < 0.5, np.c_[first_lobe], 1)
    traces += np.c_[noise] * np.random.default_rng(seed).normal(size=traces.shape)
    return ShotRecord(
        traces_v=traces,
        sample_interval_s=0.00025,
        first_sample_s=first_sample_s,
        source_x_m=source_m,
        receiver_x_m=tuple(GEOPHONES_M),
    )
