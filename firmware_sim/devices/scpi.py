"""A SCPI instrument: compound commands, the common commands, the status byte and the error queue."""

import re
from collections import deque
from dataclasses import dataclass
from typing import Any

from firmware_sim.devices.line_device import LineDevice
from firmware_sim.devices.scpi_table import Count, Number, ScpiError, Setting, Table, nothing, pattern, short_form
from firmware_sim.ground.stakes import Stakes

_COMMAND = re.compile(r"""(?:[^;'"]|'[^']*'?|"[^"]*"?)+""")  # up to a semicolon outside quotes
# The bits of the standard event register (IEEE 488.2), the errors' by their hundreds.
_COMPLETE, _DEVICE_ERROR, _POWER_ON = 1, 8, 128
_ERROR_EVENTS = {-1: 32, -2: 16, -4: 4}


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


class ScpiDevice(LineDevice):
    """Subclasses add to `table`, and act on a setting in `changed`."""

    identity = ""
    queue_length = 10
    no_error = '0,"No error"'
    scpi_version = "1996.0"

    def __init__(self, stakes: Stakes, unconfirmed: Unconfirmed) -> None:
        self.unconfirmed = unconfirmed
        self.command_ends = b"\r" if unconfirmed.command_end else b"\n"
        self.reply_end = b"\r\n" if unconfirmed.reply_end else b"\x13\n\r\x11"
        self.clear_bytes = b"\x03\x18"
        self.overload = "+9.90000000E+37" if unconfirmed.overload_value else "-9.91000000E+37"
        table = self.table()
        self.kinds = {short_form(header): row for header, row in table.items() if isinstance(row, Setting)}
        self._actions = {short_form(header): row for header, row in table.items() if not isinstance(row, Setting)}
        self._headers = [*table, *(f"{header}?" for header, row in table.items() if isinstance(row, Setting))]
        self._short_forms: dict[str, str] = {}
        super().__init__(stakes)

    def table(self) -> Table:
        return {
            "*IDN?": lambda _: self.identity,
            "*RST": lambda _: self.restore_defaults(),
            "*CLS": lambda _: self.clear_status(),
            "*ESE": Count(0, 0, 255, lasting=True),
            "*ESR?": lambda _: self._take_events(),
            "*SRE": Count(0, 0, 255, lasting=True),
            "*STB?": lambda _: self._status_byte(),
            "*OPC": lambda _: self._note_event(_COMPLETE),
            "*OPC?": lambda _: "1",
            "*WAI": nothing,
            "*TST?": lambda _: "0",
            ":SYSTem:ERRor[:NEXT]?": lambda _: self.next_error(),
            ":SYSTem:VERSion?": lambda _: self.scpi_version,
            ":SYSTem:LOCal": nothing,
            ":SYSTem:REMote": nothing,
            ":SYSTem:RWLock": nothing,
            ":STATus:PRESet": lambda _: self.settings.update({name: 0 for name in self.kinds if name[:5] == "STAT:"}),
            ":STATus:QUEStionable:ENABle": Count(0, 0, 65_535, lasting=True),
        }

    def reset(self) -> None:
        super().reset()
        self.errors: deque[str] = deque()
        self._events = _POWER_ON
        self.settings: dict[str, Any] = {name: kind.default for name, kind in self.kinds.items()}
        with self.stakes.lock:
            self.restore_defaults()

    def restore_defaults(self, *beginnings: str) -> None:
        """Of all settings, or of those whose names begin so."""
        for name, kind in self.kinds.items():
            if not kind.lasting and name.startswith(beginnings or ""):
                self.settings[name] = kind.default

    def changed(self, name: str) -> None:
        """A value that is set by hand ends its automatic choice. An error raised here takes the change back."""
        if f"{name}:AUTO" in self.settings:
            self.settings[f"{name}:AUTO"] = False

    def obey(self, line: str) -> str | None:
        replies, branch = [], ":"
        for command in filter(str.strip, _COMMAND.findall(line)):
            path, argument = (*command.split(None, 1), "")[:2]
            if path.lstrip(":").startswith("*"):
                path = path.lstrip(":")
            else:
                path = path if path.startswith(":") else branch + path
                branch = path[: path.rfind(":") + 1]
            try:
                replies.append(self.execute(self._known_as(path.upper()), argument.strip()))
            except ScpiError as error:
                self.log_error(*error.args)
                break
        return ";".join(reply for reply in replies if reply is not None) or None

    def execute(self, header: str, argument: str) -> str | None:
        """`header` is in short form, without its optional nodes."""
        if action := self._actions.get(header):
            return action(argument)
        kind = self.kinds[name := header.removesuffix("?")]
        if header.endswith("?"):  # "RANG? MAX" asks for a limit
            return kind.written(kind.parsed(argument) if argument and isinstance(kind, Number) else self.settings[name])
        if not argument:
            raise ScpiError(-109, "Missing parameter")
        before = dict(self.settings)
        try:
            self.settings[name] = kind.parsed(argument)
            self.changed(name)
        except ScpiError:
            self.settings = before
            raise
        return None

    def log_error(self, code: int, text: str) -> None:
        self._note_event(_ERROR_EVENTS.get(int(code / 100), _DEVICE_ERROR))
        if len(self.errors) >= self.queue_length:
            self.errors[-1] = '-350,"Too many errors"'
        else:
            self.errors.append(f'{code:+},"{text}"')

    def next_error(self) -> str:
        return self.errors.popleft() if self.errors else self.no_error

    def clear_status(self) -> None:
        self.errors.clear()
        self._events = 0

    def status_summary(self) -> int:
        """The status byte, but for its request for service."""
        return bool(self._events & int(self.settings["*ESE"])) << 5

    def _status_byte(self) -> str:
        summary = self.status_summary()
        return str(summary | bool(summary & int(self.settings["*SRE"])) << 6)

    def _note_event(self, bit: int) -> None:
        self._events |= bit

    def _take_events(self) -> str:
        events, self._events = self._events, 0
        return str(events)

    def _known_as(self, path: str) -> str:
        if path not in self._short_forms:
            if not (header := next((each for each in self._headers if pattern(each).fullmatch(path)), None)):
                raise ScpiError(-113, "Undefined header")
            self._short_forms[path] = short_form(header)
        return self._short_forms[path]
