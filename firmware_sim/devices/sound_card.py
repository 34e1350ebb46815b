"""A sound device's inputs, served in the chunks that drivers.audio makes of PortAudio's."""

import struct
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from firmware_sim.devices.open24 import prbs15
from firmware_sim.devices.spread_troubles import Signal

FULL_SCALE_V = 4.0
_COUPLING_HZ = 1.5
_NOISE_V = 3e-6
_OVERFLOW_AT_S = 0.9


class SoundCard:
    """`plug_in` is called at each start with the rate, and gives the signals in the order of the inputs."""

    def __init__(self, plug_in: Callable[[int], Sequence[Signal]], *, overflows: bool = False) -> None:
        self._plug_in, self._overflow_due = plug_in, overflows
        self._rng = np.random.default_rng(0)
        self.reset()

    def reset(self) -> None:
        self._input, self._output = b"", b""
        self._signals: Sequence[Signal] = ()

    @property
    def busy(self) -> bool:
        return bool(self._signals or self._output)

    def receive(self, data: bytes) -> None:
        *lines, self._input = (self._input[-64:] + data).split(b"\n")
        for line in lines:
            match line.split():
                case [b"START", rate, count] if rate.isdigit() and count.isdigit() and 8000 <= int(rate) <= 192_000:
                    self._rate_hz, self._channels = int(rate), min(int(count), 256)
                    self._signals, self._next, self._owed = self._plug_in(self._rate_hz), 0, 0.0
                    self._coupling = signal.butter(1, _COUPLING_HZ, "highpass", fs=self._rate_hz)
                    self._state: NDArray[np.float64] | None = None
                case _:
                    self._signals = ()
                    self._output += b"PCM\x02" + bytes(4)

    def advance(self, seconds: float, *, wait_for_host: bool = False) -> bytes:
        sent, self._output = self._output, b""
        if self._signals:
            self._owed += seconds * self._rate_hz
            if frames := int(self._owed):
                self._owed -= frames
                sent += self._chunk(frames)
        return sent

    def idle(self, seconds: float) -> None:
        """It has no watchdog."""

    def _chunk(self, frames: int) -> bytes:
        lost = self._overflow_due and self._next > _OVERFLOW_AT_S * self._rate_hz
        self._overflow_due &= not lost
        self._next += 333 * lost
        volts = np.vstack([source.volts(self._next, frames) for source in self._signals])[: self._channels]
        volts = np.pad(volts, ((0, self._channels - len(volts)), (0, 0)))
        self._next += frames
        if self._state is None:  # the coupling capacitors have long been charged
            self._state = np.zeros((self._channels, 1)) - volts.mean(axis=1, keepdims=True)
        volts, self._state = signal.lfilter(*self._coupling, volts, zi=self._state)
        volts += _NOISE_V * (self._rng.random(volts.shape, dtype=np.float32) - 0.5) * 3.46
        counts = np.clip(np.rint(volts.T * (2**23 / FULL_SCALE_V)), -(2**23), 2**23 - 1).astype("<i4") << 8
        return b"PCM" + struct.pack("<BI", lost, counts.nbytes) + bytes(counts.tobytes())


class SyncLine:
    """A recorder's sync output, whose run starts at `start_s`, through a divider and the card's alias filter."""

    def __init__(self, chip_s: float, start_s: float, rate_hz: float) -> None:
        self._chip_s, self._start_s, self._rate_hz = chip_s, start_s, rate_hz
        self._levels = prbs15() * 0.3

    def volts(self, first_scan: int, scans: int) -> NDArray[np.float64]:
        if not np.isfinite([self._chip_s, self._start_s]).all():  # the recorder has not run yet
            return np.zeros(scans)
        chips = ((first_scan + np.arange(scans)) / self._rate_hz - self._start_s) / self._chip_s
        edge = np.rint(chips).astype(int)
        before, after = (self._levels[chip % len(self._levels)] * (chip >= 0) for chip in (edge - 1, edge))
        return np.asarray(before + (after - before) * (1 + np.tanh((chips - edge) * self._chip_s * self._rate_hz)) / 2)
