"""Ties one instrument's clock to another's, by a signal that both recorded."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import signal
from scipy.interpolate import CubicSpline

from daq.timing.breaks import Samples
from daq.timing.peaks import peak_offset

SYNC_PERIOD_CHIPS = 32_767
MAX_CLOCK_ERROR = 500e-6
_STEPS_PER_CHIP = 4
_CHIPS_PER_WINDOW = 50
_MIN_MATCH = 0.5
_TONE_SEGMENT_S = 0.02
_LEAST_PEAK = 12.0  # standard deviations of the correlation; chance gives under 6
_TAPERED_SHARE = 0.02  # or the edge of a copy would pass for a cut
_MOST_CANDIDATES = 5
_MOST_UNLIKE = 0.05  # a unit's own noise, and what a drift of 500 ppm leaves, are far below this
_CLEARLY_WORSE = 2.0


@dataclass(frozen=True, kw_only=True)
class SyncFit:
    """Our time t is `offset_s + rate * t` on the clock that sent the sync signal."""

    offset_s: float
    rate: float
    error_s: float


@cache
def _sync_levels() -> NDArray[np.float64]:
    """PRBS15, as plus and minus one."""
    register, levels = 0x7FFF, []
    for _ in range(SYNC_PERIOD_CHIPS):
        levels.append(2.0 * (register >> 14) - 1)
        register = (register << 1 | (register >> 14 ^ register >> 13) & 1) & 0x7FFF
    return np.array(levels)


def fit_sync(samples: Samples, first_s: float, rate_hz: float, chip_s: float) -> SyncFit | None:
    """From a recording of an open24's sync output that starts at `first_s`; None if that is not what it holds.

    The two clocks must have started within half the pattern's period, 16 s, of each other. Either polarity
    will do, and so will a coupling capacitor.
    """
    time_s = first_s + np.arange(len(samples)) / rate_hz
    if (rough := _rough_offset(samples, time_s, chip_s)) is None:
        return None
    offset_s, polarity = rough
    levels = _sync_levels()
    chips = np.arange(np.ceil((time_s[0] + offset_s) / chip_s) + 1, np.floor((time_s[-1] + offset_s) / chip_s)).astype(
        int
    )
    steps = polarity * (levels[chips % SYNC_PERIOD_CHIPS] - levels[(chips - 1) % SYNC_PERIOD_CHIPS])
    # Averaged over a window's edges, the slope has one peak, at the true lag.
    lags_s = np.arange(-0.45 * chip_s, 0.45 * chip_s, 0.25 / rate_hz)
    slopes = np.interp(chips[:, None] * chip_s - offset_s + lags_s, time_s, np.gradient(samples)) * steps[:, None]
    middles_s, found_s = [], []
    for window in np.array_split(np.arange(len(chips)), max(len(chips) // _CHIPS_PER_WINDOW, 3)):
        peak = slopes[window].sum(axis=0)
        if peak.max() > 0:
            found_s.append(np.average(lags_s, weights=np.maximum(peak - peak.max() / 2, 0)))
            middles_s.append(chips[window].mean() * chip_s - offset_s)
    if len(found_s) < 3:
        return None
    centre_s = float(np.mean(middles_s))
    drift, lag_s = np.polyfit(np.subtract(middles_s, centre_s), found_s, 1)
    scatter_s = np.std(found_s - (lag_s + drift * np.subtract(middles_s, centre_s)))
    if abs(drift) > MAX_CLOCK_ERROR:  # samples were lost, rather than a clock so wrong
        return None
    error_s = float(np.hypot(2 * scatter_s, 0.25 / rate_hz))
    return SyncFit(offset_s=float(offset_s - lag_s + drift * centre_s), rate=float(1 - drift), error_s=error_s)


def _rough_offset(samples: Samples, time_s: Samples, chip_s: float) -> tuple[float, float] | None:
    step_s = chip_s / _STEPS_PER_CHIP
    edges_s = np.arange(time_s[0], time_s[-1], step_s)
    means = np.diff(np.interp(edges_s, time_s, np.cumsum(samples)))
    if len(means) < 3 * _CHIPS_PER_WINDOW * _STEPS_PER_CHIP or not means.std():
        return None
    pattern = np.repeat(_sync_levels(), _STEPS_PER_CHIP)
    size = 1 << int(np.ceil(np.log2(len(pattern) + len(means))))
    wrapped = np.concatenate([pattern, pattern[: len(means)]])
    match = np.fft.irfft(np.fft.rfft(wrapped, size) * np.fft.rfft(means - means.mean(), size).conj())[: len(pattern)]
    best = int(np.abs(match).argmax())
    if abs(match[best]) < _MIN_MATCH * len(means) * means.std():
        return None
    period_s = SYNC_PERIOD_CHIPS * chip_s
    return float((best * step_s - time_s[0] + period_s / 2) % period_s - period_s / 2), float(np.sign(match[best]))


def relative_rate(ours: Samples, theirs: Samples, rate_hz: float, tone_hz: float) -> float:
    """How many of their samples pass for one of ours, from two copies of one tone that end at the same moment.

    What the radio did to the tone is in both, and cancels. It is 1 if the copies do not tell.
    """
    size = round(_TONE_SEGMENT_S * rate_hz)
    count = min(len(ours), len(theirs)) // size
    if count < 4:
        return 1.0
    probe = np.hanning(size) * np.exp(-2j * np.pi * tone_hz * np.arange(size) / rate_hz)
    our_phasors, their_phasors = (copy[-count * size :].reshape(count, size) @ probe for copy in (ours, theirs))
    lead = their_phasors * our_phasors.conj()
    slower = float(np.median(np.angle(lead[1:] * lead[:-1].conj()))) / (2 * np.pi * tone_hz * size / rate_hz)
    return 1 - slower if abs(slower) < MAX_CLOCK_ERROR else 1.0


def common_lag(ours: Samples, theirs: Samples) -> float | None:
    """The sample of `theirs` at which `ours` begins, if both are copies of one noisy signal.

    The candidates are the peaks of the correlation with every frequency weighted alike (PHAT; Knapp and Carter, 1976),
    so that the hiss decides and not the tone, which would match once every period. Any sharp edge also matches any
    other there, so a candidate counts only if the two copies are then the same wave, and at no other candidate.
    """
    size = 1 << int(np.ceil(np.log2(len(ours) + len(theirs))))
    ours, theirs = ours - ours.mean(), theirs - theirs.mean()
    their_spectrum = np.fft.rfft(theirs * signal.windows.tukey(len(theirs), _TAPERED_SHARE), size)
    cross = their_spectrum * np.fft.rfft(ours * np.hanning(len(ours)), size).conj()
    # Frequencies that the radio does not pass hold only each unit's own noise, and get little weight.
    correlation = np.fft.irfft(cross / (np.abs(cross) + np.percentile(np.abs(cross), 80) + 1e-300))
    peaks, _ = signal.find_peaks(correlation[: max(len(theirs) - len(ours), 0)], _LEAST_PEAK * correlation.std())
    if not len(peaks):
        return None
    highest = peaks[np.argsort(correlation[peaks])[-_MOST_CANDIDATES:]]
    lags = [float(peak + peak_offset(*correlation[peak - 1 : peak + 2])) for peak in highest]
    their_wave = CubicSpline(np.arange(len(theirs)), theirs)
    (best, lag), *others = sorted((_unlikeness(ours, their_wave, lag), lag) for lag in lags)
    return lag if best < _MOST_UNLIKE and all(other > _CLEARLY_WORSE * best for other, _ in others) else None


def _unlikeness(ours: Samples, their_wave: CubicSpline, lag: float) -> float:
    """The share of our copy's energy that theirs leaves unexplained, given a gain, an offset, a shift and a drift."""
    at = lag + np.arange(len(ours))
    slope = their_wave(at, 1)
    terms = np.column_stack([their_wave(at), np.ones(len(ours)), slope, slope * np.linspace(-1, 1, len(ours))])
    left = ours - terms @ np.linalg.lstsq(terms, ours)[0]
    return float(left @ left / (ours @ ours))
