"""The simulated crew of a sounding: it moves the stakes as its display says, and reads analogue dials."""

import math

from firmware_sim.devices.line_device import LineDevice
from firmware_sim.ground.stakes import Stakes
from planner.arrays import Electrodes

_READING_S = 3.0
_EYE_ERROR = 0.004


class StakeCrew(LineDevice):
    def obey(self, line: str) -> str | None:
        try:
            if line.startswith("RESISTOR ") and 0 < (ohms := float(line.split()[1])) < 1e9:
                self.stakes.connect_resistor(ohms)
                return "OK"
            places = dict(word.split("=") for word in line.removeprefix("STAKES ").split())
            tape = [float(value) for value in places.get("TAPE", "0,0,90").split(",")]
            a, b, m, n = (None if places[name] == "far" else _on_map(places[name], tape) for name in "ABMN")
            if a is None or m is None:
                return "ERR A and M cannot be far"
            # With a lead switch the crew leaves the leads alone, so a wrong setting reads the last pair again.
            if int(places.get("RELAYS", self.stakes.lead_relays)) == self.stakes.lead_relays:
                self.stakes.place(Electrodes(a, b, m, n))
        except (ValueError, KeyError):
            return "ERR expected STAKES A=x,y B=x,y M=x,y N=x,y"
        return "OK"


def _on_map(text: str, tape: list[float]) -> tuple[float, float]:
    (along, across), (x_m, y_m, bearing_deg) = map(float, text.split(",")), tape
    east, north = math.sin(math.radians(bearing_deg)), math.cos(math.radians(bearing_deg))
    return round(x_m + along * east - across * north, 9), round(y_m + along * north + across * east, 9)


class AnaloguePanel:
    """A battery with a reversing switch, and three dials good to three figures."""

    def __init__(self, stakes: Stakes) -> None:
        self._stakes = stakes

    def switch_source(self, amps: float, limit_v: float) -> None:
        with self._stakes.lock:
            if amps:
                self._stakes.drive(amps, limit_v)
            else:
                self._stakes.switch_off()

    def read_dial(self, dial: str) -> float:
        with self._stakes.lock:
            amps, volts, _ = self._stakes.measure_source(_READING_S)
            value = self._stakes.measure_probes(1) if dial == "voltage" else abs(amps if dial == "current" else volts)
            return float(f"{value * (1 + self._stakes.noise(_EYE_ERROR)):.3g}")
