"""Finds the shot breaks in a whole recording."""

import numpy as np
from numpy.typing import ArrayLike

from daq.errors import InputError
from daq.timing.breaks import Break, Samples, TriggerKind, Watcher
from daq.timing.edge import EdgeWatcher
from daq.timing.tone_watch import ToneWatcher

# A recording shows what came next, so it can wait out a longer fade than a crew would.
_TONE_HOLD_S = 5.0
_TONE_LOCK_S = 0.03
_EDGE_HOLD_S = 0.5
_EDGE_SHARE_OF_PEAK = 0.1


def find_breaks(samples: ArrayLike, rate_hz: float, kind: TriggerKind = TriggerKind.TONE) -> list[Break]:
    """Every break in one channel, earliest first. A tone that returns within 5 s has only faded."""
    signal = np.asarray(samples)
    return scan(watcher_for(signal, rate_hz, TriggerKind(kind)), signal, rate_hz)


def watcher_for(samples: Samples, rate_hz: float, kind: TriggerKind) -> Watcher:
    if samples.ndim != 1 or not np.isfinite(samples).all():
        raise InputError("The shot-break signal must be one channel of finite numbers.")
    if kind is TriggerKind.TONE:
        return ToneWatcher(rate_hz, hold_s=_TONE_HOLD_S, lock_s=_TONE_LOCK_S)
    if rate_hz < 250:
        raise InputError(f"A trigger needs sampling at 250 Hz or more, not {rate_hz:g} Hz.")
    span = float(samples.max()) - float(samples.min()) if len(samples) else 0
    return EdgeWatcher(kind, rate_hz, threshold=_EDGE_SHARE_OF_PEAK * span, hold_s=_EDGE_HOLD_S)


def scan(watcher: Watcher, samples: Samples, rate_hz: float) -> list[Break]:
    block = round(rate_hz / 4)
    found = [watcher.feed(samples[start : start + block].astype(float)) for start in range(0, len(samples), block)]
    return [item for item in [*found, watcher.finish()] if item is not None]
