"""Single pulses of current, and what the meters read during them."""

import math
import threading
from dataclasses import replace

from daq.acquire.resistivity.cycles import POLARITIES, Cycle, Pulse, solve_cycle
from daq.acquire.resistivity.meters import Meters
from daq.acquire.resistivity.samples import SampleLog
from daq.acquire.stopping import check_stop
from drivers.errors import InstrumentError, Overload
from drivers.roles import Meter, Sample, SourceState

POLARISATION_V = 1.0
"""What the electrodes may push back with, on top of what their resistance takes."""

# The contact check's two pulses, as amperes and the most volts: too weak to hurt, and opposite so that they polarise
# the electrodes little. A bench supply is steered by its voltage instead.
_CHECK_PULSES = ((0.001, 12.0), (-0.003, 12.0))
_CHECK_PULSES_BY_VOLTAGE = ((0.05, 4.0), (-0.05, 10.0))
_CLEARLY_MORE = 1.5  # times the current of the first check pulse, for a slope to be taken from the two
_NEXT_TO_NOTHING_A = 1e-5
_LEAST_CONTACT_OHM = 1.0

_SAMPLES_PER_PULSE = 2  # the fewest that show whether the voltage still creeps
_STOPPED_SHARE = 0.02  # of the current that was set: below it, a lead has come off
_SIGN_IS_CLEAR_A = 0.000_1  # well above an ammeter's offset
_AFTER_OVERLOAD = 0.2  # of the current that overloaded the voltmeter
_AFTER_LIMIT = 0.75  # of the current at which the source reached its voltage limit


class BadContact(InstrumentError):
    """The rig works, but an electrode or a lead needs attention."""


class TooMuchCurrent(Exception):
    """The voltmeter overloaded, or the source could not hold the current."""

    def __init__(self, try_instead_a: float) -> None:
        super().__init__(try_instead_a)
        self.try_instead_a = try_instead_a


class Pulser:
    """Serves one reading. The crew must have cleared the electrodes."""

    def __init__(
        self, meters: Meters, voltmeter: Meter, settle_s: float, stop: threading.Event, log: SampleLog
    ) -> None:
        self._power, self._source, self._ammeter = meters.power, meters.power.source, meters.ammeter
        self._voltmeter, self._stop, self._log = voltmeter, stop, log
        self._settle_s = settle_s if voltmeter.automatic else 0  # a person is slower than any settling
        self.ammeter_ratio = 1.0
        """The ammeter's last reading over the source's own."""
        self._ammeter_sign = 0.0
        """Which way round it is connected, once that is known."""

    def contact_ohm(self) -> float:
        """The resistance from A to B, at a voltage too low to hurt."""
        first, second = _CHECK_PULSES_BY_VOLTAGE if self._source.sets_voltage else _CHECK_PULSES
        weak = self._check_pulse(*first)
        strong = self._check_pulse(*second) if self._source.automatic else weak  # a person is asked only once
        if strong.amps > _CLEARLY_MORE * max(weak.amps, _NEXT_TO_NOTHING_A):
            # The slope between the two leaves out the electrodes' polarisation.
            resistance_ohm = (strong.volts - weak.volts) / (strong.amps - weak.amps)
        else:
            resistance_ohm = strong.volts / max(strong.amps, 1e-9)
        return max(resistance_ohm, _LEAST_CONTACT_OHM)

    def cycle(self, amps: float, contact_ohm: float) -> Cycle:
        """Four pulses, + - - +."""
        self._log.cycle += 1
        pulses = [self._pulse(polarity, amps, contact_ohm) for polarity in POLARITIES]
        self._voltmeter.check()
        if self._ammeter:
            self._ammeter.check()
        return solve_cycle(pulses)

    def _check_pulse(self, amps: float, limit_v: float) -> SourceState:
        """What the source gives, without signs."""
        with self._power.flowing(amps, limit_v):
            state = self._read_source(polarity=1 if amps > 0 else -1)
        return replace(state, amps=abs(state.amps), volts=abs(state.volts))

    def _pulse(self, polarity: int, amps: float, contact_ohm: float) -> Pulse:
        check_stop(self._stop)
        set_a, limit_v = amps, None
        if self._source.sets_voltage:
            # A bench supply holds a voltage well and a small current badly, so its current setting is only a ceiling.
            set_a, limit_v = 2 * amps + 0.01, round(amps * contact_ohm + POLARISATION_V / 2, 2)
        with self._power.flowing(polarity * set_a, limit_v):
            volts = self._settled_volts(polarity, amps)
            return Pulse(polarity * self._current_a(polarity, amps), volts)

    def _settled_volts(self, polarity: int, amps: float) -> list[Sample]:
        """The wait is spent in reading, which keeps the meter's own time and shows the settling."""
        wanted = _SAMPLES_PER_PULSE if self._voltmeter.automatic else 1
        settled: list[Sample] = []
        settled_at_s: float | None = None
        while len(settled) < wanted:
            check_stop(self._stop)
            try:
                sample = self._voltmeter.read()
            except Overload:
                raise TooMuchCurrent(_AFTER_OVERLOAD * amps) from None
            if settled_at_s is None:
                settled_at_s = sample.time_s + self._settle_s
            if is_settled := sample.time_s >= settled_at_s:
                settled.append(sample)
            self._log.add(polarity, "voltage_v", sample.value, sample.time_s, used=is_settled)
            self._source.keep_alive()
        return settled

    def _current_a(self, polarity: int, set_a: float) -> float:
        """By the ammeter if there is one, and otherwise by the source. It has no sign."""
        stopped_a = _STOPPED_SHARE * set_a
        measured_a = 0.0
        if self._source.automatic and not self._source.sets_voltage:
            state = self._read_source(polarity, used=self._ammeter is None)
            measured_a = abs(state.amps)
            if state.limited and measured_a >= stopped_a:
                raise TooMuchCurrent(_AFTER_LIMIT * measured_a)
        source_saw_it_stop = 0 < measured_a < stopped_a
        if self._ammeter and not source_saw_it_stop:
            by_ammeter_a = abs(self._read_ammeter(self._ammeter, polarity))
            if by_ammeter_a <= _STOPPED_SHARE * measured_a:
                raise BadContact(
                    "the ammeter reads no current. Check that it is in series with A, and its fuse, then retry."
                )
            self.ammeter_ratio = by_ammeter_a / measured_a if measured_a else 1.0
            measured_a = by_ammeter_a
        # A person may set a hand-switched source to any current at all.
        if measured_a <= (stopped_a if self._source.automatic else 0):
            raise BadContact(
                "the current stopped in mid-reading. Check both outer electrodes and their leads, then retry."
            )
        return measured_a

    def _read_ammeter(self, ammeter: Meter, polarity: int) -> float:
        amps = ammeter.read().value
        self._log.add(polarity, "current_a", amps)
        if ammeter.automatic and abs(amps) > _SIGN_IS_CLEAR_A:
            sign = math.copysign(1, amps * polarity)
            if sign == -self._ammeter_sign:
                raise BadContact(
                    "the current did not reverse. Check the relays, and that the ammeter is between them and "
                    "A, then retry."
                )
            self._ammeter_sign = sign
        return amps

    def _read_source(self, polarity: int, used: bool = True) -> SourceState:
        if self._source.sets_voltage and self._ammeter:
            amps = self._read_ammeter(self._ammeter, polarity)  # first, which gives the supply time to come up
            state = replace(self._source.read(), amps=amps)
        else:
            state = self._source.read()
            self._log.add(polarity, "current_a", state.amps, used=used)
        self._log.add(polarity, "source_v", state.volts, used=False)
        return state
