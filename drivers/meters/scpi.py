"""What the SCPI instruments share: identification, queries, numbers and the error queue."""

import re
import time
from collections.abc import Collection

from drivers.errors import InstrumentError
from drivers.lines import Lines
from drivers.link import Link

DEVICE_CLEAR = b"\x03"
NO_MEASUREMENT = 9.9e37
_ATTEMPTS = 3
_QUEUE_LENGTH = 21
_ERROR = re.compile(r'([-+]?\d+),\s*"(.*)"')
# Any decimal number of IEEE 488.2. A unit may follow.
_NUMBER = re.compile(r"([-+]?(?:\d+(\.)?\d*|(\.)\d+)(?:\s*E\s*([-+]?\d+))?)\s*(?:(?!E)[A-Z#]+)?", re.IGNORECASE)
_USUAL_FORM = True, 3  # with a point, and an exponent such as -03


def _form(number: re.Match[str]) -> tuple[bool, int]:
    """Whether it has a point, and the length of its exponent."""
    return bool(number[2] or number[3]), len(number[4] or "")


class Scpi:
    def __init__(self, link: Link, terminator: bytes, timeout_s: float, wanted: str, models: Collection[str]) -> None:
        """`wanted` names the instrument in messages; `models` are the model fields that it may answer with."""
        self._lines, self._timeout_s = Lines(link, terminator), timeout_s
        self._who = f"The {wanted} on {link.name}"
        self._forms: list[tuple[bool, int]] = []
        self.name, self.model = self._identify(wanted, models)

    def send(self, *commands: str) -> None:
        for command in commands:
            self._lines.send(command)

    def configure(self, *commands: str, may_fail: bool = False) -> None:
        """Each waits for the error queue's answer, so that no input buffer is overrun."""
        for command in commands:
            self.send(command)
            if (errors := self._errors()) and not may_fail:
                raise InstrumentError(f"{self._who} refused '{command}': {errors[0][1]}. Reset it and try again.")

    def check(self, harmless: Collection[int] = ()) -> None:
        if errors := [text for code, text in self._errors() if code not in harmless]:
            raise InstrumentError(f"{self._who} reports: {'; '.join(errors)}. Check its cable and settings.")

    def query(self, command: str, pattern: re.Pattern[str]) -> re.Match[str]:
        """The first line of the expected form; anything left from an interrupted exchange is passed over."""
        for _ in range(_ATTEMPTS):
            self.send(command)
            deadline_s = time.monotonic() + self._timeout_s
            while (line := self._lines.receive(deadline_s)) is not None:
                if found := pattern.fullmatch(line):
                    return found
        raise InstrumentError(f"{self._who} does not answer {command}. Check its power and cable.")

    def numbers(self, command: str, count: int) -> list[float]:
        """A measurement. A garbled one is repeated; for a missing one, the error queue gives the reason.

        "+1.5E-03" cut short is still a number, so one that is written in a new form counts only when that repeats.
        """
        for _ in range(_ATTEMPTS):
            self.send(command)
            line = self._lines.receive(time.monotonic() + self._timeout_s)
            if line is None:
                self.clear()  # so that a late reply is not taken for the next one
                self.send("SYST:ERR?")
                reason = _ERROR.fullmatch(self._lines.receive(time.monotonic() + self._timeout_s / 2) or "")
                if reason and not int(reason[1]):
                    continue  # the meter is well, and only its reply was lost
                why = f"reports {reason[0]}" if reason else "has stopped answering"
                raise InstrumentError(f"{self._who} {why}. Check its power and cable, then run the same command again.")
            fields = [found for field in line.split(",")[:count] if (found := _NUMBER.fullmatch(field.strip()))]
            if len(fields) == count:
                values = [float("".join(found[1].split())) for found in fields]
                earlier, self._forms = self._forms, [_form(found) for found in fields]
                if self._forms == earlier or all(
                    form == _USUAL_FORM or abs(value) >= NO_MEASUREMENT
                    for form, value in zip(self._forms, values, strict=True)
                ):
                    return values
        raise InstrumentError(
            f"{self._who} sends garbled readings: {(line or '')[:60]!r}. Check its cable and baud rate."
        )

    def clear(self) -> None:
        """Drop pending work, and end any command that was cut off halfway."""
        self._lines.link.write(DEVICE_CLEAR)
        self.send("")
        self._lines.forget()

    def _errors(self) -> list[tuple[int, str]]:
        errors = []
        for _ in range(_QUEUE_LENGTH):
            found = self.query("SYST:ERR?", _ERROR)
            if not int(found[1]):
                break
            errors.append((int(found[1]), found[0]))
        return errors

    def _identify(self, wanted: str, models: Collection[str]) -> tuple[str, str]:
        heard = ""
        for _ in range(_ATTEMPTS):
            self.clear()
            self.send("*IDN?")
            deadline_s = time.monotonic() + self._timeout_s
            while (line := self._lines.receive(deadline_s)) is not None:
                heard = line
                model = line.upper().partition(",")[2].partition(",")[0].replace("MODEL", "").strip()
                if model in models:
                    return line, model
            heard = heard or self._lines.forget()
        port = self._lines.link.name
        if heard:
            raise InstrumentError(
                f"The device on {port} is not a {wanted}, or the baud rate is wrong: it sent {heard[:60]!r}. "
                "Check the port, driver and baud rate in the rig file."
            )
        raise InstrumentError(
            f"{self._who} is silent. Switch it on and select RS-232 on its panel, with the rig file's baud rate "
            "and framing. A 34401A needs a null-modem cable; a Keithley, a straight one."
        )
