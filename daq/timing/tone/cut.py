"""Where a tone was cut: roughly, if only hiss follows; and finely, whatever follows."""

from dataclasses import dataclass

import numpy as np

from daq.timing.breaks import Samples
from daq.timing.tone.band import ToneBand
from daq.timing.tone.fit import Heard
from daq.timing.tone.posterior import SEARCH_S, cut_posterior

_ROUGH_SEARCH_S = 0.03
_GUARD_S = 0.002  # the tone is disturbed this close to the cut
_SIDE_S = 0.006  # compared on either side of the cut
_RESPONSE_S = 0.004  # for which a radio rings
_STEADY_S = 0.025  # over which the tone's level and phase are taken
_LONG_S = 0.1  # over which its frequency is
_HISS_S = 0.05
_SURELY_CALM_S = 0.002_2  # a bang, or the wire touching again, may follow this soon after the cut


@dataclass(frozen=True, kw_only=True)
class Cut:
    """An abrupt end of a tone."""

    time_s: float
    error_s: float
    tone_hz: float
    phase: float
    """Of the tone at the cut, in radians."""
    tone_s: float
    """How long the tone had been on, as far as was seen."""
    leaves_echo: bool


def cut_into_hiss(heard: Heard, near_s: float, band: ToneBand) -> float | None:
    """Roughly when, within 30 ms of `near_s`, the tone gives way to nothing but hiss. None if it fades, or goes on.

    It compares long stretches, and so works on a tone too weak for daq.timing.tone.steps.
    """
    if heard.seconds(lead_in := heard.within(near_s - _LONG_S, near_s)) < 0.015:
        return None
    heard = heard.without_hum()
    # For a tone that ends at sample n, the log-likelihood is |sum of x e^{-iωt} up to n|² / n.
    search = heard.within(near_s - _ROUGH_SEARCH_S, near_s + _ROUGH_SEARCH_S)
    carrier = heard.carrier(heard.frequency_hz(lead_in, band.edges_hz), search)
    gathered = np.cumsum(heard.samples[search] * carrier.conj())
    rough_s = float(heard.time_s[search][np.argmax(np.abs(gathered) ** 2 / np.arange(1, len(gathered) + 1))])

    steady = heard.within(rough_s - _STEADY_S, rough_s - _GUARD_S)
    before = heard.within(rough_s - _GUARD_S / 2 - _SIDE_S, rough_s - _GUARD_S / 2)
    after = heard.within(rough_s + _GUARD_S, rough_s + _GUARD_S + _SIDE_S)
    if min(heard.seconds(steady), heard.seconds(after)) < 0.9 * _SIDE_S:
        return None
    earlier = heard.within(rough_s - _LONG_S, rough_s - _GUARD_S)
    tone_hz = heard.frequency_hz(earlier, band.edges_hz)
    amplitude, noise_before = heard.fit(steady, tone_hz)
    hiss = heard.samples[heard.within(rough_s + _RESPONSE_S, rough_s + _HISS_S)]
    variance = heard.variance_near(tone_hz, noise_before, hiss) + heard.mismatch_variance(amplitude)

    level_error = np.sqrt(2 * variance / (_SIDE_S * heard.rate_hz))
    level_earlier, level_before, level_after = (abs(heard.fit(part, tone_hz)[0]) for part in (earlier, before, after))
    # Noise can make the tail of a fade look like a step, so a sinking tone needs far more evidence.
    least_significance = 14 if abs(amplitude) < 0.85 * level_earlier else 6
    is_abrupt = level_before - level_after > max(0.6 * abs(amplitude), least_significance * level_error)
    return rough_s if is_abrupt and level_after <= 0.15 * level_before + 3 * level_error else None


def time_cut(heard: Heard, rough_s: float, band: ToneBand, tone_s: float, *, is_reversed: bool = False) -> Cut:
    """The cut within a millisecond of `rough_s`, of a tone that had been on for `tone_s`.

    With `is_reversed`, the samples run backwards in time, and the cut is really the tone's start.
    """
    heard = heard.without_hum(rough_s)
    guard_s = min(_GUARD_S, tone_s / 5)

    def last(seconds: float, until_s: float = rough_s - guard_s) -> slice:
        return heard.within(rough_s - min(seconds, tone_s - guard_s), until_s)

    tone_hz = heard.frequency_hz(last(_LONG_S), band.edges_hz)
    amplitude, noise_before = heard.fit(last(_STEADY_S), tone_hz)
    aftermath = _aftermath(heard, rough_s, tone_hz, amplitude, noise_before)
    near = last(SEARCH_S + _GUARD_S, rough_s + aftermath.calm_s)
    carrier = heard.carrier(tone_hz, near)
    cut_s, error_s = cut_posterior(
        heard.samples[near] - (aftermath.echo * carrier).real,
        (amplitude - aftermath.echo) * carrier,
        heard.time_s[near] - rough_s,
        aftermath.variance + heard.mismatch_variance(amplitude),
        float(noise_before.var()) + 0.001 * abs(amplitude) ** 2,
        heard.rate_hz,
        tone_hz,
        is_reversed,
    )
    time_s = rough_s + cut_s
    phase = float(np.angle(amplitude) + 2 * np.pi * tone_hz * time_s)
    return Cut(
        time_s=time_s, error_s=error_s, tone_hz=tone_hz, phase=phase, tone_s=tone_s, leaves_echo=bool(aftermath.echo)
    )


@dataclass(frozen=True)
class _Aftermath:
    calm_s: float
    """For how long after the cut nothing else happens."""
    echo: complex
    """The amplitude of what remains of the tone meanwhile; 0 if it is too little to tell from noise."""
    variance: float
    """Of the noise on both sides."""


def _aftermath(heard: Heard, cut_s: float, tone_hz: float, amplitude: complex, noise_before: Samples) -> _Aftermath:
    variance, level = heard.variance_near(tone_hz, noise_before), abs(amplitude)
    least_echo = max(0.05 * level, 6 * np.sqrt(variance / (_SIDE_S * heard.rate_hz)))
    echo, noise_after = heard.fit(heard.within(cut_s + _GUARD_S, cut_s + _GUARD_S + _SIDE_S), tone_hz)
    is_back = abs(echo - amplitude) < 0.3 * level
    if len(noise_after) >= 4 and not is_back and noise_after.var() < 3 * noise_before.var() + 0.003 * level**2:
        hiss = heard.samples[heard.within(cut_s + _RESPONSE_S, cut_s + _HISS_S)]
        if len(hiss) >= 4 and hiss.var() < 2 * noise_before.var():
            noise_after = hiss
        calm_s, variance = SEARCH_S + _RESPONSE_S, heard.variance_near(tone_hz, noise_before, noise_after)
    else:
        calm_s = _SURELY_CALM_S
        echo, _ = heard.fit(heard.within(cut_s + 0.000_5, cut_s + calm_s), tone_hz)
        least_echo = max(0.25 * level, 2 * least_echo)  # the radio still rings here
        # If the tone is back or a bang has begun even so, the silence ends where half the tone's power is passed.
        soon = heard.within(cut_s + 0.000_4, cut_s + calm_s)
        silent_s = heard.time_s[soon][np.cumsum(level**2 / 4 - heard.samples[soon] ** 2).argmax()] - cut_s
        if silent_s < 0.8 * calm_s and (is_back or noise_after.var() > level**2 / 2):
            calm_s, echo = float(silent_s), 0
    return _Aftermath(calm_s, echo if abs(echo) > least_echo else 0, variance)
