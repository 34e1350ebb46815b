"""Lets another thread stop a measurement at once, even one that waits on a dead instrument."""

import threading

from daq.errors import Stopped
from drivers.link import Link


def check_stop(stop: threading.Event) -> None:
    """Raise Stopped if the crew has asked for it."""
    if stop.is_set():
        raise Stopped


class StoppableLink:
    """Never for a current source, whose link must still carry the order to switch off."""

    def __init__(self, link: Link, stop: threading.Event) -> None:
        self.name, self._link, self._stop = link.name, link, stop

    def write(self, data: bytes) -> None:
        self._link.write(data)

    def read_block(self) -> bytes:
        check_stop(self._stop)
        return self._link.read_block()

    def close(self) -> None:
        self._link.close()
