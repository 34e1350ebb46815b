"""Emulators of a Korad KA3005P and of the LCUS relay pair between it and the stakes."""

import re

from firmware_sim.ground.stakes import Stakes

_COMMAND = re.compile(
    rb"\*IDN\?|STATUS\?|[VI](?:SET|OUT)1\?|[VI]SET1: ?\d*\.?\d+|(?:OUT|O[CV]P|BEEP)[01]|(?:SAV|RCL)[1-5]", re.IGNORECASE
)
_DEAF_S = 0.03
_DECAY_S = 0.1  # of its output's capacitor; a guess
_RELAY_SAFE_V = 3
# Its name, and what ends its commands and its replies.
_MODELS = {
    "KA3005P": (b"KORAD KA3005P V5.8 SN:simulated\x01", b""),
    "KA3005PS": (b"KORAD KA3005PS V1.0 SN:simulated", b"\n"),
    "S-LS-31": (b"S-LS-31 V2.0 SN:simulated", b""),
}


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
    """In real time it ignores a command that follows another too soon, as the real one does.

    When it is off, VOUT1? gives zero. With `unconfirmed` false it gives nothing, and a stray byte follows ISET1?.
    """

    def __init__(self, stakes: Stakes, model: str = "KA3005P", *, unconfirmed: bool = True) -> None:
        super().__init__(stakes)
        (self._identity, self._line_end), self._is_quirky = _MODELS[model], not unconfirmed
        self.direction = 0
        """Set by the relays."""
        self._memories: dict[str, tuple[float, float]] = {}
        self.reset()

    def reset(self) -> None:
        self.on, self._volts, self._amps = False, 0.0, 0.0
        self._switches = {"BEEP": True, "OCP": False, "OVP": False}
        self.apply()

    def receive(self, data: bytes) -> None:
        self._input = self._input[-32:] + data
        for command in self._whole_commands():
            if not self._paced or self._deaf_s <= 0:
                with self._stakes.lock:
                    reply = self._obey(command.decode().upper())
                self._output += reply and reply + self._line_end
                self._deaf_s = _DEAF_S

    def apply(self) -> None:
        with self._stakes.lock:
            if self.on:
                self._stakes.drive(self.direction * self._amps, self._volts)
                self.on = not (self._switches["OCP"] and self.direction and not self._stakes.measure_source(0)[2])
            if not self.on:
                self._stakes.switch_off(_DECAY_S)

    def _whole_commands(self) -> list[bytes]:
        if self._line_end:
            *lines, self._input = self._input.split(self._line_end)
            return [line.strip() for line in lines if _COMMAND.fullmatch(line.strip())]
        found = list(_COMMAND.finditer(self._input))
        self._input = self._input[found[-1].end() :] if found else self._input
        return [each[0] for each in found]

    def _obey(self, command: str) -> bytes:
        if command.endswith("?"):
            return self._answer(command)
        name, _, value = command.partition(":") if ":" in command else (command[:-1], "", command[-1])
        if name == "VSET1":
            self._volts = min(float(value), 31)
        elif name == "ISET1":
            self._amps = min(float(value), 5.1)
        elif name == "OUT":
            self.on = value == "1"
        elif name == "SAV":
            self._memories[value] = self._volts, self._amps
        elif name == "RCL":
            (self._volts, self._amps), self.on = self._memories.get(value, (0, 0)), False
        else:
            self._switches[name] = value == "1"
        self.apply()
        return b""

    def _answer(self, query: str) -> bytes:
        amps, volts, holds_voltage = self._stakes.measure_source(0.01)
        if query.endswith("OUT1?") and not self.on and self._is_quirky:
            return b""
        beeps, guards_current, guards_voltage = self._switches.values()
        is_constant_voltage = holds_voltage or not (self.on and self.direction)
        return {
            "*IDN?": self._identity,
            "STATUS?": bytes(
                [guards_voltage << 7 | self.on << 6 | guards_current << 5 | beeps << 4 | is_constant_voltage]
            ),
            "VSET1?": b"%05.2f" % self._volts,
            "ISET1?": b"%05.3f" % self._amps + b"K" * self._is_quirky,
            "VOUT1?": b"%05.2f" % (self.on * (abs(volts) if self.direction else self._volts)),
            "IOUT1?": b"%05.3f" % (self.on * abs(amps)),
        }[query]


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
            live = self._stakes.output_on or abs(self._stakes.left_over()[1]) > _RELAY_SAFE_V
            self._stakes.switched_under_load |= live and closed != self._closed[relay]
            self._closed[relay] = closed
            if self._supply:
                self._supply.direction = self._closed[0] - self._closed[1]
                self._supply.apply()
            else:
                self._stakes.lead_relays = self._closed[0] + 2 * self._closed[1]
