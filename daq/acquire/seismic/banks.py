"""One unit of a recorder during a run: its own scan count, and its own view of the shot break."""

import math
from dataclasses import dataclass, replace

import numpy as np

from daq.acquire.rig.setup import ShotBreakSetup
from daq.resample import margin_samples, resample
from daq.timing.breaks import AFTER_S, BEFORE_S, Break, Watcher
from daq.timing.search import watcher_for
from daq.timing.tone.band import ToneBand
from drivers.roles import Capture, Gap, Recorder, RecorderSettings

_UNCONFIRMED_ERROR_S = 0.001
SAME_BREAK_S = 0.002


@dataclass(frozen=True, kw_only=True)
class Placing:
    """Where the common time axis lies on a unit's own."""

    zero_scan: float
    scans_per_s: float
    error_s: float

    def time_s(self, scan: int) -> float:
        return (scan - self.zero_scan) / self.scans_per_s


class Bank:
    def __init__(
        self,
        recorder: Recorder,
        settings: RecorderSettings,
        setup: ShotBreakSetup | None,
        channels: int,
        history_s: float,
    ) -> None:
        """With no `setup`, its auxiliary channel is not watched. The recorder keeps the latest `history_s`."""
        self.history_s = history_s
        self.recorder, self.settings, self.channels = recorder, settings, channels
        self.rate_hz = settings.rate_hz
        self.scan = 0
        self.peak_v = 0.0
        self.confirmed: Break | None = None
        self.watcher: Watcher | None = None
        if setup:
            monitor_hz = settings.rate_hz / settings.monitor_step
            self.watcher = watcher_for(
                setup.kind, monitor_hz, ToneBand(setup.tone_hz), hold_s=setup.hold_s, threshold=setup.threshold_v
            )

    @property
    def elapsed_s(self) -> float:
        return self.scan / self.rate_hz

    def listen(self) -> None:
        block = self.recorder.listen()
        self.scan = block.end_scan
        if self.watcher is None or self.confirmed:
            return
        if isinstance(block, Gap):
            self.watcher.skip((block.end_scan - block.first_scan) // self.settings.monitor_step)
        else:
            self.confirmed = self.watcher.feed(block.volts)
            self.peak_v = max(self.peak_v, float(np.ptp(block.volts)) / 2)

    @property
    def is_deciding(self) -> bool:
        return self.watcher is not None and self.watcher.is_deciding

    def rough_break(self) -> Break | None:
        """Confirmed, or still possibly a fade."""
        found = self.confirmed or (self.watcher.candidate() if self.watcher else None)
        # A monitor value is the mean of several scans, so it belongs to their middle.
        return found and found.shifted((self.settings.monitor_step - 1) / 2 / self.rate_hz)

    def aux_around(self, time_s: float, before_s: float = BEFORE_S, after_s: float = AFTER_S) -> Capture:
        first, end = (math.floor((time_s + reach_s) * self.rate_hz) for reach_s in (-before_s, after_s))
        return self.recorder.fetch_aux(max(0, first), max(end, 1))

    def refine(self, rough: Break, aux: Capture) -> Break:
        """The break in the full-rate signal; failing that, the rough one with an error that shows it."""
        assert self.watcher is not None
        start_s = aux.first_scan / self.rate_hz
        fine = self.watcher.time_break(aux.volts[0], self.rate_hz, rough.time_s - start_s)
        if fine is None or abs(fine.time_s + start_s - rough.time_s) > max(SAME_BREAK_S, 3 * rough.error_s):
            return replace(rough, error_s=max(rough.error_s, _UNCONFIRMED_ERROR_S))
        return replace(fine.shifted(start_s), rivals=rough.rivals)

    def cut(
        self, placing: Placing, first_s: float, interval_s: float, count: int, *, aux: bool = False
    ) -> tuple[np.ndarray, Capture]:
        """Its channels on the common grid, and the raw scans behind them. What precedes scan 0 is a gap."""
        first_s += 0 if aux else self.settings.geophone_delay_s
        first, step = placing.zero_scan + first_s * placing.scans_per_s, interval_s * placing.scans_per_s
        start, end = math.floor(first) - margin_samples(step), math.ceil(first + count * step) + margin_samples(step)
        raw = (self.recorder.fetch_aux if aux else self.recorder.fetch_geophones)(max(0, start), max(end, 1))
        pad = ((0, 0), (max(0, -start), 0))
        early = (Gap(start, 0),) if start < 0 else ()
        raw = Capture(
            start, np.pad(raw.volts[: self.channels], pad), np.pad(raw.clipped[: self.channels], pad), early + raw.gaps
        )
        return resample(raw.volts, first - start, step, count), raw
