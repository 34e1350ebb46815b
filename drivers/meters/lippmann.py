"""The Lippmann 4point light 10W: source and meter in one, on alternating current. Experimental.

Its protocol is known only from a third party's logger, and it has met an emulator only.
"""

import re
import time

from drivers.errors import InstrumentError, Overload
from drivers.lines import Lines
from drivers.link import Link
from drivers.roles import SourceState

CURRENTS_A = {1e-6: "m", 1e-5: "n", 1e-4: "o", 1e-3: "p", 5e-3: "q", 0.015: "r", 0.05: "s", 0.1: "t"}
_VALUES = re.compile(r"M?\s*([-+]?\d*\.?\d+) +([-+]?\d*\.?\d+)\s*M?")
_ATTEMPTS = 3


class Lippmann:
    automatic, sets_voltage = True, False
    confirms_off = False
    max_volts = 1100.0  # it takes no limit from us

    def __init__(self, link: Link, *, gap_s: float = 0.5, timeout_s: float = 2) -> None:
        self._lines, self._gap_s, self._timeout_s = Lines(link, b""), gap_s, timeout_s
        # It has no name to ask for, and other devices would obey letters too, so only these two are sent yet.
        for _ in range(_ATTEMPTS):
            self.name = f"Lippmann 4point light {(version := self._switch_off())}"
            if re.fullmatch(r"(?i)v?\D{0,8}\d\.\d[\w. ]{0,30}", version):
                break
        else:
            raise InstrumentError(
                f"The device on {link.name} gives no version number, and is no 4point light. Check the rig file."
            )

    def max_amps(self, limit_v: float) -> float:
        return max(CURRENTS_A)

    def on(self, amps: float, limit_v: float) -> None:
        """`amps` must be one of CURRENTS_A."""
        for letter in ("e", CURRENTS_A[amps], "S"):  # 4.16 Hz is a twelfth of 50 Hz, and far from 60
            self._set(letter)

    def off(self) -> None:
        self._switch_off()

    def read(self) -> SourceState:
        raise InstrumentError("A 4point light does not read its current back.")

    def keep_alive(self) -> None:
        """It has no watchdog; drivers.guardian stands in."""

    def in_phase_volts(self) -> float:
        reply = self._ask("M")
        if not (found := _VALUES.fullmatch(reply)):
            raise Overload(
                f"The 4point light answered {reply[:40]!r} in place of a value. Check every electrode and lead."
            )
        return float(found[1]) / 1000

    def _switch_off(self) -> str:
        """No answer to T is known. One to v shows at least that the line carried it."""
        self._set("T")
        self._set("T")  # in case the first was damaged
        return self._ask("v")

    def _set(self, letter: str) -> None:
        self._lines.send(letter)
        deadline_s = time.monotonic() + self._gap_s
        while self._lines.receive(deadline_s) is not None:
            pass

    def _ask(self, letter: str) -> str:
        for _ in range(_ATTEMPTS):
            self._lines.send(letter)
            deadline_s = time.monotonic() + self._timeout_s
            while (line := self._lines.receive(deadline_s)) is not None:
                if len(line) > 1 and (letter == "M" or not line.startswith("M")):  # not an echo, nor a late value
                    return line
        raise InstrumentError(
            f"The 4point light on {self._lines.link.name} is silent. Check its cable, and its remote mode."
        )
