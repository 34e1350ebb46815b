"""Emulators of the 34401A and the Keithley 2000."""

from typing import Literal

from firmware_sim.devices.scpi import ScpiDevice, ScpiError, Unconfirmed, number, switch
from firmware_sim.ground.stakes import Stakes

Wiring = Literal["probes", "series"]

_LINE_HZ = 50


class _Multimeter(ScpiDevice):
    """It is wired across M and N or in series with A, and reads next to nothing in the other function."""

    def __init__(self, stakes: Stakes, wiring: Wiring, unconfirmed: Unconfirmed) -> None:
        self._wiring = wiring
        super().__init__(stakes, unconfirmed)

    def restore_defaults(self) -> None:
        self.function = "VOLT"
        self.cycles = 10.0
        self.range: float | None = None
        self.input_ohm = 1e10
        self.auto_zero = True

    def execute(self, header: str, argument: str) -> str | None:
        match header.split(":"):
            case ["CONF", "VOLT" | "CURR" as function]:
                self.restore_defaults()
                self.function = function
            case ["VOLT" | "CURR", "NPLC"]:
                self.cycles = number(argument, 0.01, 100)
            case ["VOLT" | "CURR", "RANG"]:
                self.range = number(argument, 0, 1000)
            case ["VOLT" | "CURR", "RANG", "AUTO"]:
                self.range = None if switch(argument) else self.range or 10
            case _:
                return super().execute(header, argument)
        return None

    def measure(self) -> str:
        stakes, seconds = self.stakes, self.cycles / _LINE_HZ
        if (self.function, self._wiring) == ("VOLT", "probes"):
            value = stakes.measure_probes(seconds) * self.input_ohm / (self.input_ohm + stakes.probes_ohm)
        else:
            amps, _, _ = stakes.measure_source(seconds)
            value = amps if (self.function, self._wiring) == ("CURR", "series") else 0
        stakes.now_s += 0.02 + seconds * self.auto_zero
        value += 3e-6 + stakes.noise(1e-6 / self.cycles**0.5)  # an offset, which reversal must cancel
        top = self.range or (1000 if self.function == "VOLT" else 3)
        return self.overload if abs(value) > 1.2 * top else f"{value:+.8E}"


class Keysight34401AEmulator(_Multimeter):
    identity = "HEWLETT-PACKARD,34401A,0,11-5-2 simulated"
    queue_length = 20
    no_error = '+0,"No error"'

    def reset(self) -> None:
        super().reset()
        self.remote = False
        self.command_ends = b"\n"
        self.clear_bytes = b"\x03" if self.unconfirmed.device_clear else b""

    def restore_defaults(self) -> None:
        super().restore_defaults()
        self.input_ohm = 1e7

    def execute(self, header: str, argument: str) -> str | None:
        if header in ("SYST:REM", "SYST:LOC"):
            self.remote = header == "SYST:REM"
        elif header == "INP:IMP:AUTO":
            self.input_ohm = 1e10 if switch(argument) else 1e7
        elif header == "ZERO:AUTO":
            self.auto_zero = argument != "ONCE" and switch(argument)
        elif header == "ROUT:TERM?":
            return "FRON"
        elif header == "READ?":
            if not self.remote:
                raise ScpiError(550, "Command not allowed in local")
            return self.measure()
        else:
            return super().execute(header, argument)
        return None


class Keithley2000Emulator(_Multimeter):
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2000,0000000,A20 simulated"

    def reset(self) -> None:
        super().reset()
        self._continuous, self._bare = True, False

    def execute(self, header: str, argument: str) -> str | None:
        if header == "INIT:CONT" and self.unconfirmed.continuous_trigger_off:
            self._continuous = switch(argument)
        elif header == "FORM:ELEM" and self.unconfirmed.bare_reading:
            self._bare = argument.startswith("READ")
        elif header == "READ?":
            if self._continuous:
                self.log_error(-213, "Init ignored")
            unit = "VDC" if self.function == "VOLT" else "ADC"
            return self.measure() + ("" if self._bare else f"{unit},{self.stakes.now_s:+.3f}SECS")
        elif header != "SYST:LOC":
            return super().execute(header, argument)
        return None
