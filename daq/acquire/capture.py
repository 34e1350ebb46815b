"""One blow: arm, wait for the shot break, and cut a record around it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from datetime import UTC, datetime

import numpy as np

from daq.acquire.checks import blow_flags
from daq.acquire.recorder_settings import channel_gains, choose_rate
from daq.acquire.rig import Rig
from daq.acquire.shot_observer import ShotObserver
from daq.acquire.stopping import check_stop
from daq.record import ShotRecord
from daq.resample import margin_samples, resample
from daq.survey.entries import Measurement, SurveyShot
from daq.timing.breaks import AFTER_S, BEFORE_S, Break, TriggerKind, TriggerState, Watcher
from daq.timing.edge import EdgeWatcher
from daq.timing.tone_watch import ToneWatcher
from drivers.errors import InstrumentError, RunEnded
from drivers.roles import Capture, Gap, Recorder

_HISTORY_MARGIN_S = 0.2
_NOISE_WINDOW_S = 0.2
_UNCONFIRMED_ERROR_S = 0.001


class NoShotBreak(InstrumentError):
    """The rig works, but no shot break arrives."""


class Listener:
    """One run of the recorder."""

    def __init__(self, recorder: Recorder, rig: Rig, shot: SurveyShot, observer: ShotObserver) -> None:
        self._recorder, self._shot, self._observer = recorder, shot, observer
        self._setup = setup = rig.shot_break
        self._delay_s = setup.delay_s or 0.0
        history_s = max(shot.pretrigger_s + self._delay_s, BEFORE_S) + max(shot.record_length_s, setup.hold_s)
        gains_db = channel_gains(recorder.info, rig, len(shot.receiver_x_m))
        rate_hz = choose_rate(recorder.info, shot.sample_interval_s)
        self._settings = recorder.configure(rate_hz, gains_db, history_s + _HISTORY_MARGIN_S)
        self._rate_hz = self._settings.rate_hz
        self._step = shot.sample_interval_s * self._rate_hz
        monitor_hz = self._rate_hz / self._settings.monitor_step
        self._watcher: Watcher = (
            ToneWatcher(monitor_hz, hold_s=setup.hold_s)
            if setup.kind is TriggerKind.TONE
            else EdgeWatcher(setup.kind, monitor_hz, threshold=setup.threshold_v, hold_s=setup.hold_s)
        )
        self._scan = self._noise_scan = 0
        self._peak_v = 0.0
        self._shown = TriggerState.WAITING

    def monitor(self) -> None:
        """Report the tone and the noise, and record nothing, until the observer wakes."""
        with suppress(RunEnded), self._running("monitor"):
            while not self._observer.wake.is_set():
                check_stop(self._observer.stop)
                self._listen()

    def record_blow(self, label: str) -> Measurement | None:
        """None if the observer woke to disarm. Once a break may have come, nothing interrupts it."""
        with self._running(label):
            if (rough := self._wait_for_break()) is None:
                return None
            recorded = datetime.now(UTC)
            while self._scan < self._last_scan(rough):
                self._scan = self._recorder.listen().end_scan
        self._observer.caught()
        return self._cut(rough, recorded)

    @contextmanager
    def _running(self, label: str) -> Iterator[None]:
        try:
            self._recorder.start(label)
            self._observer.trigger_changed(self._shown)
            yield
        finally:
            with suppress(InstrumentError):  # a streamed record is here already, and a real fault will show again
                self._recorder.stop()

    def _listen(self) -> Break | None:
        block, found = self._recorder.listen(), None
        self._scan = block.end_scan
        if isinstance(block, Gap):
            self._watcher.skip((block.end_scan - block.first_scan) // self._settings.monitor_step)
        else:
            found = self._watcher.feed(block.volts)
            self._peak_v = max(self._peak_v, float(np.ptp(block.volts)) / 2)
        filled = self._scan / self._rate_hz > self._shot.pretrigger_s + self._delay_s
        if found is None and filled and self._watcher.state is not self._shown:
            self._shown = self._watcher.state
            self._observer.trigger_changed(self._shown)
        window = round(_NOISE_WINDOW_S * self._rate_hz)
        if self._observer.live and self._settings.streaming and self._scan >= self._noise_scan + window:
            self._noise_scan = self._scan
            recent = self._recorder.fetch_geophones(self._scan - window, self._scan)
            if not recent.gaps and found is None and self._watcher.candidate() is None:  # a blow is not noise
                self._observer.noise(recent.volts[: len(self._shot.receiver_x_m)].std(axis=1))
        return found

    def _wait_for_break(self) -> Break | None:
        observer, last_ready_s, previewed = self._observer, 0.0, None
        while (found := self._listen()) is None:
            now_s, candidate = self._scan / self._rate_hz, self._watcher.candidate()
            if candidate is None:
                if previewed:
                    observer.previewed(previewed := None)
                check_stop(observer.stop)
                if observer.wake.is_set():
                    return None
            elif (
                observer.live
                and self._settings.streaming
                and not previewed
                and self._scan >= self._last_scan(candidate)
            ):
                observer.previewed(previewed := self._cut(candidate, datetime.now(UTC)).record)
            if self._watcher.state is TriggerState.READY:
                last_ready_s, self._peak_v = now_s, 0.0
            elif now_s - last_ready_s > self._setup.wait_s:
                raise NoShotBreak(
                    f"No tone of 950 to 1050 Hz in {self._setup.wait_s:g} s; the shot-break input peaked at "
                    f"{self._peak_v:.2g} V. Check that the shooter's oscillator is on and its wire is whole, that "
                    "both radios share a channel, and the lead to the recorder. For a hammer switch, set "
                    'kind = "switch" under [shot_break] in the rig file.'
                )
        # A monitor value is the mean of several scans, so it belongs to their middle.
        return replace(found, time_s=found.time_s + (self._settings.monitor_step - 1) / 2 / self._rate_hz)

    def _last_scan(self, rough: Break) -> int:
        last_s = rough.time_s + max(self._shot.record_length_s - self._delay_s + AFTER_S / 4, AFTER_S)
        return math.ceil(last_s * self._rate_hz) + margin_samples(self._step) + math.ceil(self._step) + 1

    def _cut(self, rough: Break, recorded: datetime) -> Measurement:
        shot, setup, rate_hz, step = self._shot, self._setup, self._rate_hz, self._step
        aux_first, aux_end = (math.floor((rough.time_s + reach_s) * rate_hz) for reach_s in (-BEFORE_S, AFTER_S))
        aux = self._recorder.fetch_aux(max(0, aux_first), aux_end)
        found = self._refine(aux, rough)
        zero_scan = (found.time_s - self._delay_s) * rate_hz

        before = round(shot.pretrigger_s / shot.sample_interval_s)
        count = before + round(shot.record_length_s / shot.sample_interval_s)
        first = zero_scan - before * step
        start, end = math.floor(first) - margin_samples(step), math.ceil(first + count * step) + margin_samples(step)
        raw = self._fetch_padded(start, end)
        record = ShotRecord(
            traces_v=resample(raw.volts, first - start, step, count),
            sample_interval_s=shot.sample_interval_s,
            first_sample_s=-before * shot.sample_interval_s,
            source_x_m=shot.source_x_m,
            receiver_x_m=shot.receiver_x_m,
            recorded=recorded,
            instrument=self._recorder.info.name,
            notes=(
                "TIME_ZONE UTC",
                f"SHOT_BREAK {setup.kind}",
                f"SHOT_BREAK_ERROR_S {found.error_s:.6f}",
                f"SHOT_BREAK_DELAY_S {'uncalibrated' if setup.delay_s is None else f'{setup.delay_s:.6f}'}",
            ),
        )
        gaps_s = [
            ((gap.first_scan - zero_scan) / rate_hz, (gap.end_scan - zero_scan) / rate_hz)
            for gap in raw.gaps + aux.gaps
        ]
        return Measurement(
            record=record,
            break_trace=ShotRecord(
                traces_v=aux.volts, sample_interval_s=1 / rate_hz, first_sample_s=(aux.first_scan - zero_scan) / rate_hz
            ),
            break_error_s=found.error_s,
            tone_hz=found.tone_hz,
            trigger_delay_s=setup.delay_s,
            settings=asdict(self._settings) | {"shot_break": setup.kind.value},
            flags=blow_flags(record, raw, gaps_s, found, setup),
        )

    def _refine(self, aux: Capture, rough: Break) -> Break:
        """The break in the full-rate signal; failing that, the rough one with an error that shows it."""
        start_s = aux.first_scan / self._rate_hz
        fine = self._watcher.time_break(aux.volts[0], self._rate_hz, rough.time_s - start_s)
        if fine is None or abs(fine.time_s + start_s - rough.time_s) > AFTER_S / 4:
            return replace(rough, error_s=max(rough.error_s, _UNCONFIRMED_ERROR_S))
        return replace(fine, time_s=fine.time_s + start_s)

    def _fetch_padded(self, first_scan: int, end_scan: int) -> Capture:
        """A blow that comes before the pre-trigger has filled has a gap at its start."""
        capture, channels = self._recorder.fetch_geophones(max(0, first_scan), end_scan), len(self._shot.receiver_x_m)
        pad = ((0, 0), (max(0, -first_scan), 0))
        early = (Gap(first_scan, 0),) if first_scan < 0 else ()
        return Capture(
            first_scan,
            np.pad(capture.volts[:channels], pad),
            np.pad(capture.clipped[:channels], pad),
            early + capture.gaps,
        )
