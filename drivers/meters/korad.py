"""A Korad KA3005P bench supply, reversed by two LCUS relays. Neither has met a physical instrument."""

import math
import re
import time
from collections.abc import Callable

from drivers.errors import InstrumentError
from drivers.link import Link
from drivers.roles import Meter, Sample, SourceState

_OUTPUT_ON_BIT = 1 << 6
_ATTEMPTS = 3
_SAFE_TO_SWITCH_V = 3.0
_DECAY_READINGS = 12  # of the ammeter, which take some 3 s
_OFFSET_A, _HARMLESS_A = 0.000_1, 0.005  # an ammeter's offset; and a current that no relay minds
_UNWATCHED_DECAY_S = 1.0
_PROMPT_S = 0.3  # in which a supply that needs no line end has named itself
_STILL_FLOWS = "The ammeter still shows a current, although the supply says that it is off."
_NAMES = re.compile(r"KORAD|TENMA|RND|VELLEMAN|STAMOS|S-LS-|KA ?30")
_RELAY_S = 0.015


def _gather(link: Link, wanted: int, timeout_s: float) -> bytes:
    """Until there are so many bytes or, once some have come, the line falls silent."""
    received, deadline_s = b"", time.monotonic() + timeout_s
    while len(received) < wanted and time.monotonic() < deadline_s:
        if block := link.read_block():
            received, deadline_s = received + block, time.monotonic() + min(timeout_s, 0.05)
    return received


def _says_output_is(status: bytes, *, on: bool) -> bool:
    return len(status) == 1 and bool(status[0] & _OUTPUT_ON_BIT) == on


class Korad:
    """The supply alone. Its commands have no answer, so we read back. Silence parts them, or on a KA3005PS, LF."""

    def __init__(
        self, link: Link, *, gap_s: float = 0.08, timeout_s: float = 1.5, found_on: Callable[[], None] | None = None
    ) -> None:
        """Switches the output off. `found_on` is called if it was on."""
        self._link, self._gap_s, self._timeout_s = link, gap_s, timeout_s
        self._quiet_from_s, self._line_end = 0.0, b""
        for _ in range(_ATTEMPTS):
            heard = self._ask("*IDN?", 80, min(_PROMPT_S, timeout_s)) or self._ask("\n", 80)
            self.name = re.sub(rb"[^ -~]", b"", heard).decode()
            if _NAMES.search(self.name.upper()):
                self._line_end = b"\n" if heard.endswith(b"\n") else b""
                break
        else:
            cause = f"sent {heard[:40]!r}, and is no Korad supply" if heard else "is silent"
            raise InstrumentError(f"The device on {link.name} {cause}. Check its power, and the port in the rig file.")
        if "VELLEMAN" in self.name.upper() and gap_s:
            self._gap_s = max(gap_s, 0.53)
        if found_on and _says_output_is(self._ask("STATUS?", 1), on=True):
            found_on()
        self.off()

    def off(self) -> None:
        self.switch(on=False)

    def set(self, volts: float, amps: float) -> None:
        for name, text in (("VSET1", f"{volts:05.2f}"), ("ISET1", f"{amps:05.3f}")):
            self._insist(f"{name}:{text}", f"{name}?", 5, re.compile(re.escape(text).encode()).match)

    def switch(self, *, on: bool) -> None:
        self._insist(f"OUT{on:d}", "STATUS?", 1, lambda status: _says_output_is(status, on=on))

    def volts(self) -> float:
        """Only while it is on. When it is off, some give zero whatever their terminals hold, and some no answer."""
        return float(self._insist("", "VOUT1?", 5, re.compile(rb"\d\d\.\d\d").fullmatch))

    def _insist(self, command: str, query: str, length: int, is_right: Callable[[bytes], object]) -> bytes:
        for _ in range(_ATTEMPTS):
            if command:
                self._ask(command, 0)
            if is_right(reply := self._ask(query, length)):
                return reply
        cause = f"answers {reply!r} to {query}" if reply else "has stopped answering"
        raise InstrumentError(
            f"The supply on {self._link.name} {cause}{command and ' after '}{command}. Check its cable, and "
            "unlock its panel."
        )

    def _ask(self, command: str, length: int, timeout_s: float | None = None) -> bytes:
        while time.monotonic() < self._quiet_from_s + self._gap_s:
            self._link.read_block()  # which also drops the stray byte that follows ISET1?
        self._link.write(command.encode() + self._line_end)
        reply = _gather(self._link, length and length + len(self._line_end), timeout_s or self._timeout_s)
        self._quiet_from_s = time.monotonic()
        return reply.removesuffix(self._line_end)


class LcusRelays:
    """Relay 1 puts A, and relay 2 puts B, on the supply's plus. No state can short the supply."""

    def __init__(self, link: Link, *, timeout_s: float = 0.3, release: bool = True) -> None:
        self._link, self._timeout_s = link, timeout_s
        self._answers = True
        if release:
            self.set(0)

    def set(self, direction: int) -> None:
        """1, -1, or 0 to join A to B."""
        self.close_only({1: 0b01, -1: 0b10}.get(direction, 0))

    def close_only(self, relays: int) -> None:
        """Bit 0 is relay 1."""
        wanted = [bool(relays & 1), bool(relays & 2)]
        for channel, state in enumerate(wanted, 1):
            self._link.write(bytes([0xA0, channel, state, 0xA0 + channel + state]))
            time.sleep(_RELAY_S)
        if self._answers:
            self._link.write(b"\xff")
            states = self._states()
            self._answers = bool(states)  # many boards say nothing; the ammeter's sign then has to tell
            if states and states != wanted:
                raise InstrumentError(
                    f"The relay board on {self._link.name} did not switch. Check that it is an LCUS-2."
                )

    def _states(self) -> list[bool]:
        reply, deadline_s = b"", time.monotonic() + self._timeout_s
        while True:
            block = self._link.read_block()
            reply += block
            words = re.findall(rb"CH ?[12] ?: ?(ON|OFF)", reply.upper())
            if len(words) == 2:
                return [word == b"ON" for word in words]
            if not block and len(reply) >= 2 and set(reply) <= {0, 1}:
                return [bool(state) for state in reply[:2]]
            if time.monotonic() > deadline_s:
                return []


class _Witness:
    """An ammeter that tells of each reading."""

    def __init__(self, ammeter: Meter, tell: Callable[[float], None]) -> None:
        self._ammeter, self._tell = ammeter, tell
        self.name, self.automatic = ammeter.name, ammeter.automatic

    def prepare(self) -> float | None:
        return self._ammeter.prepare()

    def read(self) -> Sample:
        self._tell((sample := self._ammeter.read()).value)
        return sample

    def check(self) -> None:
        self._ammeter.check()


class ReversedSupply:
    """Its capacitor must run down before a relay moves, and only the ammeter can see that."""

    automatic = sets_voltage = True
    max_volts = 30.0  # also what such relays are rated for

    def __init__(self, supply: Korad, relays: LcusRelays, *, by_own_volts: bool = False) -> None:
        """`by_own_volts` asks the supply instead, as the runs did that wire logs before version 3 hold."""
        self._supply, self._relays, self._by_own_volts = supply, relays, by_own_volts
        self.name = supply.name
        self._setting: tuple[float, float] | None = None
        self._direction = 0
        self._ammeter: Meter | None = None
        self._safe_a, self._has_run_down = _HARMLESS_A, by_own_volts

    def watched_by(self, ammeter: Meter) -> Meter:
        """Use the ammeter that is returned, whose readings show what current the safe voltage would drive."""

        def note(amps: float) -> None:
            if self._direction and self._setting and self._setting[0]:
                self._safe_a = max(abs(amps) * _SAFE_TO_SWITCH_V / self._setting[0], _OFFSET_A)

        self._ammeter = ammeter if ammeter.automatic else None
        return _Witness(ammeter, note)

    def max_amps(self, limit_v: float) -> float:
        return 1.0

    def on(self, amps: float, limit_v: float) -> None:
        if self._direction:
            raise InstrumentError("The source must be switched off before it is set or reversed.")
        if not (self._has_run_down or self._runs_down()):
            raise InstrumentError(_STILL_FLOWS)
        self._direction, self._has_run_down = 1 if amps > 0 else -1, False
        if self._setting != (setting := (limit_v, max(abs(amps), 0.001))):
            self._setting = None
            self._supply.set(*setting)
            self._setting = setting
        self._relays.set(self._direction)
        self._supply.switch(on=True)

    def off(self) -> None:
        self._supply.off()
        self._direction = 0
        try:
            self._has_run_down = self._runs_down()
        except Exception:  # a failing ammeter casts no doubt on the supply's word; `on` asks it again
            return
        if not self._has_run_down:
            raise InstrumentError(_STILL_FLOWS)

    def read(self) -> SourceState:
        """Its own current reading is in whole milliamperes, which is no use."""
        return SourceState(math.nan, self._direction * self._supply.volts(), limited=False)

    def keep_alive(self) -> None:
        """It has no watchdog; drivers.guardian stands in."""

    def _runs_down(self) -> bool:
        if self._by_own_volts:
            return any(self._supply.volts() <= _SAFE_TO_SWITCH_V for _ in range(_DECAY_READINGS))
        if self._ammeter is None:  # a person reads it
            time.sleep(_UNWATCHED_DECAY_S)
            return True
        return any(abs(self._ammeter.read().value) <= self._safe_a for _ in range(_DECAY_READINGS))
