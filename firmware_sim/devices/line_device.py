"""What the text-speaking instruments share: lines in, and replies that take as long as the work."""

from collections import deque

from firmware_sim.ground.stakes import Stakes

_INPUT_BUFFER_BYTES = 256


class LineDevice:
    """Subclasses give `obey`. In real time a reply waits for the stakes' clock; otherwise it is instant."""

    command_ends = b"\r\n"
    reply_end = b"\r\n"
    clear_bytes = b""

    def __init__(self, stakes: Stakes) -> None:
        self.stakes = stakes
        self._elapsed_s = 0.0
        self.reset()

    def reset(self) -> None:
        self._line = bytearray()
        self._replies: deque[tuple[float, bytes]] = deque()

    @property
    def busy(self) -> bool:
        return bool(self._replies)

    def obey(self, line: str) -> str | None:
        raise NotImplementedError

    def receive(self, data: bytes) -> None:
        for byte in data:
            if byte in self.clear_bytes:
                self._line.clear()
                self._replies.clear()
            elif byte not in self.command_ends:
                self._line.append(byte)
                del self._line[_INPUT_BUFFER_BYTES:]
            else:
                line, self._line = self._line.decode("latin-1").strip(" \r\n"), bytearray()
                with self.stakes.lock:
                    if line and (reply := self.obey(line)) is not None:
                        self._replies.append((self.stakes.now_s, reply.encode("latin-1") + self.reply_end))

    def advance(self, seconds: float, *, wait_for_host: bool = False) -> bytes:
        if not wait_for_host:
            self._elapsed_s += seconds
            with self.stakes.lock:
                self.stakes.now_s = max(self.stakes.now_s, self._elapsed_s)
            self.idle(seconds)
        sent = b""
        while self._replies and (wait_for_host or self._replies[0][0] <= self._elapsed_s):
            sent += self._replies.popleft()[1]
        return sent

    def idle(self, seconds: float) -> None:
        """Only a watchdog cares."""
