"""Empties a link from a thread, for instruments whose own buffer holds only milliseconds."""

import threading
from collections import deque

from drivers.errors import InstrumentError
from drivers.link import Link

_POLL_S = 0.01


class ByteQueue:
    """Bounded: the giver waits for room, which pushes back on whatever feeds it."""

    def __init__(self, limit_bytes: int) -> None:
        self._limit_bytes, self._held_bytes = limit_bytes, 0
        self._blocks: deque[bytes] = deque()
        self._changed = threading.Condition()
        self.closed = False

    def give(self, block: bytes) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self.closed or self._held_bytes < self._limit_bytes)
            if not self.closed:
                self._blocks.append(block)
                self._held_bytes += len(block)
                self._changed.notify_all()

    def take(self) -> bytes:
        """The oldest block; empty after a short wait if there is none."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._blocks, _POLL_S):
                return b""
            self._held_bytes -= len(self._blocks[0])
            self._changed.notify_all()
            return self._blocks.popleft()

    def close(self) -> None:
        with self._changed:
            self.closed = True
            self._changed.notify_all()


class PumpedLink:
    """Closing it ends the thread, and leaves the link under it open."""

    def __init__(self, link: Link, limit_bytes: int) -> None:
        self.name, self._link = link.name, link
        self._queue = ByteQueue(limit_bytes)
        self._error: InstrumentError | None = None
        self._thread = threading.Thread(target=self._pump, name=f"reading {link.name}", daemon=True)
        self._thread.start()

    def write(self, data: bytes) -> None:
        self._link.write(data)

    def read_block(self) -> bytes:
        error, block = self._error, self._queue.take()
        if error and not block:
            raise error
        return block

    def close(self) -> None:
        self._queue.close()
        self._thread.join()

    def _pump(self) -> None:
        try:
            while not self._queue.closed:
                if block := self._link.read_block():
                    self._queue.give(block)
        except InstrumentError as error:
            self._error = error
