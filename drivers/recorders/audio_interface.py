"""A multichannel audio interface as a recorder: geophones and shot break on its one clock.

It has met PortAudio on a file, and an emulator, but no physical interface.
"""

import time
from collections import deque
from collections.abc import Sequence

import numpy as np

from drivers.audio import CHUNK_HEAD, SAMPLES_AFTER_OVERFLOW, STOPPED
from drivers.errors import InstrumentError, LinkLost, RunEnded
from drivers.link import Link
from drivers.recorders.streaming import Counts, StreamingRecorder
from drivers.roles import RecorderInfo, RecorderSettings

_MAX_CHUNK_BYTES = 4 << 20
_BLOCK_S = 0.04
_SILENCE_S = 1.0
_WATCHDOG_TIMEOUTS = 3


class ChunkDecoder:
    """Kinds and payloads out of any bytes, up to the first head that is not one."""

    def __init__(self) -> None:
        self.broken = False
        self._buffer = bytearray()

    def feed(self, data: bytes) -> list[tuple[int, bytes]]:
        chunks = []
        self._buffer += b"" if self.broken else data
        while not self.broken and len(self._buffer) >= CHUNK_HEAD.size:
            magic, kind, length = CHUNK_HEAD.unpack_from(self._buffer)
            self.broken = magic != b"PCM" or length > _MAX_CHUNK_BYTES
            if self.broken or len(self._buffer) < CHUNK_HEAD.size + length:
                break
            chunks.append((kind, bytes(self._buffer[CHUNK_HEAD.size : CHUNK_HEAD.size + length])))
            del self._buffer[: CHUNK_HEAD.size + length]
        return chunks


class AudioInterface(StreamingRecorder):
    """`inputs` and `aux_input` are the interface's own numbers, from 1."""

    def __init__(
        self,
        link: Link,
        inputs: Sequence[int],
        aux_input: int,
        *,
        rate_hz: int = 48_000,
        full_scale_v: float = 1.0,
        timeout_s: float = 1,
    ) -> None:
        self._link, self._rate_hz, self._full_scale_v = link, rate_hz, full_scale_v
        self._columns = [number - 1 for number in (*inputs, aux_input)]
        self._watchdog_s = _WATCHDOG_TIMEOUTS * timeout_s
        self._decoder = ChunkDecoder()
        self._chunks: deque[tuple[int, bytes]] = deque()
        self.info = RecorderInfo(f"audio interface {link.name}", len(inputs), (rate_hz,), (0,))

    def configure(self, rate_hz: int, gains_db: Sequence[int], history_s: float) -> RecorderSettings:
        self.keep(rate_hz, history_s, [self._full_scale_v] * len(self._columns), 1 << 31)
        return RecorderSettings(rate_hz, tuple(gains_db), True, 1, self._full_scale_v)

    def start(self, label: str) -> None:
        self.forget()
        self._silent_scans = 0
        self._link.write(b"START %d %d\n" % (self._rate_hz, max(self._columns) + 1))

    def next_counts(self) -> Counts:
        blocks: list[Counts] = []
        while sum(map(len, blocks)) < _BLOCK_S * self._rate_hz:
            kind, payload = self._next_chunk()
            if kind == SAMPLES_AFTER_OVERFLOW or len(payload) % (4 * (max(self._columns) + 1)):
                raise RunEnded(f"'{self._link.name}' overflowed and lost count of its samples. Close other programs.")
            blocks.append(np.frombuffer(payload, dtype="<i4").reshape(-1, max(self._columns) + 1)[:, self._columns])
        counts = np.concatenate(blocks)
        self._silent_scans = 0 if counts.any() else self._silent_scans + len(counts)
        if self._silent_scans > _SILENCE_S * self._rate_hz:
            raise InstrumentError(
                f"'{self._link.name}' gives pure silence on every input. Unmute it, switch off any noise gate, and "
                "allow this program to use the microphone in the system's privacy settings."
            )
        return counts

    def stop(self) -> None:
        self._link.write(b"STOP\n")
        while self._next_chunk()[0] != STOPPED:
            pass

    def _next_chunk(self) -> tuple[int, bytes]:
        deadline_s = time.monotonic() + self._watchdog_s
        while not self._chunks:
            if self._decoder.broken or time.monotonic() > deadline_s:  # no system tells of an unplugged device
                raise LinkLost(f"'{self._link.name}' has stopped giving sound. Check its cable and power.")
            self._chunks.extend(self._decoder.feed(self._link.read_block()))
        return self._chunks.popleft()
