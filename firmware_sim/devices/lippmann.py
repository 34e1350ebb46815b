"""An emulator of the Lippmann 4point light, as far as its protocol is known."""

from firmware_sim.devices.line_device import LineDevice
from firmware_sim.ground.stakes import Stakes

_AMPS = dict(zip("mnopqrst", (1e-6, 1e-5, 1e-4, 1e-3, 5e-3, 0.015, 0.05, 0.1), strict=True))
_MAX_V = 130


class LippmannEmulator(LineDevice):
    """With `unconfirmed` false, setters are echoed, and a current that is not reached goes unmentioned."""

    reply_end = b"\r"

    def __init__(self, stakes: Stakes, *, unconfirmed: bool = True) -> None:
        self._unconfirmed = unconfirmed
        super().__init__(stakes)

    def reset(self) -> None:
        super().reset()
        self._amps = 1e-6
        with self.stakes.lock:
            self.stakes.switch_off()

    def receive(self, data: bytes) -> None:
        super().receive(b"".join(bytes([letter]) + b"\n" for letter in data))

    def obey(self, line: str) -> str | None:
        stakes = self.stakes
        if line == "v":
            return "v4.58 simulated"
        if line == "M":
            volts, reached = stakes.measure_alternating(1)
            return (
                f"M{1e3 * volts:.5f} {-5 * volts:.5f}" if reached or not self._unconfirmed else "M current not reached"
            )
        self._amps = _AMPS.get(line, self._amps)
        if line == "T":
            stakes.switch_off()
        elif line == "S" or (line in _AMPS and stakes.output_on):
            stakes.drive(self._amps, _MAX_V)
        return None if self._unconfirmed else line
