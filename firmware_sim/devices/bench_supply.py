"""Emulators of a Korad KA3005P and of the LCUS relay pair between it and the stakes."""

import re

from firmware_sim.ground.stakes import Stakes

_COMMAND = re.compile(rb"\*IDN\?|STATUS\?|[VI]SET1\?|[VI]OUT1\?|VSET1:\d\d\.\d\d|ISET1:\d\.\d{3}|OUT[01]|O[CV]P[01]")
_DEAF_S = 0.05


class _Unframed:
    """Answers at once, with no line ends."""

    def __init__(self, stakes: Stakes) -> None:
        self._stakes = stakes
        self._input = self._output = b""
        self._deaf_s = 0.0

    @property
    def busy(self) -> bool:
        return bool(self._output)

    def advance(self, seconds: float, *, wait_for_host: bool = False) -> bytes:
        self._paced = not wait_for_host
        self._deaf_s -= seconds
        sent, self._output = self._output, b""
        return sent

    def idle(self, seconds: float) -> None:
        """Neither has a watchdog."""

    _paced = False


class SupplyEmulator(_Unframed):
    """In real time it ignores a command that follows another too soon, as the real one does."""

    def __init__(self, stakes: Stakes) -> None:
        super().__init__(stakes)
        self.direction = 0
        """Set by the relays."""
        self.reset()

    def reset(self) -> None:
        self.on, self._volts, self._amps = False, 0.0, 0.0
        self.apply()

    def receive(self, data: bytes) -> None:
        self._input = self._input[-16:] + data
        while found := _COMMAND.search(self._input):
            self._input = self._input[found.end() :]
            if not self._paced or self._deaf_s <= 0:
                with self._stakes.lock:
                    self._output += self._obey(found[0].decode())
            self._deaf_s = _DEAF_S

    def apply(self) -> None:
        with self._stakes.lock:
            if self.on:
                self._stakes.drive(self.direction * self._amps, self._volts)
            else:
                self._stakes.switch_off()

    def _obey(self, command: str) -> bytes:
        amps, volts, holds_voltage = self._stakes.measure_source(0.01)
        name, _, value = command.partition(":")
        replies = {
            "*IDN?": b"KORAD KA3005P V5.8 SN:simulated\x01",
            "STATUS?": bytes([self.on << 6 | 1 << 4 | (holds_voltage or not self.on)]),
            "VSET1?": b"%05.2f" % self._volts,
            "ISET1?": b"%05.3fK" % self._amps,
            "VOUT1?": b"%05.2f" % (abs(volts) if self.direction or not self.on else self._volts),
            "IOUT1?": b"%05.3f" % abs(amps),
        }
        if name == "VSET1":
            self._volts = min(float(value), 31)
        elif name == "ISET1":
            self._amps = min(float(value), 5.1)
        elif name in ("OUT0", "OUT1"):
            self.on = name == "OUT1"
        if command not in replies:
            self.apply()
        return replies.get(command, b"")


class RelayEmulator(_Unframed):
    """Reverses a supply, or without one switches leads. With `unconfirmed` false it reports raw bytes, not lines."""

    def __init__(self, stakes: Stakes, supply: SupplyEmulator | None, *, unconfirmed: bool = True) -> None:
        super().__init__(stakes)
        self._supply, self._in_lines = supply, unconfirmed
        self.reset()

    def reset(self) -> None:
        self._closed = [False, False]

    def receive(self, data: bytes) -> None:
        self._input += data
        while self._input and (self._input[0] != 0xA0 or len(self._input) >= 4):
            frame = self._input[: 4 if self._input[0] == 0xA0 else 1]
            self._input = self._input[len(frame) :]
            if frame == b"\xff":
                lines = (b"CH%d: %b\r\n" % (n, b"ON" if closed else b"OFF") for n, closed in enumerate(self._closed, 1))
                self._output += b"".join(lines) if self._in_lines else bytes(self._closed)
            elif len(frame) == 4 and frame[1] in (1, 2) and sum(frame[:3]) % 256 == frame[3]:
                self._switch(frame[1] - 1, bool(frame[2]))

    def _switch(self, relay: int, closed: bool) -> None:
        with self._stakes.lock:
            live = self._supply.on if self._supply else self._stakes.output_on
            self._stakes.switched_under_load |= live and closed != self._closed[relay]
            self._closed[relay] = closed
            if self._supply:
                self._supply.direction = self._closed[0] - self._closed[1]
                self._supply.apply()
            else:
                self._stakes.lead_relays = self._closed[0] + 2 * self._closed[1]
