"""A small process that switches off a source with no watchdog if its program dies.

It holds one end of a pipe. If that closes without a word, however the program ended, it opens the port
and switches the output off.
"""

import os
import re
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from drivers.errors import InstrumentError
from drivers.link import Link, SerialLink
from drivers.meters.keithley2400 import Keithley2400
from drivers.meters.korad import Korad
from drivers.meters.lippmann import Lippmann

_READY, _STAND_DOWN = b"ready\n", b"stand down\n"
_KEEP_TRYING_S = 30  # long enough to plug a cable back in

# The sources with no watchdog. Opening each switches it off.
GUARDED: dict[str, Callable[[Link], object]] = {
    "keithley2400": Keithley2400,
    "keithley2410": Keithley2400,
    "korad": Korad,
    "lippmann": Lippmann,
}


class Guardian:
    def __init__(self, driver: str, port: str, baud: int, framing: str) -> None:
        # In a session of its own, out of reach of signals sent to the whole terminal.
        flags = 0
        if sys.platform == "win32":
            flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        self._process = subprocess.Popen(
            [sys.executable, "-m", "drivers.guardian", driver, port, str(baud), framing, str(Path.cwd())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=Path(__file__).parents[1],  # so that no folder of the user's called drivers is imported
            start_new_session=True,
            creationflags=flags,
        )
        assert self._process.stdout is not None
        with self._process.stdout as announcements:
            if announcements.readline() != _READY:
                self.release(source_is_off=True)
                raise InstrumentError(
                    "The guardian process did not start, so no current may flow. Reinstall shotbreak."
                )

    @property
    def watching(self) -> bool:
        return self._process.poll() is None

    def release(self, *, source_is_off: bool) -> None:
        """Call with the port closed. Unless the source is known to be off, the guardian has a try itself."""
        assert self._process.stdin is not None
        with suppress(OSError), self._process.stdin as pipe:
            if source_is_off:
                pipe.write(_STAND_DOWN)
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)


def _pty_identity(port: str) -> int | None:
    """A pty that has gone never returns, and its name soon belongs to somebody's terminal."""
    path = Path(port).resolve()
    if not re.match(r"/dev/(pts/|ttys\d)", str(path)):
        return None
    return path.stat().st_ctime_ns if path.exists() else 0


def _guard(driver: str, port: str, baud: int, framing: str) -> int:
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    pty = _pty_identity(port)
    sys.stdout.buffer.write(_READY)
    sys.stdout.buffer.flush()
    if sys.stdin.buffer.readline() == _STAND_DOWN:
        return 0
    deadline_s = time.monotonic() + _KEEP_TRYING_S
    while time.monotonic() < deadline_s and _pty_identity(port) == pty:
        with suppress(InstrumentError), closing(SerialLink(port, baud, framing)) as link:
            GUARDED[driver](link)
            return 0
        time.sleep(0.1)
    return 1


if __name__ == "__main__":
    os.chdir(sys.argv[5])  # the port may be named by a relative link
    sys.exit(_guard(sys.argv[1], sys.argv[2], int(sys.argv[3]), sys.argv[4]))
