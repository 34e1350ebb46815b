"""A SCPI parser with an error queue, for the emulated meters."""

from collections import deque
from dataclasses import dataclass

from firmware_sim.devices.line_device import LineDevice
from firmware_sim.ground.stakes import Stakes

_OPTIONAL_NODES = {"SENS", "DC", "LEV", "UPP", "STAT", "IMM", "AMPL"}


@dataclass(frozen=True)
class Unconfirmed:
    """Behaviour that no manual confirmed. Each is True as generally believed, and False for the alternative."""

    command_end: bool = True
    """A Keithley's commands end in CR; or else in LF."""
    reply_end: bool = True
    """Replies end in CR LF; or else in LF CR, between XOFF and XON."""
    device_clear: bool = True
    """Ctrl-C clears a 34401A; or else it is a syntax error."""
    overload_value: bool = True
    """Overload reads 9.9E37; or else -9.91E37."""
    continuous_trigger_off: bool = True
    """A 2000 takes :INIT:CONT OFF; or else it logs -213 with every reading."""
    bare_reading: bool = True
    """A 2000 takes :FORM:ELEM READ; or else units and a timestamp follow the number."""
    cap_limits_current_source: bool = True
    """A 2400's :SOUR:VOLT:PROT also acts when it sources current; or else is refused then."""
    silent_when_off: bool = True
    """A 2400 does not answer :READ? with its output off; or else it answers with no measurement."""


class ScpiError(Exception):
    """Carries the code and text for the error queue."""


def _short_form(keyword: str) -> str:
    if len(keyword) <= 4:
        return keyword
    return keyword[:3] if keyword[3] in "AEIOU" else keyword[:4]


def number(argument: str, low: float, high: float) -> float:
    try:
        value = float(argument)
    except ValueError:
        raise ScpiError(-224, "Illegal parameter value") from None
    if not low <= value <= high:
        raise ScpiError(-222, "Data out of range")
    return value


def switch(argument: str) -> bool:
    if argument not in ("0", "1", "ON", "OFF"):
        raise ScpiError(-224, "Illegal parameter value")
    return argument in ("1", "ON")


class ScpiDevice(LineDevice):
    identity = ""
    queue_length = 10
    no_error = '0,"No error"'

    def __init__(self, stakes: Stakes, unconfirmed: Unconfirmed) -> None:
        self.unconfirmed = unconfirmed
        self.command_ends = b"\r" if unconfirmed.command_end else b"\n"
        self.reply_end = b"\r\n" if unconfirmed.reply_end else b"\x13\n\r\x11"
        self.clear_bytes = b"\x03\x18"
        self.overload = "+9.90000000E+37" if unconfirmed.overload_value else "-9.91000000E+37"
        super().__init__(stakes)

    def reset(self) -> None:
        super().reset()
        self._errors: deque[str] = deque()
        with self.stakes.lock:
            self.restore_defaults()

    def restore_defaults(self) -> None:
        raise NotImplementedError

    def execute(self, header: str, argument: str) -> str | None:
        """`header` is in short form, without its optional nodes."""
        raise ScpiError(-113, "Undefined header")

    def log_error(self, code: int, text: str) -> None:
        if len(self._errors) >= self.queue_length:
            self._errors[-1] = '-350,"Too many errors"'
        else:
            self._errors.append(f'{code:+},"{text}"')

    def obey(self, line: str) -> str | None:
        replies, branch = [], ""
        for command in line.upper().split(";"):
            path, _, argument = command.strip().partition(" ")
            if not path.startswith("*"):
                path = path[1:] if path.startswith(":") else branch + path
                branch = path[: path.rfind(":") + 1]
            keywords = [_short_form(keyword) for keyword in path.removesuffix("?").split(":")]
            header = ":".join(word for word in keywords if word not in _OPTIONAL_NODES)
            if path.endswith("?"):
                header += "?"
            try:
                replies.append(self._common(header, argument.strip()))
            except ScpiError as error:
                self.log_error(*error.args)
                break
        return ";".join(filter(None, replies)) or None

    def _common(self, header: str, argument: str) -> str | None:
        if header == "*IDN?":
            return self.identity
        if header == "SYST:ERR?":
            return self._errors.popleft() if self._errors else self.no_error
        if header == "*CLS":
            self._errors.clear()
        elif header == "*RST":
            self.restore_defaults()
        else:
            return self.execute(header, argument)
        return None
