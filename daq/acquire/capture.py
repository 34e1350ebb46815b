"""One run of a rig's recorders: arm, wait for the shot break, and hand over a record."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime

import numpy as np

from daq.acquire.banks import Bank
from daq.acquire.cutting import LOOK_BACK_S, Cutter
from daq.acquire.recorder_settings import channel_gains, choose_rate
from daq.acquire.recorders import Recorders
from daq.acquire.rig import Rig
from daq.acquire.shot_observer import ShotObserver
from daq.acquire.stopping import check_stop
from daq.errors import InputError
from daq.survey.entries import Measurement, SurveyShot
from daq.timing.breaks import TriggerState
from drivers.errors import InstrumentError
from drivers.roles import Recorder

_HISTORY_MARGIN_S = 0.2
_START_SPREAD_S = 1.0  # how far apart units may start
_NOISE_WINDOW_S = 0.2


class NoShotBreak(InstrumentError):
    """The rig works, but no shot break arrives."""


def shot_label(shot: SurveyShot, number: int, blow: int) -> str:
    receivers = ",".join(f"{x:.10g}" for x in shot.receiver_x_m)
    across = f" source_y_m={shot.source_y_m:.10g}" * bool(shot.source_y_m)
    if shot.receiver_y_m:
        across += f" receiver_y_m={','.join(f'{y:.10g}' for y in shot.receiver_y_m)}"
    return f"shot={number} blow={blow} source_x_m={shot.source_x_m:.10g} receiver_x_m={receivers}{across}"


class Listener:
    def __init__(self, recorders: Recorders, rig: Rig, shot: SurveyShot, observer: ShotObserver) -> None:
        self._recorders, self._shot, self._observer = recorders, shot, observer
        self._setup = setup = rig.shot_break
        self._ready_from_s = shot.pretrigger_s + (setup.delay_s or 0)
        several = len(recorders.units) > 1 or recorders.sound_card is not None
        history_s = max(self._ready_from_s, LOOK_BACK_S) + max(shot.record_length_s, setup.hold_s)
        history_s += _HISTORY_MARGIN_S + 2 * _START_SPREAD_S * several
        wanted = len(shot.receiver_x_m)
        gains_db, rate_hz = (
            channel_gains(recorders.info, rig, wanted),
            choose_rate(recorders.info, shot.sample_interval_s),
        )
        self.banks: list[Bank] = []
        first = 0
        for unit in recorders.units:
            if first < wanted:
                settings = unit.configure(rate_hz, gains_db[first : first + unit.info.geophones], history_s)
                channels = min(unit.info.geophones, wanted - first)
                self.banks.append(Bank(unit, settings, None if recorders.sound_card else setup, channels))
            first += unit.info.geophones
        self.card: Bank | None = None
        if card := recorders.sound_card:
            if not self.banks[0].settings.sync_chip_scans:
                raise InputError(
                    "A shot break on a sound card needs a recorder with a sync output. Take `device` out of "
                    "[shot_break]."
                )
            self.card = Bank(card, card.configure(card.info.rates_hz[0], [0], history_s), setup, 1)
        self._all = [self.card, *self.banks] if self.card else self.banks
        self._watched = [self.card] if self.card else self.banks
        self._live = observer.live and all(bank.settings.streaming for bank in self.banks)
        self._noise_s = 0.0
        self._shown = TriggerState.WAITING

    @property
    def elapsed_s(self) -> float:
        return min(bank.elapsed_s for bank in self._all)

    def monitor(self, seconds: float = math.inf) -> None:
        """Report the tone and the noise, and record nothing, until the observer wakes."""
        with self._running("monitor"):
            while not self._observer.wake.is_set() and self.elapsed_s < seconds:
                check_stop(self._observer.stop)
                self._listen()
                for bank in self._watched:
                    bank.confirmed = None

    def record_blow(self, label: str, patience_s: float = math.inf) -> Measurement | None:
        """None if the observer woke to disarm, or no blow came in time. Once one may have, nothing interrupts it."""
        with self._running(label):
            if not self._wait_for_break(patience_s):
                return None
            recorded, give_up_s = datetime.now(UTC), self.elapsed_s + _START_SPREAD_S
            while not all(bank.rough_break() for bank in self._watched) and self.elapsed_s < give_up_s:
                self._pump()
            cutter = self._cutter()
            while cutter.lagging():
                self._pump()
        self._observer.caught()
        return cutter.cut(self._recorders.info.name, recorded)

    @contextmanager
    def _running(self, label: str) -> Iterator[None]:
        if self._recorders.display:
            self._recorders.display.send(f"SHOT {label}")
        with ExitStack() as running:
            for bank in self._all:
                running.callback(_stop_quietly, bank.recorder)
                bank.recorder.start(label)
            self._observer.trigger_changed(self._shown)
            yield

    def _pump(self) -> None:
        min(self._all, key=lambda bank: bank.elapsed_s).listen()

    def _cutter(self) -> Cutter:
        return Cutter(self.banks, self.card, self._setup, self._shot)

    def _listen(self) -> None:
        self._pump()
        if any(bank.rough_break() for bank in self._watched):  # a blow is neither a lost tone nor noise
            return
        states = {bank.watcher.state for bank in self._watched if bank.watcher}
        state = next(
            state for state in (TriggerState.LOST, TriggerState.WAITING, TriggerState.READY) if state in states
        )
        if state is not self._shown and self.elapsed_s > self._ready_from_s + LOOK_BACK_S * bool(self.card):
            self._shown = state
            self._observer.trigger_changed(state)
        if self._live and self.elapsed_s >= self._noise_s + _NOISE_WINDOW_S:
            self._noise_s = self.elapsed_s
            self._observer.noise(self.noise_v())

    def noise_v(self) -> np.ndarray:
        """Each geophone's level in the latest fifth of a second."""
        levels = []
        for bank in self.banks:
            recent = bank.recorder.fetch_geophones(max(0, bank.scan - round(_NOISE_WINDOW_S * bank.rate_hz)), bank.scan)
            levels.append(recent.volts[: bank.channels].std(axis=1))
        return np.concatenate(levels)

    def _wait_for_break(self, patience_s: float) -> bool:
        observer, last_ready_s, previewed = self._observer, 0.0, False
        while not any(bank.confirmed for bank in self._watched):
            self._listen()
            pending = [bank.rough_break() for bank in self._watched]
            if not any(pending):
                if previewed:
                    observer.previewed(None)
                previewed = False
                check_stop(observer.stop)
                if observer.wake.is_set() or self.elapsed_s > patience_s:
                    return False
            elif self._live and all(pending) and not previewed and not (cutter := self._cutter()).lagging():
                observer.previewed(cutter.cut("", datetime.now(UTC)).record)
                previewed = True
            if self._shown is TriggerState.READY:
                last_ready_s = self.elapsed_s
            elif self.elapsed_s - last_ready_s > self._setup.wait_s + self._ready_from_s:
                raise self._no_tone()
        return True

    def _no_tone(self) -> NoShotBreak:
        deaf = min(self._watched, key=lambda bank: bank.peak_v)
        where = f" of unit {self._watched.index(deaf) + 1}" * (len(self._watched) > 1)
        return NoShotBreak(
            f"No tone of 950 to 1050 Hz in {self._setup.wait_s:g} s; the shot-break input{where} peaked at "
            f"{deaf.peak_v:.2g} V. Check that the shooter's oscillator is on and its wire is whole, that "
            "both radios share a channel, and the lead to the recorder. For a hammer switch, set "
            'kind = "switch" under [shot_break] in the rig file.'
        )


def _stop_quietly(recorder: Recorder) -> None:
    with suppress(InstrumentError):  # a streamed record is here already, and a real fault will show again
        recorder.stop()
