"""A log of everything on the wires of a run, and links that play such a log back (docs/test-bench.md)."""

import json
import secrets
import threading
import time
from base64 import b64decode, b64encode
from collections import defaultdict, deque
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, TextIO

from drivers import errors
from drivers.errors import InstrumentError, LinkLost
from drivers.link import Link

# From 2, a source is asked whether it is on before it is switched off. From 3, the ammeter watches a Korad's current
# die away, and a DI-4108 never runs at `dec 1`.
FORMAT_VERSION = 3
_POLL_S = 0.002
_LABEL = b"shot="  # names the shot, which differs if the logged run carried on an older survey


class WireLog:
    """One JSON object a line. The first holds the header; each other is one write, read or error."""

    def __init__(self, file: TextIO, header: dict[str, Any]) -> None:
        self.first_tag = secrets.randbelow(256)
        self._file, self._lock, self._start_s = file, threading.Lock(), time.monotonic()
        self.add({"shotbreak_wire_log": FORMAT_VERSION, "first_tag": self.first_tag, **header})

    def add(self, entry: dict[str, Any]) -> None:
        with self._lock, suppress(OSError):  # a full disk must not keep a source from hearing "off"
            self._file.write(json.dumps({"s": round(time.monotonic() - self._start_s, 4), **entry}) + "\n")
            self._file.flush()


class LoggedLink:
    def __init__(self, link: Link, log: WireLog) -> None:
        self.name, self._link, self._log = link.name, link, log

    def write(self, data: bytes) -> None:
        self._log.add({"port": self.name, "write": b64encode(data).decode()})
        try:
            self._link.write(data)
        except InstrumentError as error:
            self._failed(error, "write_error")
            raise

    def read_block(self) -> bytes:
        try:
            data = self._link.read_block()
        except InstrumentError as error:
            self._failed(error, "read_error")
            raise
        if data:
            self._log.add({"port": self.name, "read": b64encode(data).decode()})
        return data

    def close(self) -> None:
        self._link.close()

    def _failed(self, error: InstrumentError, key: str) -> None:
        self._log.add({"port": self.name, key: str(error), "kind": type(error).__name__})


class ReplayLink:
    """Gives each logged read once the writes before it have been made, and refuses any other write."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._writes: deque[tuple[bytes, InstrumentError | None]] = deque()
        self._reads: deque[tuple[int, bytes | InstrumentError]] = deque()
        self._written = 0

    def add(self, entry: dict[str, Any]) -> None:
        error = getattr(errors, entry.get("kind", ""), None)
        error = error if isinstance(error, type) and issubclass(error, InstrumentError) else LinkLost
        if "write" in entry:
            self._writes.append((b64decode(entry["write"]), None))
        elif "write_error" in entry:
            self._writes[-1] = self._writes[-1][0], error(entry["write_error"])
        else:
            self._reads.append(
                (len(self._writes), b64decode(entry["read"]) if "read" in entry else error(entry["read_error"]))
            )

    def write(self, data: bytes) -> None:
        if not self._writes:
            raise InstrumentError(f"The wire log ends here for {self.name}.")
        expected, error = self._writes.popleft()
        self._written += 1
        if data != expected and not (_LABEL in data and _LABEL in expected):
            raise InstrumentError(
                f"The replay left the wire log at write {self._written} to {self.name}: it sent {data[:40]!r}, not "
                f"{expected[:40]!r}. Use the plan, flags and answers of the logged run."
            )
        if error:
            raise error

    def read_block(self) -> bytes:
        if not self._reads or self._reads[0][0] > self._written:
            time.sleep(_POLL_S)
            return b""
        if isinstance(item := self._reads.popleft()[1], InstrumentError):
            raise item
        return item

    def close(self) -> None:
        """The same link serves again if its port is reopened."""


def replay_links(lines: Iterable[str]) -> dict[str, ReplayLink]:
    """From the lines after the header. Raises ValueError, KeyError or IndexError for a damaged one."""
    entries = defaultdict(list)
    for line in lines:
        if line.endswith("\n"):  # a killed run may have left half a line
            entry = json.loads(line)
            entries[entry["port"]].append(entry)
    links = {port: ReplayLink(port) for port in entries}
    for port, link in links.items():
        for entry in entries[port]:
            link.add(entry)
    return links
