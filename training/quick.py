"""Gathers made in milliseconds, as arrivals along travel-time curves convolved with causal wavelets."""

import numpy as np
from scipy import fft

from training.clean import LENGTH, START, Array, Clean, Random, first_swings, latest_break, log_uniform, wander

_PADDED = 2 * LENGTH
_DAMPING = 4 / _PADDED  # a complex frequency, so that late arrivals do not wrap round
_LAPLACE = (_DAMPING + 2j * np.pi * fft.rfftfreq(_PADDED)).astype(np.complex64)
_DAMPED = np.exp(-_DAMPING * np.arange(_PADDED)).astype(np.float32)
_TIME = np.arange(_PADDED)
_SHORTEST_PERIOD = 5.0
_PLAIN_SHARE = 0.06  # of gathers, which have their first arrivals and nothing after them


def quick_gather(rng: Random, count: int) -> Clean:
    offset, is_plain = _offsets(rng, count), rng.random() < _PLAIN_SHARE
    distance, latest = np.abs(offset) + 0.02, latest_break(rng)
    branches, top_slowness = _branches(rng, offset)
    scale = latest / branches.min(axis=0).max()
    branches, top_slowness = scale * branches, scale * top_slowness
    period = max(latest * float(log_uniform(rng, 0.07, 1.4)), _SHORTEST_PERIOD)
    # High frequencies die out with distance, and each geophone is planted a little differently.
    periods = period * (distance / distance.max() + 0.01) ** rng.uniform(0, 0.3)
    periods *= np.exp(rng.uniform(0, 0.12) * wander(rng, count, rng.uniform(1, 4)))
    if rng.random() < 0.4:  # soft patches dull the blow, and hard ones sharpen it
        periods *= np.exp(rng.uniform(0, 0.35) * wander(rng, count, rng.uniform(4, 15)))
    periods = np.maximum(periods, _SHORTEST_PERIOD)
    late = rng.uniform(0, 0.5) * (LENGTH - START - latest) if rng.random() < 0.05 else 0  # a trigger that came early
    jitter = periods * log_uniform(rng, 0.002, 0.05) * rng.normal(size=count)
    if rng.random() < 0.35:  # hills and hollows, which can even make far first breaks come sooner
        relief = wander(rng, count, rng.uniform(3, 12)) * np.minimum(distance / 6, 1)
        jitter += latest * rng.uniform(0, 0.07) * relief
    branches = START + max(late, 0) + np.maximum(branches + jitter * np.minimum(distance, 1), 0.3 * branches)
    first, which = branches.min(axis=0), branches.argmin(axis=0)

    # Each deeper refractor is weaker, so the true first break hides before a stronger one.
    strengths = np.cumprod(np.r_[1, log_uniform(rng, 0.08, 1.3, len(branches) - 1)])[:, None]
    fading = (distance + rng.uniform(0.1, 2)) ** -rng.uniform(0 if is_plain else 0.5, 2.5)
    sizes = strengths * fading * np.exp(rng.uniform(0, 0.3) * rng.normal(size=branches.shape))
    own = sizes[which, np.arange(count)]
    if rng.random() < 0.3:  # each refractor has its own pitch
        periods = np.maximum(periods * np.exp(0.25 * rng.normal(size=len(branches)))[which], _SHORTEST_PERIOD)
    # In a shadow the first arrival fades, and what follows it does not.
    shadow = np.exp(-rng.uniform(0, 1.2) * np.abs(wander(rng, count, rng.uniform(3, 12)))) if rng.random() < 0.3 else 1
    leading, following = np.zeros((2, count, _PADDED), dtype=np.float32)
    _add(leading, first, own * shadow)
    for layer, (times, size) in enumerate(zip(branches, sizes, strict=True)):
        _add(following, times, size * (which > layer) * np.exp(-(times - first) / period * rng.uniform(0, 0.6)))
    _add_coda(rng, following, first, own, periods)

    wavelet = _wavelet(rng, periods)
    leading = _convolved(leading, wavelet)
    onsets, swing = first_swings(leading, 0.02 * np.abs(leading).max(axis=1))
    onsets += np.maximum(first - (LENGTH - 2), 0) + _PADDED * (first > LENGTH)
    usual = np.median((swing / own / shadow)[first <= np.median(first)])
    swing = np.where(first < LENGTH - periods / 2, swing, own * shadow * usual)
    if is_plain:
        return Clean(leading, onsets, swing, period)
    traces = leading + _convolved(following, wavelet)
    direct = START + max(late, 0) + top_slowness * distance
    traces += _ground_roll(rng, direct, first, periods, swing / own / shadow * fading, swing / shadow)
    traces += _air_wave(rng, START + max(late, 0), top_slowness * distance, first, period, swing)
    return Clean(traces, onsets, swing, period)


def _offsets(rng: Random, count: int) -> Array:
    """In spacings."""
    steps = np.ones(count)
    if rng.random() < 0.25:
        steps = rng.choice([0.5, 1, 1, 1, 2, 3], count) if rng.random() < 0.5 else rng.uniform(0.7, 1.3, count)
    x = np.cumsum(steps) - steps[0]
    kind = rng.random()
    if kind < 0.4:
        return x - rng.choice(x) - rng.choice([0, 0.5, rng.random()])
    return x + (rng.choice([0, 0.5, 1, 2]) if kind < 0.72 else log_uniform(rng, 0.1, 4) * x[-1])


def _branches(rng: Random, offset: Array) -> tuple[Array, float]:
    """A row of times for each layer, the first with unit slowness."""
    distance, count = np.abs(offset), len(offset)
    crossovers = np.sort(log_uniform(rng, 0.4, 1.2 * distance.max() + 1, rng.choice([0, 1, 1, 1, 2, 2, 2, 3])))
    bend = rng.uniform(0.5, 1) if rng.random() < 0.4 else 1  # of a soil that stiffens with depth
    rows, slowness = [distance**bend * np.exp(rng.uniform(0, 0.06) * wander(rng, count, rng.uniform(2, 8)))], 1.0
    at, time = 0.0, 0.0
    relief = wander(rng, count, float(log_uniform(rng, 1.5, 25)))
    if rng.random() < 0.15:  # a fault
        relief += 2 * rng.normal() * (np.arange(count) > rng.integers(count))
    for number, crossover in enumerate(crossovers):
        time = time + slowness * (crossover - at) if number else crossover**bend
        slowness = (slowness if number else bend * crossover ** (bend - 1)) / log_uniform(
            rng, 1.3, 12 / (1 + 2 * number)
        )
        at = crossover
        dipping = slowness * (1 + rng.uniform(-0.4, 0.4) * np.sign(offset))
        delay = max(time - slowness * at, 0) * np.exp(rng.uniform(0, 0.12) * (relief + 0.3 * wander(rng, count, 4)))
        rows.append(delay + dipping * distance)
    return np.array(rows) + 1e-3, float((rows[0] / np.maximum(distance, 1e-3))[np.argsort(distance)[min(2, count - 1)]])


def _add(spikes: Array, times: Array, sizes: Array) -> None:
    """One for each trace, shared between the two samples beside it."""
    times = np.clip(times, 0, _PADDED - 2)
    rows, index = np.arange(len(times)), times.astype(int)
    sizes = sizes * (times < LENGTH + 8)
    spikes[rows, index] += sizes * (1 + index - times)
    spikes[rows, index + 1] += sizes * (times - index)


def _add_coda(rng: Random, spikes: Array, first: Array, own: Array, periods: Array) -> None:
    """Reverberations that run beside the first break, and scatter that does not."""
    count, growth = len(first), log_uniform(rng, 0.15, 5)
    if rng.random() < 0.08:
        return
    for _ in range(rng.integers(1, 9)):
        lag = log_uniform(rng, 0.3, 7) * np.exp(rng.uniform(0, 0.12) * wander(rng, count, rng.uniform(3, 15)))
        lag += rng.uniform(0, 0.5) * (first - first.min()) / periods * (rng.random() < 0.5)
        size = growth * rng.normal() * np.minimum(lag, 2) * (1 + 0.4 * wander(rng, count, rng.uniform(2, 10)))
        _add(spikes, first + lag * periods, own * size)
    age = (_TIME[:LENGTH] - first[:, None]) / periods[:, None] - 0.35
    envelope = np.clip(age, 0, 2) * np.exp(-np.maximum(age, 0) * log_uniform(rng, 0.02, 0.6))
    size = own * growth * log_uniform(rng, 0.05, 0.8) / np.sqrt(periods)
    spikes[:, :LENGTH] += envelope * size[:, None] * rng.standard_normal((count, LENGTH), dtype=np.float32)


def _wavelet(rng: Random, periods: Array) -> Array:
    """Its Laplace transform: a differentiated cascade of damped resonators and low-passes, which starts at zero.

    More poles make a more emergent onset, with a first swing that is smaller than the second.
    """
    s = _LAPLACE * (periods[:, None] / (2 * np.pi)).astype(np.float32)
    resonators, low_passes = rng.choice([1, 1, 2, 2, 2, 3]), rng.choice([0, 1, 1, 2, 3])
    zeros = min(rng.choice([1, 1, 2, 2, 3]), max(2 * resonators + low_passes - 2, 0))
    shape = np.ones_like(s)
    for _ in range(resonators):
        own = s * np.float32(log_uniform(rng, 0.7, 1.4) if resonators > 1 else 1)
        shape *= 1 + own * (np.float32(rng.uniform(0.25, 1.5)) + own)
    for _ in range(low_passes):
        shape *= 1 + s * np.float32(log_uniform(rng, 0.08, 0.8))
    shape = 1 / shape
    for _ in range(zeros):
        shape *= s
    return shape * periods[:, None].astype(np.float32)


def _convolved(spikes: Array, wavelet: Array) -> Array:
    return (fft.irfft(fft.rfft(spikes * _DAMPED) * wavelet)[:, :LENGTH] / _DAMPED[:LENGTH]).astype(np.float32)


def _ground_roll(rng: Random, direct: Array, first: Array, periods: Array, top_swing: Array, swing: Array) -> Array:
    """Shear and surface waves: a slow, dispersed train of long periods."""
    if rng.random() < 0.12:
        return np.zeros((len(first), LENGTH), dtype=np.float32)
    origin = START + (first.min() - START) * rng.random()
    fastest = np.maximum(first + 0.4 * periods, origin + (first - origin) * rng.uniform(1.3, 3))
    slowest = np.maximum(fastest + periods, START + (direct - START) * rng.uniform(1.5, 4))
    size = np.sqrt(top_swing * swing) * log_uniform(rng, 0.5, 40)
    age = np.maximum(_TIME[:LENGTH] - fastest[:, None], 0).astype(np.float32)
    length, cycle = (slowest - fastest)[:, None], np.mean(periods) * rng.uniform(0.9, 3)
    phase = 2 * np.pi * age / cycle * (1 + rng.uniform(-0.1, 0.6) * np.minimum(age / length, 2))
    envelope = (age / (age + cycle)) ** 2 * np.exp(-np.maximum(age - length, 0) / (cycle * rng.uniform(0.5, 4)))
    return (
        size[:, None]
        * envelope
        * np.sin(phase + rng.uniform(0, 6.3) + rng.uniform(0, 1) * wander(rng, len(first), 3)[:, None])
    ).astype(np.float32)


def _air_wave(rng: Random, zero: float, direct: Array, first: Array, period: float, swing: Array) -> Array:
    """A sharp ring. Over slow soil it comes first at the nearest geophones, and is no first break."""
    count = len(first)
    if rng.random() < 0.35:
        return np.zeros((count, LENGTH), dtype=np.float32)
    arrival = zero + direct * (rng.uniform(0.3, 1) if rng.random() < 0.6 else log_uniform(rng, 1, 4))
    cycle = max(period * float(log_uniform(rng, 0.06, 0.27)), 3) * np.exp(0.15 * rng.normal(size=(count, 1)))
    size = swing * log_uniform(rng, 0.02, 0.3) * np.where(arrival < first, 1, log_uniform(rng, 1, 8))
    size *= np.exp(0.4 * rng.normal(size=count)) * rng.choice([-1, 1])
    age = (np.maximum(_TIME[:LENGTH] - arrival[:, None], 0) / cycle).astype(np.float32)
    ring = np.sin(2 * np.pi * age) + rng.uniform(0, 0.6) * np.sin(2 * np.pi * age * rng.uniform(0.5, 1.8))
    return size[:, None] * ring * np.exp(-age * float(log_uniform(rng, 0.15, 2)))
