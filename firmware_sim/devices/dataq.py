"""An emulator of one DATAQ DI-4108, wired to six geophones and a copy of the shot break."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from firmware_sim.crew import Crew
from firmware_sim.devices.clocks import MASTER_HZ, OtherClock
from firmware_sim.devices.spread_troubles import Signal
from firmware_sim.faults import Fault

_DIVIDEND = 60_000_000
_RANGES_V = (10, 5, 2, 1, 0.5, 0.2)
_CLOCK_ERRORS_PPM = (50, -50, 20, -30)
_OVERFLOW_AT_S = 0.9
_SLOW_S = 1.0  # for which it is deaf and silent after `stop` and `encode`
# An unused input of a real unit at `dec 5` shows 11 counts rms, whose neighbours correlate by 0.8, 0.4 and 0.1, as
# these taps make them. That it holds in every range, and falls with the root of `dec`, is inferred.
_NOISE_COUNTS, _NOISE_DEC = 11.0, 5
_FILTER_TAPS = np.array([1, 4, 6, 4, 1]) / 16

PREAMP_GAIN_DB, PREAMP_LOW_PASS_HZ = 40, 1000
_PREAMP_RAIL_V, _PREAMP_NOISE_V_PER_ROOT_HZ = 10.5, 1e-8


class _Preamplifiers:
    """Those of docs/rigs/dataq.md: a gain, and then one pole."""

    def __init__(self, geophones: Signal, rate_hz: float, rng: np.random.Generator) -> None:
        self._geophones, self._rng = geophones, rng
        self._noise_v = _PREAMP_NOISE_V_PER_ROOT_HZ * (rate_hz / 2) ** 0.5
        self._pole = signal.bilinear([1], [1 / (2 * np.pi * PREAMP_LOW_PASS_HZ), 1], rate_hz)
        self._state = np.zeros((6, 1))

    def volts(self, first_scan: int, scans: int) -> NDArray[np.float64]:
        noisy = self._geophones.volts(first_scan, scans) + self._rng.normal(0, self._noise_v, (6, scans))
        amplified = np.clip(noisy * 10 ** (PREAMP_GAIN_DB / 20), -_PREAMP_RAIL_V, _PREAMP_RAIL_V)
        volts, self._state = signal.lfilter(*self._pole, amplified, zi=self._state)
        return np.asarray(volts)


class DataqEmulator:
    """With `unconfirmed` false, `info 9` is unknown, echoes end in NUL, the digital port reads inverted, and the
    filter does not smooth from scan to scan, so that the noise is white.
    """

    def __init__(self, crew: Crew, number: int, *, unconfirmed: bool = True, preamplifiers: bool = True) -> None:
        self._has_preamplifiers = preamplifiers
        self._crew, self._number, self._unconfirmed = crew, number, unconfirmed
        self._overflow_due = Fault.OVERFLOW in crew.faults and number == 1
        self._rng = np.random.default_rng([crew.seed, 3, number])
        self.reset()

    def reset(self) -> None:
        self._input, self._output = bytearray(), bytearray()
        self._words: list[int] = [0]
        self._settings = {"srate": 60_000, "dec": 1, "deca": 1, "ps": 0, "encode": 0, "endo": 0, "dout": 0}
        self._scanning = False
        self._late_echo, self._deaf_s = b"", 0.0

    @property
    def busy(self) -> bool:
        return self._scanning or bool(self._output or self._late_echo)

    def receive(self, data: bytes) -> None:
        self._input += data
        while (end := self._input.find(b"\r")) >= 0:
            line = self._input[:end].decode("latin-1")
            del self._input[: end + 1]
            if not self._late_echo and (reply := self._obey(line.split())) is not None:
                echo = f"{line} {reply}".strip().encode("latin-1") + (b"\r" if self._unconfirmed else b"\r\0")
                if line.startswith(("stop", "encode")):
                    self._late_echo, self._deaf_s = echo, _SLOW_S
                else:
                    self._output += echo
        del self._input[64:]

    def advance(self, seconds: float, *, wait_for_host: bool = False) -> bytes:
        if self._scanning:
            self._owed_scans += seconds * self._rate_hz
            if scans := int(self._owed_scans):
                self._owed_scans -= scans
                self._scan(scans)
        self._deaf_s -= seconds
        if self._late_echo and self._deaf_s <= 0:
            self._output += self._late_echo
            self._late_echo = b""
        # While scanning, only whole packets leave.
        packet = 16 << self._settings["ps"] if self._scanning else 1
        sent = bytes(self._output[: len(self._output) // packet * packet])
        del self._output[: len(sent)]
        return sent

    def idle(self, seconds: float) -> None:
        """It has no watchdog."""

    def _obey(self, words: list[str]) -> str | None:
        match words:
            case ["stop"]:
                self._scanning = False
            case _ if self._scanning:
                return None
            case ["start"] | ["start", "0"]:
                self._start()
                return None
            case ["info", "9"] if self._unconfirmed:
                return str(_DIVIDEND)
            case ["info", "0" | "1" | "2" | "6" as item]:
                return {"0": "DATAQ", "1": "4108", "2": "8C", "6": f"simulated-{self._number + 1}"}[item]
            case ["slist", place, word] if place.isdigit() and word.isdigit() and int(place) <= len(self._words):
                self._words[int(place) :] = [int(word)]
            case [name, value] if name in self._settings and value.isdigit():
                self._settings[name] = int(value)
            case ["filter", _, _] | ["led", _]:
                pass
            case _:
                return "Command not found"
        return ""

    def _start(self) -> None:
        settings, take = self._settings, self._crew.take
        nominal_hz = _DIVIDEND / max(settings["srate"] * settings["dec"] * settings["deca"], 375)
        self._rate_hz = nominal_hz * (1 + 1e-6 * _CLOCK_ERRORS_PPM[self._number % 4])
        start_s = self._rng.uniform(0.001, 0.08)
        self._geophones: Signal = take.geophones(range(6 * self._number, 6 * self._number + 6), self._rate_hz, start_s)
        if self._has_preamplifiers:
            self._geophones = _Preamplifiers(self._geophones, self._rate_hz, self._rng)
        self._taps = _FILTER_TAPS if settings["dec"] > 1 and self._unconfirmed else np.ones(1)
        self._noise_counts = _NOISE_COUNTS * (_NOISE_DEC / max(settings["dec"], 1)) ** 0.5 / np.linalg.norm(self._taps)
        self._filter_states = np.zeros((len(self._words), len(self._taps) - 1))
        self._shot_break = OtherClock(take.shot_break(MASTER_HZ), self._rate_hz, start_s)
        self._scanning, self._next, self._owed_scans = True, 0, 0.0

    def _scan(self, scans: int) -> None:
        inputs = np.vstack(
            [self._geophones.volts(self._next, scans), self._shot_break.volts(self._next, scans), np.zeros(scans)]
        )
        self._next += scans
        port = self._settings["dout"] & self._settings["endo"] | 0x7F & ~self._settings["endo"]
        columns = []
        for word, state in zip(self._words, self._filter_states, strict=True):
            if word & 0xFF < len(inputs):
                counts = inputs[word & 0xFF] * 32_768 / _RANGES_V[min(word >> 8, 5)]
                counts = np.r_[state, counts + self._rng.normal(0, self._noise_counts, scans)]
                state[:] = counts[scans:]
                columns.append(np.clip(np.rint(np.convolve(counts, self._taps, "valid")), -32_768, 32_767))
            else:
                columns.append(np.full(scans, (port if self._unconfirmed else port ^ 0x7F) << 8))
        self._output += np.column_stack(columns).astype("<i2").tobytes()
        if self._overflow_due and self._next > _OVERFLOW_AT_S * self._rate_hz:
            self._overflow_due = self._scanning = False
            self._output += b"stop 01"
