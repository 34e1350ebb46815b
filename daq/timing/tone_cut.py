"""Times the end of a tone to a fraction of a sample.

The tone's own phase is carried forward, and each possible cut time gets a likelihood. A radio rounds
the cut off in a way that we are not told, so the likelihood is summed over several channel shapes.
The result is the posterior mean, and includes the channel's group delay at the tone.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from daq.timing.breaks import Break, Samples

TONE_BAND_HZ = (935.0, 1065.0)  # ±5 %, and a little for the estimate's own scatter
_ROUGH_SEARCH_S = 0.03
_FINE_SEARCH_S = 0.001_5
_FINE_STEP_S = 0.000_005
_GUARD_S = 0.002  # the tone is disturbed this close to the cut
_SIDE_S = 0.006  # compared on either side of the cut
_RESPONSE_S = 0.004
_WIRES = 2  # the first shapes have no radio: a bare cut, and one through an alias filter
_RADIO_MISMATCH_S = 0.000_035  # the scatter left by a radio unlike any of the shapes
# Butterworth orders and corners that span voice radios and sound cards: (high-pass, low-pass).
_CHANNELS = [((0, 0), (order, top_hz)) for order, top_hz in ((2, 3000), (4, 3400), (2, 8000))] + [
    ((order, bottom_hz), (order, top_hz))
    for order in (1, 2, 3, 4, 6)
    for bottom_hz, top_hz in ((300, 3000), (200, 3400), (380, 2600))
]

Complex = NDArray[np.complex128]


def time_cut(samples: Samples, rate_hz: float, near_s: float) -> Break | None:
    """The abrupt end of a tone within 30 ms of `near_s`, or None if it does not end there, or fades."""
    time_s = np.arange(len(samples)) / rate_hz

    def within(start_s: float, end_s: float) -> slice:
        return slice(*np.searchsorted(time_s, (start_s, end_s)))

    def seconds(part: slice) -> float:
        return len(samples[part]) / rate_hz

    if seconds(within(near_s - 0.1, near_s)) < 0.015:
        return None
    samples = _without_hum(samples, rate_hz)
    rough_hz = _frequency(samples[within(near_s - 0.1, near_s)], rate_hz)
    search = within(near_s - _ROUGH_SEARCH_S, near_s + _ROUGH_SEARCH_S)
    gathered = np.cumsum(samples[search] * np.exp(-2j * np.pi * rough_hz * time_s[search]))
    rough_s = float(time_s[search][np.argmax(np.abs(gathered) ** 2 / np.arange(1, len(gathered) + 1))])

    steady = within(rough_s - 0.025, rough_s - _GUARD_S)
    before = within(rough_s - _GUARD_S / 2 - _SIDE_S, rough_s - _GUARD_S / 2)
    after = within(rough_s + _GUARD_S, rough_s + _GUARD_S + _SIDE_S)
    if min(seconds(steady), seconds(after)) < 0.9 * _SIDE_S:
        return None
    earlier = within(rough_s - 0.1, rough_s - _GUARD_S)
    tone_hz = _frequency(samples[earlier], rate_hz)
    carrier = np.exp(2j * np.pi * tone_hz * time_s)
    amplitude = _amplitude(samples[steady], carrier[steady])
    tone = amplitude * carrier
    quiet = within(rough_s + _RESPONSE_S, rough_s + 0.05)
    variance = _noise_variance([samples[steady] - tone[steady].real, samples[quiet]], rate_hz)
    # Even a clean signal differs from every shape that we try by about this much.
    variance += abs(amplitude) ** 2 * 2e-4 * rate_hz / 8000

    level_error = np.sqrt(2 * variance / (_SIDE_S * rate_hz))
    level_before, level_after = (abs(_amplitude(samples[part], carrier[part])) for part in (before, after))
    # Noise can make the tail of a fade look like a step, so a sinking tone needs far more evidence.
    sinking = abs(amplitude) < 0.85 * abs(_amplitude(samples[earlier], carrier[earlier]))
    abrupt = level_before - level_after > max(0.6 * abs(amplitude), (14 if sinking else 6) * level_error)
    if not abrupt or level_after > 0.15 * level_before + 3 * level_error:
        return None

    near = within(rough_s - _FINE_SEARCH_S - _GUARD_S, rough_s + _FINE_SEARCH_S + _RESPONSE_S)
    cut_s, error_s = _posterior(samples[near], tone[near], time_s[near] - rough_s, variance, rate_hz, tone_hz)
    return Break(time_s=rough_s + cut_s, error_s=error_s, tone_hz=tone_hz)


def _without_hum(samples: Samples, rate_hz: float) -> Samples:
    """Less any offset, and any mains hum strong enough to matter. A filter would smear the cut."""
    phase = 2 * np.pi * np.outer(np.arange(len(samples)) / rate_hz, (50, 60, 100, 120, 150, 180))
    basis = np.hstack([np.ones((len(samples), 1)), np.cos(phase), np.sin(phase)])
    weights = np.linalg.lstsq(basis.T @ basis, basis.T @ samples, rcond=1e-6)[0]
    weights[1:] *= np.linalg.norm(weights[1:]) > 0.05 * samples.std()
    return np.asarray(samples - basis @ weights)


def _frequency(samples: Samples, rate_hz: float) -> float:
    size = 1 << int(np.ceil(np.log2(rate_hz / 2)))  # bins of 2 Hz or less
    spectrum = np.abs(np.fft.rfft(samples, size)) + 1e-300
    low, high = (round(edge * size / rate_hz) for edge in TONE_BAND_HZ)
    peak = low + int(spectrum[low:high].argmax())
    below, at, above = spectrum[peak - 1 : peak + 2] / spectrum[peak]
    between = np.clip((above - below) / max(2 * (2 * at - above - below), 1e-12), -1, 1)
    return float((peak + between) * rate_hz / size)


def _amplitude(samples: Samples, carrier: Complex) -> complex:
    (real, imaginary), *_ = np.linalg.lstsq(np.column_stack([carrier.real, -carrier.imag]), samples)
    return complex(real, imaginary)


def _noise_variance(stretches: list[Samples], rate_hz: float) -> float:
    """The variance of white noise as strong as this is around the tone; hiss is rarely white."""
    power = []
    for stretch in stretches:
        if len(stretch) >= _SIDE_S * rate_hz / 2:
            window = np.hanning(len(stretch))
            frequency_hz = np.fft.rfftfreq(len(stretch), 1 / rate_hz)
            band = (frequency_hz > 400) & (frequency_hz < 1900)
            power.append(np.abs(np.fft.rfft(stretch * window)[band]) ** 2 / np.sum(window**2))
    return float(np.concatenate(power).mean())


def _posterior(
    samples: Samples, tone: Complex, time_s: Samples, variance: float, rate_hz: float, tone_hz: float
) -> tuple[float, float]:
    step_s = _FINE_STEP_S if rate_hz >= 16_000 else 2 * _FINE_STEP_S
    cuts_s = np.arange(-_FINE_SEARCH_S, _FINE_SEARCH_S, step_s)
    envelopes, log_prior = _envelopes(round(rate_hz), round(tone_hz, -1))
    # Samples and cuts share one fine grid, so every sum over samples is a correlation.
    places = np.rint((time_s - time_s[0]) / _FINE_STEP_S).astype(int)
    middle = envelopes.shape[1] // 2
    lags = np.rint((time_s[0] - cuts_s) / _FINE_STEP_S).astype(int) + middle
    size = 1 << int(np.ceil(np.log2(envelopes.shape[1])))

    def summed(weights: Complex | Samples, shapes: Complex | Samples) -> Samples:
        spikes = np.zeros(size, dtype=complex)
        np.add.at(spikes, -places % size, weights)
        return np.asarray(np.fft.ifft(np.fft.fft(shapes, size) * np.fft.fft(spikes)).real[:, lags])

    match = summed(samples * tone, envelopes)
    energy = (summed(np.abs(tone) ** 2, np.abs(envelopes) ** 2) + summed(tone**2, envelopes**2)) / 2
    log_likelihood = (match - energy / 2) / variance + log_prior[:, None]
    posterior = np.exp(log_likelihood - log_likelihood.max())
    posterior /= posterior.sum()
    mean_s = np.sum(posterior * cuts_s)
    unmodelled = step_s**2 + posterior[_WIRES:].sum() * _RADIO_MISMATCH_S**2
    return float(mean_s), float(np.sqrt(np.sum(posterior * (cuts_s - mean_s) ** 2) + unmodelled))


@lru_cache(maxsize=8)
def _envelopes(rate_hz: int, tone_hz: float) -> tuple[Complex, Samples]:
    """How the tone's complex envelope falls from 1 to 0 in each channel, centred on its group delay."""
    size = 4096
    frequency_hz = np.fft.fftfreq(size, _FINE_STEP_S)
    lag_s = (np.arange(size) - size // 2) * _FINE_STEP_S

    def butterworth(order: int, s: Complex) -> Complex:
        poles = np.exp(1j * np.pi * (2 * np.arange(order) + order + 1) / (2 * order))
        return np.asarray(1 / np.prod(s[:, None] - poles, axis=1))

    s = 1j * (frequency_hz + tone_hz + 1e-6)  # seen from the tone
    alias_filter = 1 / (1 + (np.abs(s) / (0.46 * rate_hz)) ** 24)
    bands = [
        butterworth(low_order, bottom_hz / s) * butterworth(high_order, s / top_hz)
        for (low_order, bottom_hz), (high_order, top_hz) in _CHANNELS
    ]
    zero_phase = [np.abs(band) ** power for band in bands[6:13:6] for power in (1, 2)]
    responses = np.array([np.ones(size), *(alias_filter * band for band in [np.ones(size), *bands, *zero_phase])])
    responses /= responses[:, :1]
    delay_s = np.angle(responses[:, -1] / responses[:, 1]) / (4 * np.pi * frequency_hz[1])
    impulses = np.fft.fftshift(np.fft.ifft(responses * np.exp(2j * np.pi * frequency_hz * delay_s[:, None])), axes=1)
    envelopes = 1 - np.cumsum(impulses, axis=1) + impulses / 2
    envelopes[0] = (1 - np.sign(lag_s)) / 2
    # A wire is as likely as all the radios together.
    log_prior = np.where(np.arange(len(envelopes)) < _WIRES, np.log(len(envelopes) / 2), 0.0)
    return envelopes, log_prior
