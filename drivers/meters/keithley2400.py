"""Keithley 2400 and 2410 SourceMeters, as a two-wire current source.

Four-wire sensing is never used: across the ground it would drive the output to full voltage.
"""

import re
from collections.abc import Callable
from contextlib import suppress

from drivers.errors import InstrumentError
from drivers.link import Link
from drivers.meters.scpi import NO_MEASUREMENT, Scpi
from drivers.roles import SourceState

_VOLTAGE_CAPS_V = {"2400": (20, 40, 60, 80, 100, 120, 160), "2410": (20, 40, 100, 200, 300, 400, 500)}
_MAX_VOLTS = {"2400": 210.0, "2410": 1100.0}
_LOW_RANGE_V = 21
_LIMITED_BITS = 1 << 0 | 1 << 3 | 1 << 4 | 1 << 16  # over-range, compliance, voltage cap, range compliance
_FOUR_WIRE_BIT = 1 << 22
_OUTPUT_STATE = re.compile("[01]")
_TERMINALS = re.compile("FRONT?|REAR")


class Keithley2400:
    automatic, sets_voltage = True, False

    def __init__(self, link: Link, *, timeout_s: float = 2, found_on: Callable[[], None] | None = None) -> None:
        """Only switches the output off; `configure` makes it ready for use. `found_on` is called if it was on."""
        self._scpi = Scpi(link, b"\r\n", timeout_s, "Keithley 2400 or 2410", _MAX_VOLTS)
        self._port = link.name
        self.name = self._scpi.name
        self.max_volts = _MAX_VOLTS[self._scpi.model]
        self._is_on = True
        self._setting: tuple[float, float] | None = None
        if found_on:
            with suppress(InstrumentError):  # no answer must not keep it from being switched off
                if self._output_is_on():
                    found_on()
        self.off()

    def configure(self) -> None:
        terminals = self._scpi.query(":ROUT:TERM?", _TERMINALS)[0]
        self._scpi.send("*CLS")
        self._scpi.configure(
            "*RST",
            f":ROUT:TERM {terminals}",
            ":SYST:RSEN OFF",
            ":SOUR:FUNC CURR",
            ":SENS:FUNC 'VOLT'",
            ":SENS:FUNC 'CURR'",  # or the setting would be reported as if it were measured
            ":FORM:ELEM VOLT,CURR,RES,TIME,STAT",
        )

    def max_amps(self, limit_v: float) -> float:
        return 0.02 if self._scpi.model == "2410" and limit_v >= _LOW_RANGE_V else 0.1

    def on(self, amps: float, limit_v: float) -> None:
        if self._is_on:
            raise InstrumentError("The source must be switched off before it is set or reversed.")
        if (abs(amps), limit_v) != self._setting:
            self._setting = None
            # Through a low range, which every voltage limit allows.
            self._scpi.configure(":SOUR:CURR 0", ":SOUR:CURR:RANG 1E-3", f":SENS:VOLT:PROT {limit_v:g}")
            cap = next((cap for cap in _VOLTAGE_CAPS_V[self._scpi.model] if cap >= limit_v), "NONE")
            self._scpi.configure(f":SOUR:VOLT:PROT {cap}", may_fail=True)  # a second fence, where it acts
            self._scpi.configure(f":SOUR:CURR:RANG {abs(amps):.6g}")
            self._setting = abs(amps), limit_v
        self._scpi.configure(f":SOUR:CURR {amps:.6g}")
        self._is_on = True
        self._scpi.configure(":OUTP 1")

    def off(self) -> None:
        self._scpi.clear()
        for _ in range(3):
            self._scpi.send(":OUTP 0", "*CLS")
            if not self._output_is_on():
                self._is_on = False
                return
        raise InstrumentError(f"The source on {self._port} says that its output is still on.")

    def read(self) -> SourceState:
        volts, amps, _, _, status = self._scpi.numbers(":READ?", 5)
        if int(status) & _FOUR_WIRE_BIT:
            raise InstrumentError(f"The source on {self._port} is sensing four-wire, which is unsafe here. Restart it.")
        if max(abs(volts), abs(amps)) >= NO_MEASUREMENT:
            raise InstrumentError(f"The source on {self._port} measured nothing. Check its leads, and restart it.")
        return SourceState(amps, volts, bool(int(status) & _LIMITED_BITS))

    def keep_alive(self) -> None:
        """It has no watchdog; drivers.guardian stands in."""

    def _output_is_on(self) -> bool:
        return self._scpi.query(":OUTP?", _OUTPUT_STATE)[0] == "1"
