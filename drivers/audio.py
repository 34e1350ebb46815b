"""Sound in and out, through PortAudio.

An input is offered as a Link, so that it can be logged, replayed and simulated like any other. It takes the
lines `START rate channels` and `STOP`, and sends chunks: "PCM", a kind, a length, and 32-bit frames.
"""

import struct
import threading
import time
from collections.abc import Callable
from contextlib import closing
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers import portaudio
from drivers.errors import LinkLost, PortUnavailable
from drivers.pump import ByteQueue
from drivers.sound_devices import chosen, find_device, listed

CHUNK_HEAD = struct.Struct("<3sBI")
SAMPLES, SAMPLES_AFTER_OVERFLOW, STOPPED = range(3)
_QUEUE_S = 5
_STALLED_S = 5  # without a call for more sound


class AudioLink:
    def __init__(self, device_name: str) -> None:
        self.name = device_name
        find_device(device_name, "input")
        self._stream: portaudio.Stream | None = None
        self._queue = ByteQueue(1)

    def write(self, data: bytes) -> None:
        self.close()
        match data.split():
            case [b"START", rate_hz, channels]:
                self._start(int(rate_hz), int(channels))
            case _:
                self._queue = ByteQueue(1)
                self._queue.give(CHUNK_HEAD.pack(b"PCM", STOPPED, 0))

    def read_block(self) -> bytes:
        return self._queue.take()

    def close(self) -> None:
        self._queue.close()  # which frees a callback that waits for room
        if self._stream is not None:
            self._stream.close()
            self._stream = None

    def _start(self, rate_hz: int, channels: int) -> None:
        self._queue = queue = ByteQueue(_QUEUE_S * rate_hz * channels * 4)

        def take(frames: Any, count: int, _time: object, status: Any) -> None:
            kind = SAMPLES_AFTER_OVERFLOW if status.input_overflow or status.input_underflow else SAMPLES
            wanted = np.frombuffer(frames, dtype=np.int32).reshape(count, -1)[:, :channels].tobytes()
            queue.give(CHUNK_HEAD.pack(b"PCM", kind, len(wanted)) + wanted)

        def open_input(library: ModuleType) -> Any:
            device = chosen(listed(library, "input"), self.name, "input", channels)
            opened = device.channels_to_open(channels)
            return library.RawInputStream(
                rate_hz, rate_hz // 50, device.index, opened, "int32", latency=0.2, callback=take
            )

        try:
            self._stream = portaudio.Stream(open_input)
        except portaudio.StreamRefused as error:
            portaudio.rescan()  # a replugged device has another number
            raise PortUnavailable(
                f"Cannot record {channels} channels at {rate_hz} Hz from '{self.name}' ({error}). Close other programs "
                "that use it, and set the rig file's rate_hz to the device's own."
            ) from error


def play(
    samples: NDArray[np.floating],
    rate_hz: int,
    device: str | None = None,
    seconds: float | None = None,
    *,
    started: Callable[[], None] = lambda: None,
    dropped_out: Callable[[], None] = lambda: None,
) -> None:
    """Return when they have sounded: once, or round and round for `seconds`, which may be endless."""
    length_s = len(samples) / rate_hz if seconds is None else seconds
    played, ended, heard_s = 0, threading.Event(), time.monotonic()

    def open_output(library: ModuleType) -> Any:
        def fill(frames: Any, count: int, _time: object, status: Any) -> None:
            nonlocal played, heard_s
            heard_s = time.monotonic()
            if played and status.output_underflow:
                dropped_out()
            numbers = played + np.arange(count)
            frames[:] = np.where(numbers < length_s * rate_hz, samples[numbers % len(samples)], 0)[:, None]
            played += count
            if played >= length_s * rate_hz:
                raise library.CallbackStop

        found = None if device is None else chosen(listed(library, "output"), device, "output", 1)
        return library.OutputStream(
            rate_hz,
            device=found and found.index,
            channels=found.channels_to_open(1) if found else 1,
            dtype="float32",
            latency="high",
            callback=fill,
            finished_callback=ended.set,
        )

    with closing(portaudio.Stream(open_output)):
        started()
        heard_s = time.monotonic()
        while not ended.wait(0.1) and time.monotonic() < heard_s + _STALLED_S:  # in steps, for Ctrl-C on Windows
            pass
        if played < length_s * rate_hz:
            raise LinkLost("The sound device stopped playing. Check its cable.")
