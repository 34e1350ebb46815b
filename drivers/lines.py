"""Lines of text on a link, whatever mix of CR and LF ends them."""

import re
import time

from drivers.link import Link

_MAX_LINE_BYTES = 1024


class Lines:
    def __init__(self, link: Link, terminator: bytes) -> None:
        self.link = link
        self._terminator = terminator
        self._buffer = b""

    def send(self, line: str) -> None:
        self.link.write(line.encode("ascii", errors="replace") + self._terminator)

    def receive(self, deadline_s: float) -> str | None:
        """The next line that is not empty, or None at the deadline, which is on `time.monotonic`."""
        while True:
            line, *rest = re.split(rb"[\r\n]+", self._buffer.lstrip(b"\r\n"), maxsplit=1)
            self._buffer = rest[0] if rest else line[-_MAX_LINE_BYTES:]
            if rest and (
                text := line[-_MAX_LINE_BYTES:].translate(None, b"\x11\x13").decode("ascii", errors="replace").strip()
            ):
                return text  # less any XON and XOFF
            if time.monotonic() > deadline_s:
                return None
            if not rest:
                self._buffer += self.link.read_block()

    def forget(self) -> str:
        """Drop what has been gathered, and return it for an error message."""
        held, self._buffer = self._buffer, b""
        return held.decode("ascii", errors="replace")
