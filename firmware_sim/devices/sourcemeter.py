"""An emulator of the Keithley 2400 and 2410. Like the real one, it stays on when its host dies."""

from firmware_sim.devices.scpi import ScpiDevice, ScpiError, Unconfirmed, number, switch
from firmware_sim.ground.stakes import Stakes

# The highest voltage, the most current above 21 V, and the steps of the voltage cap.
_MODELS = {
    "2400": (210, 0.105, (20, 40, 60, 80, 100, 120, 160)),
    "2410": (1100, 0.021, (20, 40, 100, 200, 300, 400, 500)),
}
_NOT_MEASURED = 9.91e37


class SourceMeterEmulator(ScpiDevice):
    def __init__(self, stakes: Stakes, model: str, unconfirmed: Unconfirmed) -> None:
        self.identity = f"KEITHLEY INSTRUMENTS INC.,MODEL {model},0000000,C30 simulated"
        self._max_v, self._max_high_voltage_a, self._caps_v = _MODELS[model]
        super().__init__(stakes, unconfirmed)

    def restore_defaults(self) -> None:
        self.stakes.switch_off()
        self.four_wire = self._output = False
        self._function, self._terminals, self._measured = "VOLT", "FRON", {"CURR"}
        self._amps, self._range_a, self._compliance_v, self._cap_v = 0.0, 1.05e-4, 21.0, float(self._max_v)

    def execute(self, header: str, argument: str) -> str | None:
        match header:
            case "READ?":
                return self._read()
            case "OUTP?":
                return str(int(self._output))
            case "ROUT:TERM?":
                return self._terminals
            case "OUTP":
                self._output = switch(argument)
            case "ROUT:TERM":
                self._terminals, self._output = argument[:4], False
            case "SYST:RSEN":
                self.four_wire, self._output = switch(argument), False
            case "SOUR:FUNC":
                self._function = argument[:4]
            case "FUNC":
                self._measured |= {name.strip("'\" ")[:4] for name in argument.split(",")}
            case "SOUR:CURR":
                self._amps = number(argument, -self._range_a, self._range_a)
            case "SOUR:CURR:RANG":
                wanted = number(argument, 0, 1.05)
                ranges = (1e-6, 1e-5, 1e-4, 1e-3, 0.02 if self._max_v > 210 else 0.01, 0.1, 1)
                self._set_envelope(next(1.05 * top for top in ranges if wanted <= 1.05 * top), self._compliance_v)
            case "VOLT:PROT":
                self._set_envelope(self._range_a, number(argument, 0.000_2, self._max_v))
            case "SOUR:VOLT:PROT":
                if self._function == "CURR" and not self.unconfirmed.cap_limits_current_source:
                    raise ScpiError(-221, "Settings conflict")
                wanted = self._max_v if argument == "NONE" else number(argument, 0, self._max_v)
                self._cap_v = next((cap for cap in self._caps_v if cap >= wanted), self._max_v)
            case "FORM:ELEM" | "VOLT:NPLC" | "SOUR:DEL":
                pass
            case _:
                return super().execute(header, argument)
        self._apply()
        return None

    def _set_envelope(self, range_a: float, compliance_v: float) -> None:
        if compliance_v > 21 and range_a > self._max_high_voltage_a + 1e-9:
            raise ScpiError(-221, "Settings conflict")
        self._range_a, self._compliance_v = range_a, compliance_v

    def _apply(self) -> None:
        if self._output:
            # Sensing four-wire, it watches M and N, so nothing holds A and B below the maximum.
            limit_v = min(self._cap_v, self._max_v if self.four_wire else self._compliance_v)
            self.stakes.drive(self._amps if self._function == "CURR" else 0, limit_v)
        elif self.stakes.output_on:
            self.stakes.switch_off()

    def _read(self) -> str:
        if not self._output:
            if self.unconfirmed.silent_when_off:
                raise ScpiError(803, "Not permitted with OUTPUT off")
            return ",".join([f"{_NOT_MEASURED:+.6E}"] * 4 + ["+0.000000E+00"])
        amps, volts, limited = self.stakes.measure_source(0.02)
        sourcing_current = self._function == "CURR"
        bits = {
            2: self._terminals == "FRON",
            3: limited and self._compliance_v <= self._cap_v,
            4: limited and self._compliance_v > self._cap_v,
            11: "VOLT" in self._measured,
            12: "CURR" in self._measured,
            14: not sourcing_current,
            15: sourcing_current,
            22: self.four_wire,
        }
        status = sum(1 << bit for bit, is_set in bits.items() if is_set)
        values = volts if bits[11] else _NOT_MEASURED, amps if bits[12] else self._amps, _NOT_MEASURED
        return ",".join(f"{value:+.6E}" for value in (*values, self.stakes.now_s % 100_000, status))
