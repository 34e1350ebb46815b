"""Reference firmware for the potentiometer bridge, written from docs/bridge.md."""

from firmware_sim.devices.line_device import LineDevice

WATCHDOG_S = 2.0
_MAX_MA, _MAX_V = 200, 210
_TAPS, _TAP_OHM = 10_000, 0.1
_MAX_SECONDARY_MA = 10
_DETECTOR_NA, _DETECTOR_OHM = 50_000, 500
_SECONDARY_SAG = 0.985  # which is why the secondary current is measured, not assumed


def _crc(text: str) -> str:
    register = 0xFFFF
    for byte in text.encode("latin-1"):
        register ^= byte << 8
        for _ in range(8):
            register = (register << 1 ^ 0x1021 * (register >> 15)) & 0xFFFF
    return f"{register:04X}"


class BridgeFirmware(LineDevice):
    reply_end = b"\n"

    def reset(self) -> None:
        super().reset()
        self._unheard_s = 0.0
        self._last = ("", "")
        self._sourcing = False
        with self.stakes.lock:
            self.stakes.switch_off()

    def idle(self, seconds: float) -> None:
        self._unheard_s += seconds
        if self._sourcing and self._unheard_s >= WATCHDOG_S:
            with self.stakes.lock:
                self._execute("OFF", [])
            self._last = ("", "")

    def obey(self, line: str) -> str | None:
        body, star, crc = line.partition("*")
        tag, command, *arguments = [*body.upper().split(), "", ""][: max(2, len(body.split()))]
        # Only a person at a terminal, who uses no tag, may leave out the checksum.
        if not star and body.upper().strip() in ("ID", "OFF"):
            return self._execute(tag, [])
        if crc != _crc(body) or not tag.isdigit():
            return None
        self._unheard_s = 0.0
        if line != self._last[0]:
            try:
                result = self._execute(command, [float(argument) for argument in arguments])
            except ValueError:
                result = "ERR bad value"
            self._last = line, f"{tag} {result}*{_crc(f'{tag} {result}')}"
        return self._last[1]

    def _execute(self, command: str, values: list[float]) -> str:
        stakes = self.stakes
        stakes.now_s += 0.005
        match command, values:
            case "ID", []:
                limits = _MAX_MA, _MAX_V, _TAPS, _TAP_OHM, _MAX_SECONDARY_MA, _DETECTOR_NA
                return f"OK BRIDGE 1 {' '.join(map(str, limits))} shotbreak simulated bridge"
            case "PING", []:
                return "OK"
            case "OFF", []:
                stakes.switch_off()
                self._sourcing = False
                return "OK"
            case "ON", _ if self._sourcing:
                return "ERR already on"
            case "ON", _ if stakes.battery_low:
                return "ERR battery low"
            case "ON", [milliamps, limit_v] if abs(milliamps) <= _MAX_MA and 0 < limit_v <= _MAX_V:
                stakes.drive(milliamps / 1e3, limit_v)
                self._sourcing = True
                return "OK"
            case "PRI", [window_us] if 1000 <= window_us <= 500_000:
                amps, volts, limited = stakes.measure_source(window_us / 1e6)
                return f"OK {'LIMIT' if limited else 'ON' if self._sourcing else 'OFF'} {1e3 * amps:.5f} {volts:.3f}"
            case "NULL", [milliamps, tap, window_us] if (
                abs(milliamps) <= _MAX_SECONDARY_MA and tap in range(_TAPS + 1) and 1000 <= window_us <= 500_000
            ):
                return self._null(milliamps * _SECONDARY_SAG, tap * _TAP_OHM, window_us / 1e6)
        return "ERR bad value" if command in ("ID", "PING", "OFF", "ON", "PRI", "NULL") else "ERR unknown command"

    def _null(self, secondary_ma: float, tap_ohm: float, window_s: float) -> str:
        stakes = self.stakes
        unbalanced_v = stakes.measure_probes(window_s) - secondary_ma / 1e3 * tap_ohm
        detector_na = 1e9 * unbalanced_v / (stakes.probes_ohm + _DETECTOR_OHM + tap_ohm) + stakes.noise(2)
        detector_na = min(max(detector_na, -_DETECTOR_NA), _DETECTOR_NA)
        clock_ms = 1e3 * (stakes.now_s - window_s / 2)
        return f"OK {clock_ms:.0f} {secondary_ma * (1 + stakes.noise(2e-5)):.7g} {detector_na:.1f}"
