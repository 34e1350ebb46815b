"""Measures a radio's delay: the same cut, heard directly on one input and through the radios on another."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from daq.acquire.capture import NoShotBreak
from daq.errors import InputError
from daq.timing import Break, TriggerState
from daq.timing.tone_watch import ToneWatcher
from drivers.errors import InstrumentError
from drivers.recorders.audio_interface import AudioInterface

_MAX_DELAY_S = 0.5
_HOLD_S = 0.7
_PATIENCE_S = 120


@dataclass(frozen=True)
class Calibration:
    delays_s: tuple[float, ...]

    @property
    def delay_s(self) -> float:
        return float(np.mean(self.delays_s))

    @property
    def error_s(self) -> float | None:
        count = len(self.delays_s)
        return float(np.std(self.delays_s, ddof=1)) / math.sqrt(count) if count > 1 else None


def paired_delays(direct: Sequence[Break], by_radio: Sequence[Break]) -> list[float]:
    gaps_s = [late.time_s - early.time_s for early in direct for late in by_radio]
    delays_s = [gap_s for gap_s in gaps_s if abs(gap_s) < _MAX_DELAY_S]
    if delays_s and np.median(delays_s) < -0.000_2:
        raise InputError("The cut came first on input 2. Put the oscillator on input 1, and the radio on input 2.")
    return delays_s


def hear_one_cut(card: AudioInterface, on_ready: Callable[[], None]) -> float:
    """The card has the oscillator as its one geophone, and the radio as its auxiliary channel."""
    (rate_hz,) = card.info.rates_hz
    card.configure(rate_hz, [0], 0.1)
    watchers = [ToneWatcher(rate_hz, hold_s=_HOLD_S) for _ in range(2)]
    breaks: tuple[list[Break], list[Break]] = [], []
    ready = False
    card.start("")
    try:
        while not (delays_s := paired_delays(*breaks)):
            block = card.listen()
            signals = (
                card.fetch_geophones(block.first_scan, block.end_scan),
                card.fetch_aux(block.first_scan, block.end_scan),
            )
            for watcher, capture, found in zip(watchers, signals, breaks, strict=True):
                found += filter(None, [watcher.feed(capture.volts[0])])
            if not ready and all(watcher.state is TriggerState.READY for watcher in watchers):
                ready = True
                on_ready()
            if block.end_scan > _PATIENCE_S * rate_hz:
                deaf = [str(number) for number, watcher in enumerate(watchers, 1) if watcher.tone_hz is None]
                lack = f"no tone on input {' and '.join(deaf)}" if deaf else "no clean cut on both inputs"
                raise NoShotBreak(
                    f"In {_PATIENCE_S} s there was {lack}. Check the oscillator, the radios and both leads."
                )
    finally:
        with suppress(InstrumentError):
            card.stop()
    return delays_s[0]
