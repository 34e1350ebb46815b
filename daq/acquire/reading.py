"""One reading: check the contacts, choose the current, and stack cycles until the error is small enough."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from daq.acquire.cycles import POLARITIES, Cycle, Pulse, Stack, solve_cycle, stack_cycles
from daq.acquire.meters import Meters
from daq.acquire.rig import ReadingSetup
from daq.acquire.stopping import check_stop
from daq.survey.entries import Flag, MeasuredReading, RawSample
from drivers.errors import InstrumentError, Overload
from drivers.roles import Meter, Sample, SourceState
from planner import SoundingStep

_CHECK_PULSES = ((0.001, 12.0), (-0.003, 12.0))  # amperes, and the most volts
_CHECK_PULSES_BY_VOLTAGE = ((0.05, 4.0), (-0.05, 10.0))
_POLARISATION_V = 1.0  # that the stakes may push back with, on top of what their resistance takes
_HEADROOM = 0.9
_MIN_CURRENT_A = 0.000_5
_MAX_PROBE_OHM = 1e6
_GOOD_SIGNAL_V = 0.01
_SAMPLES_PER_PULSE = 2
_MAX_RESTARTS = 6
_STOPPED_SHARE = 0.02
_DIAL_ERROR = 0.005
_DOUBTFUL_ERROR = 0.05
_AMMETERS_DISAGREE = 0.05


class BadContact(InstrumentError):
    """The rig works, but a stake or a lead needs attention."""


class _TooMuchCurrent(Exception):
    """Carries the current to try instead."""


@dataclass
class Reader:
    """Use once. The crew must have cleared the stakes."""

    meters: Meters
    setup: ReadingSetup
    step: SoundingStep
    stop: threading.Event
    on_sample: Callable[[RawSample], None]
    samples: list[RawSample] = field(default_factory=list)
    _cycle: int = 0
    _first_s: float | None = None
    _ammeter_ratio: float = 1.0
    _ammeter_sign: float = 0.0
    _contact_ohm: float = 0.0

    @property
    def _voltmeter(self) -> Meter:
        assert self.meters.voltmeter is not None
        return self.meters.voltmeter

    def measure(self) -> MeasuredReading:
        if self.meters.ammeter:
            self.meters.ammeter.prepare()
        probe_ohm = self._voltmeter.prepare()
        if probe_ohm is not None and probe_ohm > _MAX_PROBE_OHM:
            raise BadContact(
                "M and N are not connected through the ground. Check both inner stakes and their leads, then retry."
            )
        self._contact_ohm = contact_ohm = self._check_contact()
        power = self.meters.power
        reachable_a = _HEADROOM * (power.limit_v - _POLARISATION_V) / contact_ohm
        self._require_current(reachable_a, contact_ohm)
        cycles, stack = self._stack(min(reachable_a, power.limit_a))

        numbers = range(self._cycle - len(cycles) + 1, self._cycle + 1)
        used = {number for number, kept in zip(numbers, stack.kept, strict=True) if kept}
        self.samples[:] = [replace(sample, used=sample.used and sample.cycle in used) for sample in self.samples]
        error_ohm = stack.error_ohm
        if not self.meters.automatic or len(cycles) == 1:
            error_ohm = math.hypot(error_ohm, _DIAL_ERROR * stack.resistance_ohm)
        factor_m = self.step.electrodes.geometric_factor_m
        return MeasuredReading(
            step=self.step,
            rho_a_ohm_m=factor_m * stack.resistance_ohm,
            error_ohm_m=abs(factor_m) * error_ohm,
            resistance_ohm=stack.resistance_ohm,
            current_a=cycles[-1].current_a,
            self_potential_v=float(np.median([cycle.self_potential_v for cycle in cycles])),
            contact_ohm=contact_ohm,
            probe_contact_ohm=probe_ohm,
            cycles=sum(stack.kept),
            flags=tuple(self._flags(cycles, stack)),
        )

    def _check_contact(self) -> float:
        """The resistance from A to B, at a voltage too low to hurt."""
        power, states = self.meters.power, []
        for amps, volts in (_CHECK_PULSES_BY_VOLTAGE if power.source.sets_voltage else _CHECK_PULSES)[
            : 1 + power.source.automatic
        ]:
            with power.flowing(amps, volts):
                states.append(self._read_source(1 if amps > 0 else -1))
        (low_a, low_v), *_, (high_a, high_v) = [(abs(state.amps), abs(state.volts)) for state in states * 2]
        if high_a > 1.5 * max(low_a, 1e-5):  # the slope leaves out the stakes' polarisation
            return max((high_v - low_v) / (high_a - low_a), 1.0)
        return max(high_v / max(high_a, 1e-9), 1.0)

    def _require_current(self, reachable_a: float, contact_ohm: float) -> None:
        limit_v = self.meters.power.limit_v
        if contact_ohm > 5e6:
            raise BadContact("no current flows from A to B. Check both outer stakes and their leads, then retry.")
        if reachable_a < min(_MIN_CURRENT_A, self.setup.current_a):
            raise BadContact(
                f"only {1e3 * limit_v / contact_ohm:.2g} mA flows at the {limit_v:g} V limit, so A-B contact is "
                f"{contact_ohm / 1e3:.0f} kΩ. Wet the current electrodes or add stakes, then retry."
            )

    def _stack(self, most_a: float) -> tuple[list[Cycle], Stack]:
        """Cycles at one current. If another current would do better, it starts again at that."""
        setup, automatic = self.setup, self.meters.automatic
        least = min(setup.min_cycles or (5 if automatic else 2), setup.max_cycles)
        limit = setup.max_cycles if automatic else min(setup.max_cycles, 2 * least)
        amps, restarts = min(setup.current_a, most_a), 0
        cycles: list[Cycle] = []
        while True:
            try:
                cycles.append(self._run_cycle(amps))
            except _TooMuchCurrent as too_much:
                amps = most_a = too_much.args[0]
                cycles, restarts = [], restarts + 1
                if restarts > _MAX_RESTARTS or amps < 1e-5:
                    raise BadContact(
                        "the current will not hold steady, or the voltmeter overloads. Check every stake and "
                        "lead, then retry."
                    ) from None
                continue
            stack = stack_cycles(
                [cycle.resistance_ohm for cycle in cycles], setup.target_error, [cycle.noise_ohm for cycle in cycles]
            )
            good = stack.relative_error <= setup.target_error
            signal_v = abs(stack.resistance_ohm) * amps
            wanted_a = amps * _GOOD_SIGNAL_V / max(signal_v, 1e-12) if len(cycles) < least or good else most_a
            if automatic and len(cycles) in (1, least) and min(wanted_a, most_a) > 1.3 * amps:
                amps, cycles = min(1.2 * wanted_a, most_a), []
            elif len(cycles) >= limit or (len(cycles) >= least and good):
                return cycles, stack

    def _run_cycle(self, amps: float) -> Cycle:
        self._cycle += 1
        pulses = [self._pulse(polarity, amps) for polarity in POLARITIES]
        for meter in (self._voltmeter, self.meters.ammeter):
            if meter:
                meter.check()
        return solve_cycle(pulses)

    def _pulse(self, polarity: int, amps: float) -> Pulse:
        check_stop(self.stop)
        voltmeter, power = self._voltmeter, self.meters.power
        wanted = _SAMPLES_PER_PULSE if voltmeter.automatic else 1
        settled_s: float | None = None
        volts: list[Sample] = []
        # A bench supply holds a voltage well and a small current badly, so its current setting is only a ceiling.
        by_voltage = polarity * (2 * amps + 0.01), round(amps * self._contact_ohm + _POLARISATION_V / 2, 2)
        with power.flowing(*by_voltage) if power.source.sets_voltage else power.flowing(polarity * amps):
            # Waiting is done by reading, which keeps the meter's own time and shows the settling.
            while len(volts) < wanted:
                check_stop(self.stop)
                try:
                    sample = voltmeter.read()
                except Overload:
                    raise _TooMuchCurrent(amps / 5) from None
                if settled_s is None:
                    settled_s = sample.time_s + self.setup.settle_s * voltmeter.automatic
                if sample.time_s >= settled_s:
                    volts.append(sample)
                self._keep(polarity, "voltage_v", sample.value, sample.time_s, used=sample.time_s >= settled_s)
                power.source.keep_alive()
            return Pulse(self._read_current(polarity, amps), volts)

    def _read_current(self, polarity: int, set_a: float) -> float:
        ammeter, power = self.meters.ammeter, self.meters.power
        measured_a = 0.0
        if power.source.automatic and not power.source.sets_voltage:
            state = self._read_source(polarity, used=ammeter is None)
            measured_a = abs(state.amps)
            if state.limited and measured_a >= _STOPPED_SHARE * set_a:
                raise _TooMuchCurrent(0.75 * measured_a)
        if ammeter and (measured_a == 0 or measured_a >= _STOPPED_SHARE * set_a):
            amps = abs(self._read_ammeter(ammeter, polarity))
            if amps <= _STOPPED_SHARE * measured_a:
                raise BadContact(
                    "the ammeter reads no current. Check that it is in series with A, and its fuse, then retry."
                )
            self._ammeter_ratio, measured_a = amps / (measured_a or amps or 1), amps
        if measured_a <= _STOPPED_SHARE * set_a * power.source.automatic:
            raise BadContact("the current stopped in mid-reading. Check both outer stakes and their leads, then retry.")
        return polarity * measured_a

    def _read_ammeter(self, ammeter: Meter, polarity: int) -> float:
        amps = ammeter.read().value
        self._keep(polarity, "current_a", amps)
        if ammeter.automatic and abs(amps) > _MIN_CURRENT_A / 5:
            sign = math.copysign(1, amps * polarity)
            if sign == -self._ammeter_sign:
                raise BadContact(
                    "the current did not reverse. Check the relays, and that the ammeter is between them and "
                    "A, then retry."
                )
            self._ammeter_sign = sign
        return amps

    def _read_source(self, polarity: int, used: bool = True) -> SourceState:
        source, ammeter = self.meters.power.source, self.meters.ammeter
        if source.sets_voltage and ammeter:
            amps = self._read_ammeter(ammeter, polarity)  # first, which gives the supply time to come up
            state = replace(source.read(), amps=amps)
        else:
            state = source.read()
            self._keep(polarity, "current_a", state.amps, used=used)
        self._keep(polarity, "source_v", state.volts, used=False)
        return state

    def _keep(self, polarity: int, quantity: str, value: float, time_s: float | None = None, used: bool = True) -> None:
        if time_s is not None:
            self._first_s = time_s if self._first_s is None else self._first_s
            time_s -= self._first_s
        sample = RawSample(
            cycle=self._cycle, polarity=polarity, quantity=quantity, time_s=time_s, value=value, used=used
        )
        self.samples.append(sample)
        self.on_sample(sample)

    def _flags(self, cycles: list[Cycle], stack: Stack) -> list[Flag]:
        flags, target = noise_flags(stack, self.setup.target_error), self.setup.target_error
        creep = stack_cycles([cycle.creep_ohm for cycle in cycles], 0)
        if len(cycles) > 2 and abs(creep.resistance_ohm) > max(
            0.3 * target * abs(stack.resistance_ohm), 4 * creep.error_ohm
        ):
            text = "The voltage was still changing when it was read. Lengthen settle_s in the rig file."
            flags.append(Flag(code="unsettled", text=text))
        if abs(self._ammeter_ratio - 1) > _AMMETERS_DISAGREE:
            text = (
                f"The ammeter reads {self._ammeter_ratio:.2f} times what the source gives. Look for a leak "
                "between the current leads."
            )
            flags.append(Flag(code="ammeters-disagree", text=text, doubtful=True))
        return flags


def noise_flags(stack: Stack, target_error: float) -> list[Flag]:
    if stack.relative_error <= target_error:
        return []
    text = (
        f"The error is still {min(100 * stack.relative_error, 999):.1f} % after {len(stack.kept)} cycles. "
        "Wet the stakes for more current, and check the contact of M and N."
    )
    return [Flag(code="noisy", text=text, doubtful=stack.relative_error > max(_DOUBTFUL_ERROR, target_error))]
