"""Keysight (HP, Agilent) 34401A and Keithley 2000 multimeters, as voltmeter or ammeter."""

from typing import Literal

from drivers.errors import Overload
from drivers.link import Link
from drivers.meters.clock import SampleClock
from drivers.meters.scpi import NO_MEASUREMENT, Scpi
from drivers.roles import Sample

Quantity = Literal["VOLT", "CURR"]

_POWER_LINE_CYCLES = 10  # on a 50 Hz supply, also a whole number of 60 Hz periods
_SHORTEST_READING_S = _POWER_LINE_CYCLES / 60
_INIT_IGNORED, _QUEUE_OVERFLOW = -213, -350


class _Multimeter:
    automatic = True

    def __init__(self, scpi: Scpi, quantity: Quantity) -> None:
        self._scpi, self._quantity = scpi, quantity
        self._clock = SampleClock(_SHORTEST_READING_S)
        self.name = scpi.name

    def read(self) -> Sample:
        (value,) = self._scpi.numbers("READ?", 1)
        if abs(value) >= NO_MEASUREMENT:
            meter = "voltmeter" if self._quantity == "VOLT" else "ammeter"
            raise Overload(f"The {meter} is overloaded. Check that its leads go to the right electrodes and terminals.")
        return self._clock.stamp(value)

    def check(self) -> None:
        # A Keithley 2000 that triggers continuously logs the first for each good reading, until its queue overflows.
        self._scpi.check(harmless=[_INIT_IGNORED, _QUEUE_OVERFLOW])


class Keysight34401A(_Multimeter):
    def __init__(self, link: Link, quantity: Quantity, *, timeout_s: float = 2) -> None:
        super().__init__(Scpi(link, b"\n", timeout_s, "34401A", ["34401A"]), quantity)

    def prepare(self) -> float | None:
        """Everything is set anew each time, in case the meter was switched off while the stakes moved."""
        self._scpi.configure("SYST:REM", may_fail=True)  # this also empties the error queue
        self._scpi.configure(
            f"CONF:{self._quantity}:DC",
            f"{self._quantity}:DC:NPLC {_POWER_LINE_CYCLES}",
            "ZERO:AUTO OFF",  # reversing the current cancels the offset, in half the time
        )
        if self._quantity == "VOLT":
            self._scpi.configure("INP:IMP:AUTO ON")  # last, because CONF puts the input back to 10 MΩ
        return None

    def release(self) -> None:
        self._scpi.send("SYST:LOC")


class Keithley2000(_Multimeter):
    def __init__(self, link: Link, quantity: Quantity, *, timeout_s: float = 2) -> None:
        super().__init__(Scpi(link, b"\r\n", timeout_s, "Keithley 2000", ["2000", "2000-20"]), quantity)

    def prepare(self) -> float | None:
        self._scpi.configure("*CLS", f":CONF:{self._quantity}:DC", f":SENS:{self._quantity}:RANG:AUTO 1")
        self._scpi.configure(f":SENS:{self._quantity}:NPLC {_POWER_LINE_CYCLES}")
        self._scpi.configure(":INIT:CONT OFF", ":FORM:ELEM READ", may_fail=True)
        return None

    def release(self) -> None:
        self._scpi.send(":SYST:LOC")
