"""Finds the shot breaks in a whole recording."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from daq.errors import InputError
from daq.timing.breaks import Break, Samples, TriggerKind, Watcher
from daq.timing.edge import EdgeWatcher
from daq.timing.tone.band import USUAL_TONE_HZ, ToneBand
from daq.timing.tone.start import ToneStartWatcher
from daq.timing.tone.watch import ToneWatcher

# A recording shows what came next, so it can wait out a longer fade than a crew would.
_TONE_HOLD_S = 5.0
_TONE_LOCK_S = 0.03
_QUIET_BEFORE_START_S = 0.02
_MIN_EDGE_RATE_HZ = 250
_EDGE_HOLD_S = 0.5
_EDGE_SHARE_OF_PEAK = 0.1


@dataclass(frozen=True)
class Findings:
    breaks: list[Break]
    untimed: list[Break]
    """Where a tone came or went with no abrupt edge."""
    tone_hz: float | None
    """Of any tone that was heard, whether or not it broke."""


def watcher_for(kind: TriggerKind, rate_hz: float, band: ToneBand, *, hold_s: float, threshold: float) -> Watcher:
    """For a live stream. `threshold` is a wired trigger's, in the samples' unit."""
    if kind is TriggerKind.TONE:
        return ToneWatcher(rate_hz, hold_s=hold_s, band=band)
    if kind is TriggerKind.TONE_START:
        return ToneStartWatcher(rate_hz, band=band)
    if rate_hz < _MIN_EDGE_RATE_HZ:
        raise InputError(f"A trigger needs sampling at {_MIN_EDGE_RATE_HZ} Hz or more, not {rate_hz:g} Hz.")
    return EdgeWatcher(kind, rate_hz, threshold=threshold, hold_s=hold_s)


def find_breaks(
    samples: ArrayLike, rate_hz: float, kind: TriggerKind = TriggerKind.TONE, *, tone_hz: float = USUAL_TONE_HZ
) -> list[Break]:
    """Every break in one channel, earliest first. A tone that recovers within 5 s has only faded.

    The tone may be 5 % off `tone_hz`. Where it stopped more than once, look at each break's `rivals`.
    """
    return search(np.asarray(samples), rate_hz, TriggerKind(kind), ToneBand(tone_hz)).breaks


def search(
    samples: Samples, rate_hz: float, kind: TriggerKind, band: ToneBand, *, hold_s: float = _TONE_HOLD_S
) -> Findings:
    if samples.ndim != 1 or not np.isfinite(samples).all():
        raise InputError("The shot-break signal must be one channel of finite numbers.")
    if kind is TriggerKind.TONE:
        watcher: Watcher = ToneWatcher(rate_hz, hold_s=hold_s, band=band, lock_s=_TONE_LOCK_S)
    elif kind is TriggerKind.TONE_START:
        watcher = ToneStartWatcher(rate_hz, band=band, quiet_s=_QUIET_BEFORE_START_S)
    else:
        span = float(samples.max()) - float(samples.min()) if len(samples) else 0
        watcher = watcher_for(kind, rate_hz, band, hold_s=_EDGE_HOLD_S, threshold=_EDGE_SHARE_OF_PEAK * span)
    block = round(rate_hz / 8)  # shorter than the time between any two breaks
    fed = [watcher.feed(samples[start : start + block].astype(float)) for start in range(0, len(samples), block)]
    found = [item for item in [*fed, watcher.finish()] if item is not None]
    return Findings(
        [item for item in found if item.is_abrupt], [item for item in found if not item.is_abrupt], watcher.tone_hz
    )
