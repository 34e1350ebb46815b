"""Finds the shot breaks in a whole recording."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from daq.errors import InputError
from daq.timing.breaks import Break, Samples, TriggerKind, Watcher
from daq.timing.edge import EdgeWatcher
from daq.timing.tone_watch import ToneWatcher

# A recording shows what came next, so it can wait out a longer fade than a crew would.
_TONE_HOLD_S = 5.0
_TONE_LOCK_S = 0.03
_MIN_EDGE_RATE_HZ = 250
_EDGE_HOLD_S = 0.5
_EDGE_SHARE_OF_PEAK = 0.1


@dataclass(frozen=True)
class Findings:
    breaks: list[Break]
    tone_hz: float | None
    """Of any tone that was heard, whether or not it broke."""


def find_breaks(samples: ArrayLike, rate_hz: float, kind: TriggerKind = TriggerKind.TONE) -> list[Break]:
    """Every break in one channel, earliest first. A tone that returns within 5 s has only faded."""
    return search(np.asarray(samples), rate_hz, TriggerKind(kind)).breaks


def search(samples: Samples, rate_hz: float, kind: TriggerKind, *, hold_s: float = _TONE_HOLD_S) -> Findings:
    if samples.ndim != 1 or not np.isfinite(samples).all():
        raise InputError("The shot-break signal must be one channel of finite numbers.")
    watcher: Watcher
    if kind is TriggerKind.TONE:
        watcher = ToneWatcher(rate_hz, hold_s=hold_s, lock_s=_TONE_LOCK_S)
    elif rate_hz < _MIN_EDGE_RATE_HZ:
        raise InputError(f"A trigger needs sampling at {_MIN_EDGE_RATE_HZ} Hz or more, not {rate_hz:g} Hz.")
    else:
        span = float(samples.max()) - float(samples.min()) if len(samples) else 0
        watcher = EdgeWatcher(kind, rate_hz, threshold=_EDGE_SHARE_OF_PEAK * span, hold_s=_EDGE_HOLD_S)
    block = round(rate_hz / 4)
    found = [watcher.feed(samples[start : start + block].astype(float)) for start in range(0, len(samples), block)]
    breaks = [item for item in [*found, watcher.finish()] if item is not None]
    return Findings(breaks, watcher.tone_hz if isinstance(watcher, ToneWatcher) else None)
