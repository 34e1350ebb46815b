"""An emulator of the Keithley 2400 and 2410, without sweeps. Like the real one, it stays on when its host dies."""

import math
from functools import partial

from firmware_sim.devices.scpi import Unconfirmed
from firmware_sim.devices.scpi_table import (
    CONFLICT,
    OUT_OF_RANGE,
    Choice,
    Choices,
    Count,
    Number,
    ScpiError,
    Switch,
    Table,
    nothing,
    short_form,
)
from firmware_sim.devices.scpi_triggers import NOT_MEASURED, KeithleyDevice, Reading, Run
from firmware_sim.ground.stakes import Stakes

# The voltage ranges, the current ranges, the most current above 21 V, and the steps of the voltage cap.
_SMALL_RANGES_A = 1.05e-6, 1.05e-5, 1.05e-4, 1.05e-3
_MODELS = {
    "2400": ((0.21, 2.1, 21, 210), (*_SMALL_RANGES_A, 0.0105, 0.105, 1.05), 0.105, (20, 40, 60, 80, 100, 120, 160)),
    "2410": ((0.21, 2.1, 21, 1100), (*_SMALL_RANGES_A, 0.021, 0.105, 1.05), 0.021, (20, 40, 100, 200, 300, 400, 500)),
}
_RANGES_OHM = tuple(2.1 * 10**power for power in range(1, 9))
_LOW_VOLTAGE_V = 21
_ELEMENTS = "VOLT", "CURR", "RES", "TIME", "STAT"
_FUNCTIONS = Choices((), "VOLTage[:DC]|CURRent[:DC]|RESistance")
_OUTPUT_OFF = 803, "Not permitted with OUTPUT off"


class SourceMeterEmulator(KeithleyDevice):
    buffer_size = 2500

    def __init__(self, stakes: Stakes, model: str, unconfirmed: Unconfirmed) -> None:
        self.identity = f"KEITHLEY INSTRUMENTS INC.,MODEL {model},0000000,C30 simulated"
        self._ranges_v, self._ranges_a, self._max_high_voltage_a, self._caps_v = _MODELS[model]
        self._max_v = self._ranges_v[-1]
        super().__init__(stakes, unconfirmed)

    def table(self) -> Table:
        max_v = self._max_v
        table: Table = super().table() | {
            ":OUTPut[:STATe]": Switch(False),
            ":OUTPut:SMODe": Choice("NORM", "HIMPedance|NORMal|ZERO|GUARd"),
            ":ROUTe:TERMinals": Choice("FRON", "FRONt|REAR"),
            ":SOURce:FUNCtion[:MODE]": Choice("VOLT", "VOLTage|CURRent"),
            ":SOURce:DELay": Number(0.001, 0, 9999.999),
            ":SOURce:DELay:AUTO": Switch(True),
            ":SOURce:CLEar[:IMMediate]": lambda _: self.execute("OUTP", "OFF"),
            ":SOURce:CLEar:AUTO": Switch(False),
            ":SOURce:VOLTage:PROTection[:LEVel]": Number(max_v, -max_v, max_v, (*self._caps_v, max_v), endless=True),
            "[:SENSe]:FUNCtion[:ON]": lambda names: self._measured.update(_FUNCTIONS.parsed(names)),
            "[:SENSe]:FUNCtion[:ON]?": lambda _: self._measured_names(),
            "[:SENSe]:FUNCtion[:ON]:ALL": lambda _: self._measured.update(_ELEMENTS[:3]),
            "[:SENSe]:FUNCtion:OFF": lambda names: self._measured.difference_update(_FUNCTIONS.parsed(names)),
            "[:SENSe]:FUNCtion:OFF:ALL": lambda _: self._measured.clear(),
            "[:SENSe]:FUNCtion:CONCurrent": Switch(True),
            "[:SENSe]:RESistance:MODE": Choice("MAN", "MANual|AUTO"),
            "[:SENSe]:AVERage[:STATe]": Switch(False),
            "[:SENSe]:AVERage:TCONtrol": Choice("REP", "REPeat|MOVing"),
            "[:SENSe]:AVERage:COUNt": Count(10, 1, 100),
            ":MEASure?": lambda _: self._measure(None, ""),
            ":CONFigure?": lambda _: self._measured_names(),
            ":FORMat:ELEMents[:SENSe]": Choices(_ELEMENTS, "VOLTage|CURRent|RESistance|TIME|STATus"),
            ":CALCulate3:FORMat": Choice("MEAN", "MEAN|SDEViation|MAXimum|MINimum|PKPK"),
            ":CALCulate3:DATA?": lambda _: self._statistics(),
            ":SYSTem:RSENse": Switch(False),
            ":SYSTem:LFRequency": Count(50, 50, 60, lasting=True),
            ":SYSTem:LFRequency:AUTO": Switch(False, lasting=True),
            ":SYSTem:BEEPer[:IMMediate]": nothing,
            ":ARM[:SEQuence][:LAYer]:SOURce": Choice("IMM", "IMMediate|TIMer|MANual|BUS|TLINk|NSTest|PSTest|BSTest"),
            ":ARM[:SEQuence][:LAYer]:COUNt": Count(1, 1, 2500, endless=True),
            ":ARM[:SEQuence][:LAYer]:TIMer": Number(0.1, 0.001, 99_999.99),
            ":ARM[:SEQuence][:LAYer][:TCONfigure]:OUTPut": Choices(("NONE",), "TENTer|TEXit|NONE"),
            ":TRIGger[:SEQuence]:SOURce": Choice("IMM", "IMMediate|TLINk"),
            ":TRIGger[:SEQuence]:COUNt": Count(1, 1, 2500),
            ":TRIGger[:SEQuence]:DELay": Number(0, 0, 999.9999),
            ":TRIGger[:SEQuence][:TCONfigure]:OUTPut": Choices(("NONE",), "SOURce|DELay|SENSe|NONE"),
            ":TRIGger:CLEar": nothing,
        }
        for layer in (":ARM[:SEQuence][:LAYer][:TCONfigure]", ":TRIGger[:SEQuence][:TCONfigure]"):
            table |= {f"{layer}:ILINe": Count(1, 1, 4), f"{layer}:OLINe": Count(2, 1, 4)}
        for function, ranges, usual in (
            ("VOLTage[:DC]", self._ranges_v, 21),
            ("CURRent[:DC]", self._ranges_a, 1.05e-4),
            ("RESistance", _RANGES_OHM, 2.1e5),
        ):
            name, most = short_form(function), ranges[-1]
            table |= {
                f":CONFigure:{function}": partial(self._configure, name),
                f":MEASure:{function}?": partial(self._measure, name),
                f"[:SENSe]:{function}:RANGe[:UPPer]": Number(usual, -most, most, ranges),
                f"[:SENSe]:{function}:RANGe:AUTO": Switch(True),
                f"[:SENSe]:{function}:NPLCycles": Number(1, 0.01, 10),
            }
            if name != "RES":
                source = f":SOURce:{function.removesuffix('[:DC]')}"
                table |= {
                    f"[:SENSe]:{function}:PROTection[:LEVel]": Number(usual, -most, most),
                    f"[:SENSe]:{function}:PROTection:TRIPped?": partial(self._is_in_compliance, name),
                    f"{source}[:LEVel][:IMMediate][:AMPLitude]": Number(0, -most, most),
                    f"{source}:MODE": Choice("FIX", "FIXed"),
                    f"{source}:RANGe": Number(usual, -most, most, ranges),
                    f"{source}:RANGe:AUTO": Switch(True),
                }
        return table

    def restore_defaults(self, *beginnings: str) -> None:
        super().restore_defaults(*beginnings)
        if not beginnings:
            self._measured, self._in_compliance = {"CURR"}, ""
            self.stakes.switch_off()

    def changed(self, name: str) -> None:
        super().changed(name)
        settings = self.settings
        if name in ("ROUT:TERM", "SYST:RSEN"):
            settings["OUTP"] = False
        elif name.endswith("NPLC"):  # one setting under three names
            settings.update({f"{function}:NPLC": settings[name] for function in _ELEMENTS[:3]})
        elif name == "SOUR:VOLT:PROT":
            if settings["SOUR:FUNC"] == "CURR" and not self.unconfirmed.cap_limits_current_source:
                raise ScpiError(*CONFLICT)
        elif name in ("SOUR:CURR", "SOUR:VOLT") and isinstance(ranges := self.kinds[f"{name}:RANG"], Number):
            if settings[f"{name}:RANG:AUTO"]:
                settings[f"{name}:RANG"] = ranges.stepped(settings[name])
            elif abs(settings[name]) > settings[f"{name}:RANG"]:
                raise ScpiError(*OUT_OF_RANGE)
        elif name in ("SOUR:CURR:RANG", "SOUR:VOLT:RANG"):
            level = settings[name.removesuffix(":RANG")]
            settings[name.removesuffix(":RANG")] = math.copysign(min(abs(level), settings[name]), level)
        elif name.endswith(":COUN") and self.buffer_size < settings["ARM:COUN"] * settings["TRIG:COUN"] < math.inf:
            raise ScpiError(*CONFLICT)
        volts, amps = ("VOLT:PROT", "SOUR:CURR:RANG") if self._sourced() == "CURR" else ("SOUR:VOLT:RANG", "CURR:PROT")
        if abs(settings[volts]) > _LOW_VOLTAGE_V and abs(settings[amps]) > self._max_high_voltage_a:
            raise ScpiError(*CONFLICT)
        self._apply()

    def run(self) -> Run:
        source = self.settings["ARM:SOUR" if self.settings["TRIG:SOUR"] == "IMM" else "TRIG:SOUR"]
        return Run(source, self.settings["ARM:COUN"], self.settings["TRIG:COUN"])

    def initiate(self) -> None:
        if not (self.settings["OUTP"] or self.settings["SOUR:CLE:AUTO"]) and self.unconfirmed.silent_when_off:
            raise ScpiError(*_OUTPUT_OFF)
        super().initiate()

    def take_readings(self, count: int) -> list[Reading]:
        settings = self.settings
        self.stakes.now_s += settings["ARM:TIM"] * (settings["ARM:SOUR"] == "TIM")
        if switches_itself := settings["SOUR:CLE:AUTO"]:
            self.execute("OUTP", "ON")
        readings = [self._reading() for _ in range(count)]
        if switches_itself:
            self.execute("OUTP", "OFF")
        return self.store(readings)

    def written(self, reading: Reading) -> str:
        return ",".join(f"{reading[element]:+.6E}" for element in self.settings["FORM:ELEM"])

    def _sourced(self) -> str:
        return "CURR" if self._is_ohmmeter() else str(self.settings["SOUR:FUNC"])

    def _is_ohmmeter(self) -> bool:
        return "RES" in self._measured and self.settings["RES:MODE"] == "AUTO"

    def _compliance(self, function: str) -> float:
        """A fixed measuring range below the compliance holds the output back as well."""
        fixed_range = math.inf if self.settings[f"{function}:RANG:AUTO"] else self.settings[f"{function}:RANG"]
        return float(min(abs(self.settings[f"{function}:PROT"]), fixed_range))

    def _apply(self) -> None:
        settings, cap_v = self.settings, min(self.settings["SOUR:VOLT:PROT"], self._max_v)
        # Sensing four-wire, it watches M and N, so nothing holds A and B below the maximum.
        four_wire = settings["SYST:RSEN"]
        if not settings["OUTP"]:
            if self.stakes.output_on:
                self.stakes.switch_off()
        elif self._sourced() == "CURR":
            amps = min(0.1, 2.1 / settings["RES:RANG"]) if self._is_ohmmeter() else settings["SOUR:CURR"]
            self.stakes.drive(amps, cap_v if four_wire else min(cap_v, self._compliance("VOLT")))
        else:
            volts = settings["SOUR:VOLT"]
            amps = math.copysign(self._compliance("CURR"), volts)
            self.stakes.drive(amps, cap_v if four_wire and volts else min(cap_v, abs(volts)))

    def _reading(self) -> Reading:
        settings, sourced, measured = self.settings, self._sourced(), self._measured
        if not settings["OUTP"]:
            return dict.fromkeys(_ELEMENTS, NOT_MEASURED) | {"STAT": 0}
        self.stakes.now_s += settings["TRIG:DEL"] + settings["SOUR:DEL"] * (not settings["SOUR:DEL:AUTO"])
        cycles = settings["VOLT:NPLC"] * (settings["AVER:COUN"] if settings["AVER"] else 1)
        amps, volts, held_by_voltage = self.stakes.measure_source(cycles / settings["SYST:LFR"])
        limited = "VOLT" if sourced == "CURR" else "CURR"
        wanted_v = self._compliance("VOLT") if sourced == "CURR" else abs(settings["SOUR:VOLT"])
        is_capped = held_by_voltage and wanted_v > settings["SOUR:VOLT:PROT"]
        self._in_compliance = limited if held_by_voltage == (sourced == "CURR") and not is_capped else ""
        by_range = self._compliance(limited) < abs(settings[f"{limited}:PROT"])
        bits = {
            1: settings["AVER"],
            2: settings["ROUT:TERM"] == "FRON",
            3: self._in_compliance and not by_range,
            4: is_capped,
            10: self._is_ohmmeter(),
            11: "VOLT" in measured,
            12: "CURR" in measured,
            13: "RES" in measured,
            14: sourced == "VOLT",
            15: sourced == "CURR",
            16: self._in_compliance and by_range,
            22: settings["SYST:RSEN"],
        }
        values = {"VOLT": volts, "CURR": amps, "RES": volts / amps}
        unmeasured = {sourced: settings[f"SOUR:{sourced}"]}  # is given as it was set
        reading = {name: values[name] if name in measured else unmeasured.get(name, NOT_MEASURED) for name in values}
        status = sum(1 << bit for bit, is_set in bits.items() if is_set)
        return reading | {"TIME": self.stakes.now_s % 100_000, "STAT": status}

    def _configure(self, function: str | None, _argument: str) -> None:
        """As on the real one, this switches the output on."""
        self.restore_defaults("ARM", "TRIG")
        self._measured.update([function] if function else [])
        self.execute("OUTP", "ON")

    def _measure(self, function: str | None, argument: str) -> str | None:
        self._configure(function, argument)
        return self.read()

    def _measured_names(self) -> str:
        return ",".join(f'"{name}{":DC" * (name != "RES")}"' for name in _ELEMENTS if name in self._measured) or '""'

    def _is_in_compliance(self, function: str, _argument: str) -> str:
        return str(int(self._in_compliance == function))

    def _statistics(self) -> str:
        return ",".join(
            self.statistic(self.settings["CALC3:FORM"], name) for name in _ELEMENTS if name in self._measured
        )
