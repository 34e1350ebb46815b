"""A voice over the tone. Its pulses can cancel the tone for a moment, and can hide the cut."""

from dataclasses import dataclass

import numpy as np

from daq.timing.breaks import Samples
from daq.timing.tone.fit import Heard

_CONTEXT_S = 0.1
_PULSE_S = 0.002
_SIDES_S = (0.015, 0.04)  # long enough for a voice to average out
_FADE_WIDTH_HZ = 100
_MOST_FLATNESS = 0.3  # the geometric mean of a spectrum over its mean, which for hiss is 0.56
_LEAST_BURSTINESS = 3.0  # the loudest tenth over the median, which for hiss is under 2
_LEAST_POWER = 0.02  # of the tone's amplitude squared; a weaker voice does no harm
_EDGES_POWER = 0.05  # likewise; about what three edges within 15 ms leave unexplained
_SAME_TONE = 0.35  # share of the amplitude


@dataclass(frozen=True)
class _Surroundings:
    """The tone as it was before some moment, and all else that was heard."""

    heard: Heard
    tone_hz: float
    amplitude: complex
    tone: Samples
    other_power: Samples
    """The mean square at each sample that neither the tone nor its absence explains."""

    @classmethod
    def of(cls, heard: Heard, before_s: float, tone_hz: float) -> "_Surroundings":
        heard = heard.without_hum(before_s)
        earlier = heard.within(before_s - _CONTEXT_S, before_s)
        if heard.seconds(earlier) > _CONTEXT_S / 2:
            tone_hz = heard.frequency_hz(earlier, (tone_hz - 5, tone_hz + 5))
        amplitude, _ = heard.fit(earlier, tone_hz)
        tone = (amplitude * heard.carrier(tone_hz)).real
        window = np.full(width := round(_PULSE_S * heard.rate_hz), 1 / width)
        left_over = (np.convolve(left**2, window, "same") for left in (heard.samples - tone, heard.samples))
        return cls(heard, tone_hz, amplitude, tone, np.minimum(*left_over))

    def share_of_tone(self, start_s: float, end_s: float) -> complex:
        amplitude, _ = self.heard.fit(self.heard.within(start_s, end_s), self.tone_hz)
        return amplitude / (self.amplitude or 1)

    def goes_on_under_sound(self, start_s: float, end_s: float) -> bool:
        """Whether the tone is there as before, with more besides than hiss and the edges of a touching wire."""
        hiss = np.median(self.other_power[self.heard.within(start_s - _CONTEXT_S, start_s)])
        other = self.other_power[self.heard.within(start_s, end_s)].mean()
        is_loud = other > 1.5 * hiss + _EDGES_POWER * abs(self.amplitude) ** 2
        return bool(is_loud and abs(self.share_of_tone(start_s, end_s) - 1) < _SAME_TONE)

    def has_voice(self, start_s: float, end_s: float) -> bool:
        """Whether the noise over the tone comes in bursts, or has peaks in its spectrum."""
        part = self.heard.within(start_s, end_s)
        if self.heard.seconds(part) < _SIDES_S[0]:
            return False
        power, least_power = self.other_power[part], _LEAST_POWER * abs(self.amplitude) ** 2
        is_bursty = np.percentile(power, 90) > _LEAST_BURSTINESS * np.median(power) + least_power
        return bool(is_bursty or (power.mean() > least_power / 2 and self.has_peaks(part, clear_hz=0)))

    def has_peaks(self, part: slice, clear_hz: float) -> bool:
        """Whether the noise's spectrum is far from flat, leaving out what is within `clear_hz` of the tone."""
        spectrum = self.heard.spectrum_near(self.tone_hz, (self.heard.samples - self.tone)[part], clear_hz)
        spectrum += 10 * self.heard.mismatch_variance(self.amplitude)
        if not spectrum.all():  # digital silence
            return False
        return bool(np.exp(np.log(spectrum).mean()) < _MOST_FLATNESS * spectrum.mean())


@dataclass(frozen=True)
class VoiceAtCut:
    is_heard: bool
    """There was a voice over the tone just before."""
    may_be_the_cause: bool
    """The tone seems to go on, under other sound."""


def voice_at_cut(heard: Heard, cut_s: float, tone_hz: float, tone_s: float) -> VoiceAtCut:
    """`tone_s` is for how long the tone had been on."""
    around = _Surroundings.of(heard, cut_s - _PULSE_S, tone_hz)
    goes_on = any(around.goes_on_under_sound(cut_s, cut_s + side_s) for side_s in _SIDES_S)
    # The start of a short beep or touch would look like a burst of voice.
    follows_silence = tone_s < _CONTEXT_S and abs(around.share_of_tone(cut_s - 2 * tone_s, cut_s - tone_s)) < _SAME_TONE
    return VoiceAtCut(not follows_silence and around.has_voice(cut_s - _SIDES_S[-1], cut_s - _PULSE_S), goes_on)


def cut_under_voice(heard: Heard, near_s: float, tone_hz: float) -> float | None:
    """When a tone ends under a voice, to a few milliseconds. None if there is no voice, or the tone goes on.

    It is the peak of the running log-likelihood ratio, Σ (x² - (x - tone)²) / the voice's power at that moment.
    """
    if near_s < _CONTEXT_S:
        return None
    around = _Surroundings.of(heard, near_s - _SIDES_S[0], tone_hz)
    if not around.amplitude:  # digital silence
        return None
    samples, searched = around.heard.samples, heard.within(near_s - _SIDES_S[-1], np.inf)
    gains = (samples**2 - (samples - around.tone) ** 2) / (around.other_power + 0.01 * abs(around.amplitude) ** 2)
    cut_s = float(heard.time_s[searched][np.cumsum(gains[searched]).argmax()])
    # A fade leaves much unexplained too, but only at the tone's own frequency.
    last = heard.within(cut_s - _SIDES_S[-1], cut_s + _SIDES_S[0])
    if heard.time_s[-1] - cut_s < _SIDES_S[0] or not around.has_peaks(last, _FADE_WIDTH_HZ):
        return None
    before, after = around.share_of_tone(cut_s - _SIDES_S[0], cut_s), around.share_of_tone(cut_s, cut_s + _SIDES_S[-1])
    return cut_s if abs(before - 1) < _SAME_TONE and abs(after) < _SAME_TONE else None
