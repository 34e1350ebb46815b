"""Reference firmware for open24, written from docs/open24.md."""

import binascii
import math
import struct
from collections import deque
from collections.abc import Callable, Collection, Iterator
from functools import cache

import numpy as np
from cobs import cobs
from numpy.typing import NDArray

from firmware_sim.devices.spread_troubles import Signal
from firmware_sim.faults import Fault

RATES_HZ = (250, 500, 1000, 2000, 4000, 8000, 16_000, 32_000, 48_000, 50_000)
GAINS_DB = (0, 12, 24, 36)
USB_BYTES_PER_S = 8_000_000
_FULL_SCALE_V = 2.5
_AUX_FULL_SCALE_V = 5.0
_ALL, _AUX, _MONITOR = range(3)
_UNCONFIGURED, _STOPPED, _RUNNING = range(3)
_OVERFLOW_AT_S = 1.5
_QUEUE_S = 0.5  # stream frames that would wait longer for the link are dropped


class _Refusal(Exception):
    """Carries the code and the text of a REFUSED frame."""


@cache
def prbs15() -> NDArray[np.uint8]:
    bits = [1] * 15
    while len(bits) < 32_767:
        bits.append(bits[-15] ^ bits[-14])
    return np.array(bits, dtype=np.uint8)


class Open24Firmware:
    """Bytes go in by `receive`; `advance` moves the clock and returns the bytes that the link carried."""

    def __init__(
        self,
        begin_run: Callable[[str, int], tuple[Signal, Signal]],
        *,
        geophones: int = 24,
        link_bytes_per_s: int = USB_BYTES_PER_S,
        memory_scans: int = 400_000,
        faults: Collection[Fault] = (),
    ) -> None:
        self._begin_run = begin_run
        self._battery_runs = 1 if Fault.LOW_BATTERY in faults else math.inf
        self._overflow_due = Fault.OVERFLOW in faults
        self._geophones = geophones
        self._link_bytes_per_s = link_bytes_per_s
        self._memory_scans = memory_scans
        self._frame_bytes = 3991 if link_bytes_per_s > 100_000 else 750  # a noisy slow line loses less
        self.reset()

    def reset(self) -> None:
        """As after a power cut."""
        self._state = _UNCONFIGURED
        self._label = ""
        self._input = bytearray()
        self._output = bytearray()
        self._reading: Iterator[bytes] = iter(())
        self._run_tag: int | None = None
        self._is_reading = False
        self._forget_run()

    @property
    def busy(self) -> bool:
        """Whether advancing the clock would do anything."""
        return bool(self._output) or self._is_reading or (self._state == _RUNNING and self._next < self._limit)

    @property
    def sync_chip_s(self) -> float:
        return math.inf if self._state == _UNCONFIGURED or not self._chip_scans else self._chip_scans / self._rate_hz

    def sync_output(self, first_scan: int, scans: int) -> NDArray[np.uint8]:
        """The level of the sync pin during these scans of the current run."""
        scan = first_scan + np.arange(scans)
        if self._state == _UNCONFIGURED or not self._chip_scans:
            return np.zeros(scans, dtype=np.uint8)
        return np.asarray(prbs15()[scan // self._chip_scans % 32_767] * (scan < self._next))

    def receive(self, data: bytes) -> None:
        self._input += data
        while (end := self._input.find(0)) >= 0:
            encoded = bytes(self._input[:end])
            del self._input[: end + 1]
            try:
                frame = cobs.decode(encoded)
            except cobs.DecodeError:
                continue
            if len(frame) >= 6 and struct.pack("<I", binascii.crc32(frame[:-4])) == frame[-4:]:
                self._obey(frame[0], frame[1], frame[2:-4])
        del self._input[4097:]

    def advance(self, seconds: float, *, wait_for_host: bool = False) -> bytes:
        """With `wait_for_host`, the clock pauses at the run's limit, as if the host always kept up."""
        if self._state == _RUNNING:
            self._owed_scans += seconds * self._rate_hz
            scans = int(self._owed_scans + 1e-6)
            self._owed_scans -= scans
            room = max(0, self._limit - self._next)
            if min(scans, room):
                self._sample(min(scans, room))
            if scans > room and not wait_for_host:
                self._state = _STOPPED
        capacity = max(1, round(seconds * self._link_bytes_per_s))
        while self._is_reading and len(self._output) < capacity:
            frame = next(self._reading, b"")
            self._is_reading = bool(frame)
            self._output += frame
        sent = bytes(self._output[:capacity])
        del self._output[:capacity]
        return sent

    def idle(self, seconds: float) -> None:
        """The limit is this recorder's only watchdog."""

    def _obey(self, command: int, tag: int, payload: bytes) -> None:
        try:
            if command == 1:
                self._output += self._frame(0x81, tag, self._identity())
            elif command == 2:
                self._configure(payload)
                self._output += self._frame(0x82, tag, payload)
            elif command == 7:
                view, first, scans = struct.unpack("<BQI", payload)
                self._require(self._state != _UNCONFIGURED, 3, "not configured")
                self._require(view <= _MONITOR, 4, "no such view")
                self._reading, self._is_reading = self._read(tag, view, first, first + scans), True
            else:
                self._control(command, tag, payload)
                self._output += self._status(command, tag)
        except struct.error:
            self._output += self._frame(0xFF, tag, b"\x02wrong payload length")
        except _Refusal as refusal:
            code, text = refusal.args
            self._output += self._frame(0xFF, tag, bytes([code]) + text.encode())

    def _control(self, command: int, tag: int, payload: bytes) -> None:
        if command == 3:
            self._label = payload.decode(errors="replace")
        elif command == 4:
            (limit,) = struct.unpack("<Q", payload)
            self._require(self._state != _UNCONFIGURED, 3, "not configured")
            if tag != self._run_tag:
                self._require(self._state != _RUNNING, 3, "already running")
                self._require(self._battery_runs > 0, 6, "battery low")
                self._battery_runs -= 1
                self._forget_run()
                self._signals = self._begin_run(self._label, self._rate_hz)
                self._state, self._run_tag, self._limit = _RUNNING, tag, limit
        elif command == 5:
            self._limit = max(self._limit, *struct.unpack("<Q", payload))
        elif command == 6:
            self._state = min(self._state, _STOPPED)
            self._run_tag = None
        else:
            raise _Refusal(1, "unknown command")

    def _identity(self) -> bytes:
        return b"".join(
            [
                b"open24\x01",
                struct.pack("<BII", self._geophones, self._memory_scans, self._link_bytes_per_s),
                struct.pack("<II", round(_FULL_SCALE_V * 1e6), round(_AUX_FULL_SCALE_V * 1e6)),
                bytes([len(RATES_HZ), len(GAINS_DB)]),
                np.array(RATES_HZ, dtype="<u4").tobytes(),
                bytes(GAINS_DB),
                b"shotbreak simulator",
            ]
        )

    def _configure(self, payload: bytes) -> None:
        rate_hz, view, step, chip_scans, *gains_db = struct.unpack(f"<IBBH{self._geophones}B", payload)
        self._require(self._state != _RUNNING, 3, "stop first")
        self._require(rate_hz in RATES_HZ, 4, "no such rate")
        self._require(set(gains_db) <= set(GAINS_DB), 4, "no such gain")
        self._require(view <= _MONITOR and step > 0, 4, "no such view or step")
        bytes_per_scan = (3 * (self._geophones + 1), 3, 2 / step)[view]
        self._require(rate_hz * bytes_per_scan <= 0.8 * self._link_bytes_per_s, 5, "link too slow")
        self._rate_hz: int = rate_hz
        self._view, self._step, self._chip_scans = view, step, chip_scans
        full_scale_v = [*(_FULL_SCALE_V / 10 ** (gain / 20) for gain in gains_db), _AUX_FULL_SCALE_V]
        self._counts_per_v = 2**23 / np.array(full_scale_v)[:, None]
        self._state = _STOPPED
        self._forget_run()

    @staticmethod
    def _require(condition: bool, code: int, text: str) -> None:
        if not condition:
            raise _Refusal(code, text)

    def _forget_run(self) -> None:
        self._memory: deque[tuple[int, NDArray[np.int32]]] = deque()
        self._next = self._streamed = self._limit = 0
        self._owed_scans = 0.0
        self._run_tag = None
        self._is_reading = False

    def _sample(self, scans: int) -> None:
        geophones, aux = (signal.volts(self._next, scans) for signal in self._signals)
        volts = np.zeros((self._geophones + 1, scans))
        volts[: len(geophones)], volts[-1] = geophones, aux
        counts = np.clip(np.rint(volts * self._counts_per_v), -(2**23), 2**23 - 1)
        self._memory.append((self._next, np.ascontiguousarray(counts.T, dtype="<i4")))
        self._next += scans
        end = self._next // self._step * self._step if self._view == _MONITOR else self._next
        overflows = self._overflow_due and self._next > _OVERFLOW_AT_S * self._rate_hz
        self._overflow_due &= not overflows
        for frame in self._data_frames(self._run_tag or 0, self._view, self._streamed, end):
            if not overflows and len(self._output) < _QUEUE_S * self._link_bytes_per_s:
                self._output += frame
        self._streamed = end
        while len(self._memory) > 1 and self._memory[1][0] <= min(self._oldest(), end):
            self._memory.popleft()

    def _oldest(self) -> int:
        return max(0, self._next - self._memory_scans)

    def _read(self, tag: int, view: int, first: int, end: int) -> Iterator[bytes]:
        first, end = max(first, self._oldest()), min(end, self._next)
        if view == _MONITOR:
            first, end = -(-first // self._step) * self._step, end // self._step * self._step
        yield from self._data_frames(tag, view, first, end)
        yield self._status(7, tag)

    def _data_frames(self, tag: int, view: int, first: int, end: int) -> Iterator[bytes]:
        if first >= end:
            return
        blocks = []
        for start, block in reversed(self._memory):
            if start < end:
                blocks.append(block[max(0, first - start) : end - start])
            if start <= first:
                break
        counts = np.concatenate(blocks[::-1])
        if view == _MONITOR:
            means = counts[:, -1].reshape(-1, self._step).sum(axis=1, dtype=np.int64) // (256 * self._step)
            rows, row_scans = means.astype("<i2").view(np.uint8).reshape(-1, 2), self._step
        else:
            wanted = counts if view == _ALL else counts[:, -1:].copy()
            rows, row_scans = (wanted.view(np.uint8).reshape(len(wanted), -1, 4)[..., :3].reshape(len(wanted), -1), 1)
        per_frame = max(1, self._frame_bytes // rows.shape[1])
        for row in range(0, len(rows), per_frame):
            head = struct.pack("<BQ", view, first + row * row_scans)
            yield self._frame(0xD0, tag, head + rows[row : row + per_frame].tobytes())

    def _status(self, command: int, tag: int) -> bytes:
        return self._frame(0x80 + command, tag, struct.pack("<BQQ", self._state, self._oldest(), self._next))

    @staticmethod
    def _frame(kind: int, tag: int, payload: bytes) -> bytes:
        frame = struct.pack("BB", kind, tag) + payload
        return b"\x00%b\x00" % cobs.encode(frame + binascii.crc32(frame).to_bytes(4, "little"))
