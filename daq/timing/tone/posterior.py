"""Times the end of a tone to a fraction of a sample.

The tone's own phase is carried forward, and each possible cut time gets a likelihood. A radio rounds
the cut off in a way that we are not told, so the likelihood is summed over several channel shapes.
The result is the posterior mean, and includes the channel's group delay at the tone.
"""

from functools import lru_cache

import numpy as np

from daq.timing.breaks import Samples
from daq.timing.tone.fit import Complex

SEARCH_S = 0.001_5
"""On either side of the rough time."""
_FINE_STEP_S = 0.000_005
_WORST_FIT = 0.05  # mean square left over, as a share of the amplitude squared
_WIRES = 2  # the first shapes have no radio: a bare cut, and one through an alias filter
_RADIO_MISMATCH_S = 0.000_035  # the scatter left by a radio unlike any of the shapes, at 1000 Hz and above
# Butterworth orders and corners that span voice radios and sound cards: (high-pass, low-pass).
_CHANNELS = [((0, 0), (order, top_hz)) for order, top_hz in ((2, 3000), (4, 3400), (2, 8000))] + [
    ((order, bottom_hz), (order, top_hz))
    for order in (1, 2, 3, 4, 6)
    for bottom_hz, top_hz in ((300, 3000), (200, 3400), (380, 2600))
]


def cut_posterior(
    samples: Samples,
    tone: Complex,
    time_s: Samples,
    variance: float,
    usual_power: float,
    rate_hz: float,
    tone_hz: float,
    is_reversed: bool,
) -> tuple[float, float]:
    """The mean and standard deviation of the cut's time.

    For each time and shape, the model is m = Re(tone · envelope), and ln L = (x·m - m·m / 2) / variance.
    `usual_power` is the mean square of the noise before the cut, at all frequencies.
    """
    step_s = _FINE_STEP_S if rate_hz >= 16_000 else 2 * _FINE_STEP_S
    cuts_s = np.arange(-SEARCH_S, SEARCH_S, step_s)
    envelopes, log_prior = _channel_shapes(round(rate_hz), round(tone_hz, -1), is_reversed)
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
    # Whatever even the best model leaves over is noise too, such as a voice that began just at the cut.
    left_over = (samples @ samples - 2 * (match - energy / 2).max()) / len(samples)
    log_likelihood = (match - energy / 2) / (variance * max(1, left_over / (2 * usual_power))) + log_prior[:, None]
    posterior = np.exp(log_likelihood - log_likelihood.max())
    posterior /= posterior.sum()
    mean_s = np.sum(posterior * cuts_s)
    # A low tone lies near the edge of a radio's band, where the shapes differ far more.
    mismatch_s = _RADIO_MISMATCH_S * max(1, 1000 / tone_hz) ** 2
    unmodelled = step_s**2 + posterior[_WIRES:].sum() * mismatch_s**2
    if left_over > 3 * usual_power + _WORST_FIT * np.mean(np.abs(tone) ** 2):
        unmodelled += SEARCH_S**2  # no cut looks like this, so only the rough time holds
    return float(mean_s), float(np.sqrt(np.sum(posterior * (cuts_s - mean_s) ** 2) + unmodelled))


@lru_cache(maxsize=8)
def _channel_shapes(rate_hz: int, tone_hz: float, is_reversed: bool) -> tuple[Complex, Samples]:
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
    if is_reversed:  # the channel is linear, so a start is the steady tone less a cut
        envelopes[:, 1:] = 1 - envelopes[:, :0:-1].conj()
    # A wire is as likely as all the radios together.
    log_prior = np.where(np.arange(len(envelopes)) < _WIRES, np.log(len(envelopes) / 2), 0.0)
    return envelopes, log_prior
