"""One blow: arm, wait for the shot break, and cut a record around it."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime

import numpy as np

from daq.acquire.checks import blow_flags
from daq.acquire.rig import Rig, ShotBreakSetup, recorder_setup
from daq.errors import InputError
from daq.record import ShotRecord
from daq.resample import margin_samples, resample
from daq.survey.entries import Measurement, SurveyShot
from daq.timing.breaks import AFTER_S, BEFORE_S, Break, TriggerKind, TriggerState, Watcher
from daq.timing.edge import EdgeWatcher
from daq.timing.tone_watch import MIN_RATE_HZ, ToneWatcher
from drivers.errors import InstrumentError
from drivers.roles import Capture, Gap, Recorder, RecorderInfo, RecorderSettings

_PREFERRED_RATE_HZ = 8000
_HISTORY_MARGIN_S = 0.2


class NoShotBreak(InstrumentError):
    """The rig works, but no shot break arrives."""


def choose_rate(info: RecorderInfo, interval_s: float) -> int:
    """Fast enough for the record, and for the shot break however coarse the record is."""
    needed_hz = max(MIN_RATE_HZ, 0.999 / interval_s)
    usable = sorted(rate for rate in info.rates_hz if rate >= needed_hz)
    if not usable:
        raise InputError(
            f"The recorder samples at up to {max(info.rates_hz)} Hz, but this plan and its shot break need "
            f"{needed_hz:.0f} Hz. Lengthen sample_interval_s in the plan, or use a faster recorder."
        )
    return next((rate for rate in usable if rate >= _PREFERRED_RATE_HZ), usable[-1])


def channel_gains(info: RecorderInfo, rig: Rig, geophones: int) -> tuple[int, ...]:
    gains = recorder_setup(rig).gain_db
    if geophones > info.geophones:
        raise InputError(
            f"The plan has {geophones} geophones, but the recorder has {info.geophones} channels. "
            f"Plan again with --channels {info.geophones}."
        )
    if len(gains) != 1 and not geophones <= len(gains) <= info.geophones:
        raise InputError(
            f"The rig gives {len(gains)} values of gain_db for {geophones} geophones. Give one, or one each."
        )
    if unknown := set(gains) - set(info.gains_db):
        raise InputError(
            f"The recorder has no gain of {min(unknown)} dB. Set gain_db in the rig file to one of: "
            f"{', '.join(map(str, info.gains_db))}."
        )
    return gains + gains[-1:] * (info.geophones - len(gains))


def record_blow(
    recorder: Recorder, rig: Rig, shot: SurveyShot, label: str, on_trigger: Callable[[TriggerState], None]
) -> Measurement:
    setup = rig.shot_break
    delay_s = setup.delay_s or 0.0
    history_s = max(shot.pretrigger_s + delay_s, BEFORE_S) + max(shot.record_length_s, setup.hold_s) + _HISTORY_MARGIN_S
    gains_db = channel_gains(recorder.info, rig, len(shot.receiver_x_m))
    settings = recorder.configure(choose_rate(recorder.info, shot.sample_interval_s), gains_db, history_s)
    rate_hz = settings.rate_hz
    step = shot.sample_interval_s * rate_hz
    listener = _Listener(recorder, settings, setup)
    try:
        recorder.start(label)
        rough = listener.wait_for_break(shot.pretrigger_s + delay_s, on_trigger)
        recorded = datetime.now(UTC)
        last_s = rough.time_s + max(shot.record_length_s - delay_s, 0) + AFTER_S
        listener.wait_for_scan(math.ceil(last_s * rate_hz) + margin_samples(step))
    finally:
        with suppress(InstrumentError):  # a streamed record is here already, and a real fault will show again
            recorder.stop()

    aux_end = math.floor((rough.time_s + AFTER_S) * rate_hz)
    aux = recorder.fetch_aux(max(0, math.floor((rough.time_s - BEFORE_S) * rate_hz)), aux_end)
    found = _refine(listener.watcher, aux, rough, settings)
    zero_scan = (found.time_s - delay_s) * rate_hz

    before = round(shot.pretrigger_s / shot.sample_interval_s)
    count = before + round(shot.record_length_s / shot.sample_interval_s)
    first = zero_scan - before * step
    start, end = (math.floor(first) - margin_samples(step), math.ceil(first + count * step) + margin_samples(step))
    raw = _fetch_padded(recorder, start, end, len(shot.receiver_x_m))
    record = ShotRecord(
        traces_v=resample(raw.volts, first - start, step, count),
        sample_interval_s=shot.sample_interval_s,
        first_sample_s=-before * shot.sample_interval_s,
        source_x_m=shot.source_x_m,
        receiver_x_m=shot.receiver_x_m,
        recorded=recorded,
        instrument=recorder.info.name,
        notes=(
            "TIME_ZONE UTC",
            f"SHOT_BREAK {setup.kind}",
            f"SHOT_BREAK_ERROR_S {found.error_s:.6f}",
            f"SHOT_BREAK_DELAY_S {'uncalibrated' if setup.delay_s is None else f'{delay_s:.6f}'}",
        ),
    )
    gaps_s = [
        ((gap.first_scan - zero_scan) / rate_hz, (gap.end_scan - zero_scan) / rate_hz) for gap in raw.gaps + aux.gaps
    ]
    return Measurement(
        record=record,
        break_trace=ShotRecord(
            traces_v=aux.volts, sample_interval_s=1 / rate_hz, first_sample_s=(aux.first_scan - zero_scan) / rate_hz
        ),
        break_error_s=found.error_s,
        tone_hz=found.tone_hz,
        trigger_delay_s=setup.delay_s,
        settings=asdict(settings) | {"shot_break": setup.kind.value},
        flags=blow_flags(record, raw, gaps_s, found, setup),
    )


def _refine(watcher: Watcher, aux: Capture, rough: Break, settings: RecorderSettings) -> Break:
    """The break in the full-rate signal; failing that, the rough one with an error that shows it."""
    start_s = aux.first_scan / settings.rate_hz
    fine = watcher.time_break(aux.volts[0], settings.rate_hz, rough.time_s - start_s)
    if fine is None or abs(fine.time_s + start_s - rough.time_s) > AFTER_S / 4:
        return replace(rough, error_s=max(rough.error_s, 0.001))
    return replace(fine, time_s=fine.time_s + start_s)


def _fetch_padded(recorder: Recorder, first_scan: int, end_scan: int, channels: int) -> Capture:
    """A blow that comes before the pre-trigger has filled has a gap at its start."""
    capture = recorder.fetch_geophones(max(0, first_scan), end_scan)
    pad = ((0, 0), (max(0, -first_scan), 0))
    early = (Gap(first_scan, 0),) if first_scan < 0 else ()
    return Capture(
        first_scan, np.pad(capture.volts[:channels], pad), np.pad(capture.clipped[:channels], pad), early + capture.gaps
    )


@dataclass
class _Listener:
    recorder: Recorder
    settings: RecorderSettings
    setup: ShotBreakSetup
    scan: int = 0

    def __post_init__(self) -> None:
        rate_hz, setup = self.settings.rate_hz / self.settings.monitor_step, self.setup
        self.watcher: Watcher = (
            ToneWatcher(rate_hz, hold_s=setup.hold_s)
            if setup.kind is TriggerKind.TONE
            else EdgeWatcher(setup.kind, rate_hz, threshold=setup.threshold_v, hold_s=setup.hold_s)
        )

    def wait_for_break(self, earliest_s: float, on_trigger: Callable[[TriggerState], None]) -> Break:
        rate_hz, step = self.settings.rate_hz, self.settings.monitor_step
        shown, last_ready_s, peak_v = TriggerState.WAITING, 0.0, 0.0
        on_trigger(shown)
        while True:
            block = self.recorder.listen()
            self.scan, now_s = block.end_scan, block.end_scan / rate_hz
            if isinstance(block, Gap):
                self.watcher.skip((block.end_scan - block.first_scan) // step)
            elif (found := self.watcher.feed(block.volts)) is not None:
                # A monitor value is the mean of `step` scans, so it belongs to their middle.
                return replace(found, time_s=found.time_s + (step - 1) / 2 / rate_hz)
            else:
                peak_v = max(peak_v, float(np.ptp(block.volts)) / 2)
            if self.watcher.state is not shown and now_s > earliest_s:
                on_trigger(shown := self.watcher.state)
            if self.watcher.state is TriggerState.READY:
                last_ready_s, peak_v = now_s, 0.0
            elif now_s - last_ready_s > self.setup.wait_s:
                raise NoShotBreak(
                    f"No tone of 950 to 1050 Hz in {self.setup.wait_s:g} s; the shot-break input peaked at "
                    f"{peak_v:.2g} V. Check that the shooter's oscillator is on and its wire is whole, that "
                    "both radios share a channel, and the lead to the recorder. For a hammer switch, set "
                    'kind = "switch" under [shot_break] in the rig file.'
                )

    def wait_for_scan(self, scan: int) -> None:
        while self.scan < scan:
            self.scan = self.recorder.listen().end_scan
