"""Turns a clean gather into one that a recorder might have written, with what a person would pick on it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from daq.interpret.picking.features import FINE, SAMPLES, Single, thinned
from training.clean import LENGTH, SHARES, START, Array, Clean, Random, log_uniform, wander

_FREQUENCY = fft.rfftfreq(2 * LENGTH).astype(np.float32)
_TIME = np.arange(LENGTH, dtype=np.float32)


@dataclass
class Example:
    window: Single
    recorded: NDArray[np.bool_]
    onset: Array
    """In the window's samples; NaN for a trace that shows no first break in it."""
    is_reversed: NDArray[np.bool_]


def spoilt(rng: Random, clean: Clean) -> Example:
    count, period = len(clean.traces), clean.period
    coupling = np.exp(rng.uniform(0, 0.5) * rng.normal(size=count))
    traces, swing = clean.traces * coupling[:, None], clean.swing * coupling
    traces, swing = traces / np.percentile(swing, 10), swing / np.percentile(swing, 10)
    kind = rng.random()
    clearness = 1e5 if kind < 0.05 else log_uniform(rng, 0.15, 1.2) if kind < 0.15 else log_uniform(rng, 1, 120)
    level = np.exp(rng.uniform(0, 0.7) * (0.6 * rng.normal(size=count) + wander(rng, count, 5))) / clearness
    level *= np.where(rng.random(count) < 0.04, log_uniform(rng, 2, 15, count), 1)

    is_silent = _silent(rng, count)
    traces[is_silent] = 0
    level[is_silent] *= log_uniform(rng, 0.01, 30, int(is_silent.sum())) if not is_silent.all() else 1
    is_hopeless = np.abs(traces).max(axis=1) < 1.5 * level
    traces += level[:, None] * _noise(rng, count, period)
    if rng.random() < 0.25:
        traces += _cross_talk(rng, count, period, float(np.median(clean.onsets[0])))
    if rng.random() < 0.12:
        traces += _crackle(rng, count, period, float(np.median(clean.onsets[0])))
    if rng.random() < 0.15:
        traces += (swing * log_uniform(rng, 0.1, 10) * rng.normal(size=count))[:, None] * (
            1 + rng.normal() * 0.05 * _TIME / LENGTH
        )

    is_reversed = (rng.random(count) < 1.3 / max(count, 8)) & (rng.random() < 0.25) & ~is_silent
    if rng.random() < 0.02:  # one of several cables, or the geophones of another make
        is_reversed = (np.arange(count) < count // rng.integers(3, 7)) & ~is_silent
    traces[is_reversed] *= -1
    share = np.clip(0.7 * level / swing, *SHARES)
    onset = clean.onsets[0] + (clean.onsets[1] - clean.onsets[0]) * np.sqrt((share - SHARES[0]) / np.ptp(SHARES))
    recorded = _recorded(rng, float(np.median(onset)))
    window = _processed(rng, traces, swing, period, np.repeat(recorded, FINE))
    window[is_silent & (rng.random(count) < 0.3) & ~is_silent.all()] = 0
    onset = onset / FINE
    is_outside = (onset > np.flatnonzero(recorded)[-1] - 2) | (onset < recorded.argmax() - 1)
    onset[is_silent | is_hopeless | is_outside] = np.nan
    order = np.arange(count)
    if rng.random() < 0.03:  # a cable that was laid backwards
        order[count // 2 :] = order[count // 2 :][::-1]
    return Example(window[order], recorded, onset[order], is_reversed[order])


def _silent(rng: Random, count: int) -> NDArray[np.bool_]:
    """Channels that hear no blow: a few that are not connected, or all of them."""
    kind = rng.random()
    return rng.random(count) < (2 if kind < 0.06 else 0.07 if kind < 0.3 else 0)


def _coloured(rng: Random, rows: int, centre: float, width: float) -> Array:
    """Of unit size, about a frequency, with a bandwidth in e-folds."""
    shape = np.exp(-0.5 * (np.log(np.maximum(_FREQUENCY, 1e-4) / min(centre, 0.4)) / width) ** 2).astype(np.float32)
    spectrum = rng.standard_normal((rows, len(_FREQUENCY), 2), dtype=np.float32).view(np.complex64)[..., 0]
    noise = fft.irfft(spectrum * shape)[:, :LENGTH]
    return noise / (noise.std() + 1e-30)


def _noise(rng: Random, count: int, period: float) -> Array:
    """Wind and traffic, hiss, drift, mains, and now and then a footstep."""
    noise = _coloured(rng, count, float(log_uniform(rng, 0.3, 6)) / period, rng.uniform(0.25, 1.2))
    noise *= log_uniform(rng, 0.3, 1)
    noise += log_uniform(rng, 0.01, 1) * rng.standard_normal((count, LENGTH), dtype=np.float32)
    if rng.random() < 0.5:  # a wave that travels along the spread
        wave = np.tile(_coloured(rng, 1, float(log_uniform(rng, 0.15, 2)) / period, rng.uniform(0.2, 0.7))[0], 1)
        delays = np.abs(np.arange(count) - rng.uniform(-count, 2 * count)) * rng.normal() * period / 8
        where = np.abs((np.arange(LENGTH) + delays[:, None].astype(int) + LENGTH - 1) % (2 * LENGTH - 2) - LENGTH + 1)
        noise += log_uniform(rng, 0.2, 1.3) * wave[where]
    if rng.random() < 0.25:
        phase = 2 * np.pi * _TIME / (period * log_uniform(rng, 0.3, 3)) + rng.normal(size=(count, 1)) * rng.choice(
            [0.1, 3]
        )
        size = log_uniform(rng, 0.2, 1.5) * np.exp(rng.normal(size=(count, 1)) * 0.7)
        noise += size * (np.sin(phase) + rng.uniform(0, 0.4) * np.sin(3 * phase))
    for _ in range(rng.integers(1, 4) if rng.random() < 0.25 else 0):
        near = np.exp(-np.abs(np.arange(count) - rng.integers(count)) / rng.uniform(0.1, 1.2))
        cycle = max(period * float(log_uniform(rng, 0.05, 1.2)), 3)
        age = np.maximum(_TIME - rng.uniform(-20, LENGTH), 0) / cycle
        noise += log_uniform(rng, 2, 20) * near[:, None] * np.sin(2 * np.pi * age) * np.exp(-age * rng.uniform(0.5, 2))
    return noise


def _cross_talk(rng: Random, count: int, period: float, usual_onset: float) -> Array:
    """The trigger's pulse, or a switch's bouncing, which every channel picks up at once but by its own amount."""
    pulses = np.zeros(LENGTH, dtype=np.float32)
    lasts = (
        np.clip(usual_onset - START, 1, LENGTH)
        * (rng.uniform(0.1, 1.3) if rng.random() < 0.5 else rng.uniform(0, 0.15))
        + 1
    )
    times = START + rng.uniform(-2, 2) + lasts * np.r_[0, rng.random(rng.integers(0, 1 + int(lasts / 2) + 1)) ** 1.5]
    pulses[np.clip(times.astype(int), 0, LENGTH - 1)] = np.r_[1.5, rng.normal(size=len(times) - 1)]
    age = np.arange(120) / max(period * float(log_uniform(rng, 0.02, 0.35)), 2.5)
    ring = np.convolve(pulses, np.cos(2 * np.pi * age) * np.exp(-age * rng.uniform(0.7, 6)))[:LENGTH]
    tail = np.where(_TIME > START, np.exp(-np.maximum(_TIME - START, 0) / (period * log_uniform(rng, 0.1, 5))), 0)
    shapes = np.array([ring, np.roll(ring, 1), tail * (rng.random() < 0.4) * log_uniform(rng, 0.02, 1)])
    sizes = rng.normal(size=(count, 3)) * rng.uniform(0, 1) + [1, 0, 1]
    sizes *= log_uniform(rng, 0.3, 40) * np.exp(rng.uniform(0, 1.3) * wander(rng, count, rng.uniform(1, 12)))[:, None]
    return sizes @ shapes


def _crackle(rng: Random, count: int, period: float, usual_onset: float) -> Array:
    """A switch that chatters on, in spells that may outlast the first breaks. Only some cables pick it up."""
    loudness, begin = np.zeros(LENGTH), float(START)
    for spell in range(rng.integers(1, 5)):
        end = begin + max(usual_onset - START, 10) * rng.uniform(0.05, 0.6)
        loudness[int(begin) : int(end)] = log_uniform(rng, 0.03, 0.6) if spell else 1
        begin = end + rng.integers(2) * rng.uniform(0, 60)
    hiss = _coloured(rng, 2, float(log_uniform(rng, 4, 20)) / period, rng.uniform(0.3, 0.9)) * loudness
    sizes = rng.normal(size=(count, 2)) * [1, 0.3] * np.exp(rng.uniform(0, 1.2) * wander(rng, count, 10))[:, None]
    return log_uniform(rng, 0.3, 12) * sizes @ hiss


def _recorded(rng: Random, usual_onset: float) -> NDArray[np.bool_]:
    """Half of all records have no pre-trigger. Some begin late, and some end early."""
    kind, zero = rng.random(), START // FINE
    first = zero if kind < 0.5 else rng.integers(zero) if kind < 0.65 else 0
    if kind < 0.02:
        first += int(rng.uniform(0, 0.5) * np.clip(usual_onset / FINE - zero, 0, 150))
    last = SAMPLES if rng.random() < 0.85 else int(rng.uniform(min(usual_onset / FINE + 10, SAMPLES), SAMPLES))
    return (np.arange(SAMPLES) >= first) & (np.arange(SAMPLES) < max(last, first + 24))


def _processed(rng: Random, traces: Array, swing: Array, period: float, recorded: NDArray[np.bool_]) -> Single:
    """Clipped, rounded, filtered or gain-equalised, and then averaged down to the network's window."""
    if rng.random() < 0.4:
        limit = max(np.abs(traces).max() * float(log_uniform(rng, 0.003, 0.7)), 4 * np.median(swing))
        traces = traces.clip(-limit, limit)
    if rng.random() < 0.05:
        least = log_uniform(rng, 0.01, 0.3)
        traces = np.round(traces / least) * least
    if rng.random() < 0.08:  # of zero phase, which smears each onset forwards
        traces = ndimage.gaussian_filter1d(traces, period * rng.uniform(0.01, 0.06), axis=1)
    if rng.random() < 0.1 and (step := min(rng.uniform(1.5, 7), period / 7)) > 1:  # a coarse record, joined by lines
        kept = np.arange(0, LENGTH, step)
        traces = np.array([np.interp(_TIME, kept, np.interp(kept, _TIME, trace)) for trace in traces])
    if rng.random() < 0.12:
        power = ndimage.uniform_filter1d(
            (traces * recorded) ** 2, int(max(period * log_uniform(rng, 1.5, 12), 20)), axis=1
        )
        traces = traces / np.sqrt(
            np.maximum(power, 0) + log_uniform(rng, 1e-9, 1e-3) * power.max(axis=1, keepdims=True) + 1e-30
        )
    elif rng.random() < 0.1:
        traces = traces / (np.abs(traces).max(axis=1, keepdims=True) + 1e-30)
    return thinned(traces)
