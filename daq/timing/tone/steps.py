"""Finds sudden steps in a tone, even where a bang, an echo or the tone itself follows within 3 ms.

The tone's complex amplitude is fitted over a short window on either side of every moment. A cut changes it
at once by the whole of the direct sound, whatever echo remains.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from daq.timing.breaks import Samples

_GRID_S = 0.000_125
_GUARD_S = 0.000_5  # a radio takes this long on either side to round a cut off
_BEFORE_S = 0.003_5  # fits into the shortest touch of a wire
_LONGEST_AFTER_S = 0.006
# Each guard and window after the cut: one fits before a bang, one hears a weak tone, one fits into a contact's bounce.
_AFTER_S = ((_GUARD_S, 0.002), (_GUARD_S, _LONGEST_AFTER_S), (0.000_125, 0.000_75))
_LEAST_SAMPLES = 6
_SHARP_S = 0.001_5
_STEADY_S = 0.02
_LEAST_STEP = 0.4  # of the tone; a fade over 30 ms changes it by half this between the windows
_LEAST_SIGNIFICANCE = 7.0  # standard deviations
_LEAST_LEVEL = 0.3  # of the loudest steady tone so far
_MOST_IMPURITY = 0.25  # what the fit leaves over, as an rms share of the step, beyond the usual noise
_APART_S = 0.004
_SHORTEST_TONE_S = 0.004


@dataclass(frozen=True, kw_only=True)
class ToneStep:
    time_s: float
    """Good to half a millisecond."""
    tone_s: float
    """For how long the tone had been steady before it."""
    is_complete: bool
    """Whether the tone is gone after it."""


class _Fits:
    """Least-squares fits of Re(a e^{iωt}) over any windows, from running sums."""

    def __init__(self, samples: Samples, rate_hz: float, tone_hz: float) -> None:
        turning = np.exp(-2j * np.pi * tone_hz * np.arange(len(samples)) / rate_hz)
        self._rate_hz, self._count = rate_hz, len(samples)
        self._sums = [np.concatenate([[0], np.cumsum(terms)]) for terms in (samples * turning, turning**2, samples**2)]

    def over(self, start_s: Samples, length_s: float) -> tuple[NDArray[np.complex128], Samples]:
        """The amplitude a in each window, and the mean square of what it leaves over."""
        count = min(round(length_s * self._rate_hz), self._count)
        first = np.clip(np.ceil(start_s * self._rate_hz).astype(int), 0, self._count - count)
        mixed, image, energy = (sums[first + count] - sums[first] for sums in self._sums)
        amplitude = 2 * (mixed * count - mixed.conj() * image) / (count**2 - np.abs(image) ** 2)
        return amplitude, np.maximum(energy.real - (amplitude * mixed.conj()).real, 0) / (count - 2)


def tone_steps(samples: Samples, rate_hz: float, tone_hz: float) -> list[ToneStep]:
    """Earliest first."""
    if len(samples) < (_STEADY_S + 2 * _LONGEST_AFTER_S) * rate_hz:
        return []
    # A causal filter takes out hum without spreading a later bang back over the cut.
    high_pass = signal.butter(2, 0.2 * tone_hz, "highpass", fs=rate_hz, output="sos")
    fits = _Fits(signal.sosfilt(high_pass, samples - np.median(samples)), rate_hz, tone_hz)
    time_s = np.arange(_STEADY_S, len(samples) / rate_hz - _GUARD_S - _LONGEST_AFTER_S, _GRID_S)
    before, left_before = fits.over(time_s - _GUARD_S - _BEFORE_S, _BEFORE_S)
    steady, left_steady = fits.over(time_s - _STEADY_S, _STEADY_S)
    is_tone = np.abs(steady) ** 2 > left_steady
    loudest = np.maximum.accumulate(np.abs(steady) * is_tone)
    loudest[loudest == 0] = loudest[-1] or np.abs(before).max()  # for a tone too brief to be steady

    def typical_so_far(values: Samples) -> Samples:
        """Their median over the last 60 ms, which one earlier step does not move."""
        thin, span = 8, round(0.06 / _GRID_S / 8) | 1
        medians = ndimage.median_filter(values[::thin], span, mode="reflect", origin=span // 2)
        return np.asarray(np.repeat(medians, thin)[: len(values)])

    usual_left = typical_so_far(left_before)
    strength, complete = np.zeros(len(time_s)), np.zeros(len(time_s), dtype=bool)
    window_s = np.zeros(len(time_s))
    for guard_s, after_s in _AFTER_S:
        if round(after_s * rate_hz) < _LEAST_SAMPLES or after_s * tone_hz < 0.7:
            continue
        after, left_after = fits.over(time_s + guard_s, after_s)
        step = np.abs(after - before)
        lag = round((guard_s + after_s) / _GRID_S)
        # Steps due to noise are Rayleigh distributed, with a median of 0.83 of their rms.
        usual_step = np.pad(typical_so_far(step), (lag, 0), mode="edge")[: len(step)] / 0.83
        allowed_left = 3 * usual_left + (_MOST_IMPURITY * step) ** 2 / 2
        is_step = (
            (np.abs(before) > _LEAST_LEVEL * loudest)
            & (step > _LEAST_STEP * np.maximum(np.abs(before), loudest))
            & (step > _LEAST_SIGNIFICANCE * usual_step / np.sqrt(2))
            & (np.abs(after) < 1.3 * np.abs(before))
            & (np.maximum(left_before, left_after) < allowed_left)
        )
        is_new = is_step & ~ndimage.maximum_filter1d(strength > 0, 2 * round(_APART_S / _GRID_S) + 1)
        if after_s < _SHARP_S:  # so short a fit is wild, and counts only if the tone is plainly gone
            is_new &= np.abs(after) < 0.4 * np.abs(before)
        strength[is_new], window_s[is_new] = step[is_new], min(after_s, _SHARP_S)
        complete[is_new] = np.abs(after[is_new]) < 0.25 * np.abs(before[is_new])

    groups, count = ndimage.label(ndimage.maximum_filter1d(strength > 0, round(_APART_S / 2 / _GRID_S)))
    steps = []
    for group in range(1, count + 1):
        (members,) = np.nonzero((groups == group) & (strength > 0))
        best = members[strength[members].argmax()]
        at_s = _sharpest(fits, float(time_s[best]), before[best], float(window_s[best]))
        changed = np.abs(np.abs(before[:best]) - abs(before[best])) > 0.4 * abs(before[best])
        since_s = time_s[np.flatnonzero(changed)[-1]] - _BEFORE_S / 2 if changed.any() else 0.0
        tone_s = max(at_s - since_s, _SHORTEST_TONE_S)
        steps.append(ToneStep(time_s=at_s, tone_s=float(tone_s), is_complete=bool(complete[best])))
    return steps


def _sharpest(fits: _Fits, near_s: float, tone: complex, window_s: float) -> float:
    """Where a window of pure tone touches one that is as far from it as silence is, and not noisy."""
    time_s = near_s + np.arange(-0.003, 0.002, _GRID_S)
    (before, _), (after, left_after) = fits.over(time_s - _SHARP_S, _SHARP_S), fits.over(time_s, window_s)
    change = np.minimum(np.abs(after - tone), abs(tone))  # more than that is a bang
    return float(time_s[(change - np.abs(before - tone) - np.sqrt(left_after) / 2).argmax()])
