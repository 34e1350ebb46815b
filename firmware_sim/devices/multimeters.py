"""Emulators of the 34401A and the Keithley 2000, for direct voltage, direct current and resistance."""

import math
from functools import partial
from typing import Literal

from firmware_sim.devices.scpi import Unconfirmed
from firmware_sim.devices.scpi_table import (
    CONFLICT,
    Choice,
    Choices,
    Count,
    Number,
    ScpiError,
    Switch,
    Table,
    Text,
    nothing,
    short_form,
)
from firmware_sim.devices.scpi_triggers import KeithleyDevice, Reading, Run, TriggeredDevice
from firmware_sim.ground.stakes import Stakes

Wiring = Literal["probes", "series"]

_LINE_HZ = 50
_OVER_RANGE = 1.2
_OHM_RANGES = tuple(10.0**power for power in range(2, 9))
# Each function's ranges, the most that may be asked for, and its unit.
_FUNCTIONS = {
    "VOLTage[:DC]": ((0.1, 1, 10, 100, 1000), 1010, "VDC"),
    "CURRent[:DC]": ((0.01, 0.1, 1, 3), 3.1, "ADC"),
    "RESistance": (_OHM_RANGES, 1.2e8, "OHM"),
    "FRESistance": (_OHM_RANGES, 1.2e8, "OHM4W"),
}
_UNITS = {short_form(function): unit for function, (_, _, unit) in _FUNCTIONS.items()}


class _Multimeter(TriggeredDevice):
    """It is wired across M and N or in series with A, and reads next to nothing in the other function."""

    def __init__(self, stakes: Stakes, wiring: Wiring, unconfirmed: Unconfirmed) -> None:
        self._wiring = wiring
        super().__init__(stakes, unconfirmed)

    def table(self) -> Table:
        table: Table = super().table() | {
            "[:SENSe]:FUNCtion": Choice("VOLT", "|".join(_FUNCTIONS)),
            "[:SENSe]:FUNCtion?": lambda _: f'"{self.function_name()}"',
            ":TRIGger[:SEQuence]:DELay:AUTO": Switch(True),
        }
        for function, (ranges, most, _) in _FUNCTIONS.items():
            table |= {
                f":CONFigure:{function}": partial(self.configure, short_form(function)),
                f":MEASure:{function}?": partial(self._measure, short_form(function)),
                f"[:SENSe]:{function}:RANGe[:UPPer]": Number(ranges[2], -most, most, ranges),
                f"[:SENSe]:{function}:RANGe:AUTO": Switch(True),
            }
        return table

    def function_name(self) -> str:
        return str(self.settings["FUNC"])

    def configure(self, function: str, argument: str) -> None:
        self.restore_defaults(function, "TRIG", "SAMP", "INP", "ZERO", "INIT")
        self.settings["FUNC"] = function
        if (wanted := argument.partition(",")[0].strip()) and not wanted.upper().startswith(("DEF", "AUTO")):
            self.execute(f"{function}:RANG", wanted)

    def run(self) -> Run:
        return Run(self.settings["TRIG:SOUR"], self.settings["TRIG:COUN"], self.settings["SAMP:COUN"])

    def sample(self, *, auto_zero: bool, input_ohm: float = 1e10) -> float:
        """Infinite for an overload."""
        settings, stakes, function = self.settings, self.stakes, self.settings["FUNC"]
        seconds = (cycles := settings[f"{function}:NPLC"]) / _LINE_HZ
        stakes.now_s += settings["TRIG:DEL"]
        if (function, self._wiring) == ("VOLT", "probes"):
            value = stakes.measure_probes(seconds) * input_ohm / (input_ohm + stakes.probes_ohm)
        else:
            amps, _, _ = stakes.measure_source(seconds)
            wired = {"CURR": amps} if self._wiring == "series" else dict.fromkeys(("RES", "FRES"), stakes.probes_ohm)
            value = wired.get(function, math.inf if function.endswith("RES") else 0)
        stakes.now_s += 0.02 + seconds * auto_zero
        value += 3e-6 + stakes.noise(1e-6 / cycles**0.5)  # an offset, which reversal must cancel
        if settings[f"{function}:RANG:AUTO"] and isinstance(ranges := self.kinds[f"{function}:RANG"], Number):
            settings[f"{function}:RANG"] = ranges.stepped(value / _OVER_RANGE)
        return math.inf if abs(value) > _OVER_RANGE * settings[f"{function}:RANG"] else value

    def written(self, reading: Reading) -> str:
        return f"{reading['READ']:+.8E}" if math.isfinite(reading["READ"]) else self.overload

    def _measure(self, function: str, argument: str) -> str | None:
        self.configure(function, argument)
        return self.read()


class Keysight34401AEmulator(_Multimeter):
    identity = "HEWLETT-PACKARD,34401A,0,11-5-2 simulated"
    queue_length = 20
    no_error = '+0,"No error"'
    scpi_version = "1991.0"
    _MEMORY_READINGS = 512
    # The resolution, as a share of the range, for each number of power line cycles.
    _RESOLUTIONS = ((0.02, 1e-4), (0.2, 1e-5), (1, 3e-6), (10, 1e-6), (100, 3e-7))

    def table(self) -> Table:
        table: Table = super().table() | {
            ":SYSTem:REMote": lambda _: setattr(self, "remote", True),
            ":SYSTem:RWLock": lambda _: setattr(self, "remote", True),
            ":SYSTem:LOCal": lambda _: setattr(self, "remote", False),
            ":SYSTem:BEEPer": nothing,
            ":SYSTem:BEEPer:STATe": Switch(True, lasting=True),
            ":DISPlay": Switch(True),
            ":DISPlay:TEXT": Text("", 12),
            ":DISPlay:TEXT:CLEar": lambda _: self.settings.update({"DISP:TEXT": ""}),
            ":CONFigure?": lambda _: self._configuration(),
            ":INPut:IMPedance:AUTO": Switch(False),
            "[:SENSe]:ZERO:AUTO": Switch(True, once=True),
            ":ROUTe:TERMinals?": lambda _: "FRON",
            ":INITiate[:IMMediate]": lambda _: self._initiate_to_memory(),
            ":TRIGger:SOURce": Choice("IMM", "IMMediate|BUS|EXTernal"),
            ":TRIGger:DELay": Number(0, 0, 3600),
            ":TRIGger:COUNt": Count(1, 1, 50_000, endless=True),
            ":SAMPle:COUNt": Count(1, 1, 50_000),
            ":DATA:POINts?": lambda _: f"{len(self.readings):+}",
        }
        for function in _FUNCTIONS:
            table |= {
                f"[:SENSe]:{function}:NPLCycles": Number(10, 0.02, 100, tuple(dict(self._RESOLUTIONS))),
                f"[:SENSe]:{function}:RESolution": partial(self._resolve, short_form(function)),
                f"[:SENSe]:{function}:RESolution?": partial(self._resolution, short_form(function)),
            }
        return table

    def reset(self) -> None:
        super().reset()
        self.remote = False
        self.command_ends = b"\n"
        self.clear_bytes = b"\x03" if self.unconfirmed.device_clear else b""

    def configure(self, function: str, argument: str) -> None:
        super().configure(function, argument)
        if resolution := argument.partition(",")[2].strip():
            self._resolve(function, resolution)

    def read(self) -> str | None:
        if not self.remote:
            raise ScpiError(550, "Command not allowed in local")
        return super().read()

    def take_readings(self, count: int) -> list[Reading]:
        input_ohm = 1e10 if self.settings["INP:IMP:AUTO"] else 1e7
        return [{"READ": self.sample(auto_zero=self.settings["ZERO:AUTO"], input_ohm=input_ohm)} for _ in range(count)]

    def _initiate_to_memory(self) -> None:
        if self.run().events * self.run().readings > self._MEMORY_READINGS:
            raise ScpiError(531, "Insufficient memory")
        self.initiate()

    def _resolve(self, function: str, argument: str) -> None:
        top = self.settings[f"{function}:RANG"]
        wanted = Number(1e-6 * top, 3e-7 * top * (1 - 1e-9), math.inf).parsed(argument) * (1 + 1e-6)
        self.settings[f"{function}:NPLC"] = next(cycles for cycles, share in self._RESOLUTIONS if share * top <= wanted)

    def _resolution(self, function: str, _argument: str = "") -> str:
        return f"{dict(self._RESOLUTIONS)[self.settings[f'{function}:NPLC']] * self.settings[f'{function}:RANG']:+.6E}"

    def _configuration(self) -> str:
        function = self.settings["FUNC"]
        return f'"{function} {self.settings[f"{function}:RANG"]:+.6E},{self._resolution(function)}"'


class Keithley2000Emulator(_Multimeter, KeithleyDevice):
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2000,0000000,A20 simulated"
    scpi_version = "1991.0"

    def table(self) -> Table:
        table: Table = super().table() | {
            ":CONFigure?": lambda _: f'"{self.function_name()}"',
            ":SYSTem:FRSWitch?": lambda _: "1",
            ":SYSTem:LFRequency?": lambda _: str(_LINE_HZ),
            ":TRIGger[:SEQuence]:SOURce": Choice("IMM", "IMMediate|TIMer|MANual|BUS|EXTernal"),
            ":TRIGger[:SEQuence]:DELay": Number(0, 0, 999_999.999),
            ":TRIGger[:SEQuence]:TIMer": Number(0.1, 0.001, 999_999.999),
            ":TRIGger[:SEQuence]:COUNt": Count(1, 1, 9999, endless=True),
            ":SAMPle:COUNt": Count(1, 1, 1024),
            "[:SENSe]:DATA?": lambda _: self.fetch(),
            ":CALCulate2:FORMat": Choice("MEAN", "MEAN|SDEViation|MAXimum|MINimum"),
            ":CALCulate2:STATe": Switch(False),
            ":CALCulate2:IMMediate": nothing,
            ":CALCulate2:IMMediate?": lambda _: self.statistic(self.settings["CALC2:FORM"], "READ"),
            ":CALCulate2:DATA?": lambda _: self.statistic(self.settings["CALC2:FORM"], "READ"),
        }
        if self.unconfirmed.continuous_trigger_off:
            table[":INITiate:CONTinuous"] = Switch(False)
        if self.unconfirmed.bare_reading:
            table[":FORMat:ELEMents"] = Choices(("READ",), "READing|UNITs")
        for function, (_, most, _) in _FUNCTIONS.items():
            table |= {
                f"[:SENSe]:{function}:NPLCycles": Number(1, 0.01, 10),
                f"[:SENSe]:{function}:DIGits": Count(7, 4, 7),
                f"[:SENSe]:{function}:REFerence": Number(0, -most, most),
                f"[:SENSe]:{function}:REFerence:STATe": Switch(False),
                f"[:SENSe]:{function}:REFerence:ACQuire": partial(self._acquire_reference, short_form(function)),
                f"[:SENSe]:{function}:AVERage:STATe": Switch(False),
                f"[:SENSe]:{function}:AVERage:TCONtrol": Choice("REP", "REPeat|MOVing"),
                f"[:SENSe]:{function}:AVERage:COUNt": Count(10, 1, 100),
            }
        return table

    def reset(self) -> None:
        super().reset()
        self.settings["INIT:CONT"] = True  # as it is switched on, unlike after *RST
        self._is_fresh = False

    def function_name(self) -> str:
        return super().function_name() + ":DC" * (self.settings["FUNC"] in ("VOLT", "CURR"))

    def read(self) -> str | None:
        if self.settings["INIT:CONT"]:
            self.log_error(-213, "Init ignored")
        return super().read()

    def fetch(self) -> str:
        if self.settings["INIT:CONT"] and not self._is_fresh and self.run().source == "IMM":
            self.readings = self.take_readings(1)
        self._is_fresh = False
        self.readings = self.readings[-self.run().readings :]  # only the last trigger's are kept
        return super().fetch()

    def take_readings(self, count: int) -> list[Reading]:
        settings, function = self.settings, self.settings["FUNC"]
        self.stakes.now_s += settings["TRIG:TIM"] * (settings["TRIG:SOUR"] == "TIM")
        reference = settings[f"{function}:REF"] * settings[f"{function}:REF:STAT"]
        self._is_fresh = True
        return self.store([{"READ": self._filtered() - reference, "TIME": self.stakes.now_s} for _ in range(count)])

    def written(self, reading: Reading) -> str:
        unit = _UNITS[self.settings["FUNC"]]
        if not self.unconfirmed.bare_reading:
            return f"{super().written(reading)}{unit},{reading['TIME']:+.3f}SECS"
        return super().written(reading) + unit * ("UNIT" in self.settings["FORM:ELEM"])

    def _filtered(self) -> float:
        settings, function = self.settings, self.settings["FUNC"]
        count = int(settings[f"{function}:AVER:COUN"] if settings[f"{function}:AVER:STAT"] else 1)
        return sum(self.sample(auto_zero=settings["SYST:AZER"]) for _ in range(count)) / count

    def _acquire_reference(self, function: str, _argument: str) -> None:
        if function != self.settings["FUNC"] or math.isinf(value := self._filtered()):
            raise ScpiError(*CONFLICT)
        self.settings[f"{function}:REF"] = value
