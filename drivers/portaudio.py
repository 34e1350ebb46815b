"""The one thread that owns PortAudio. The library is loaded only when it is first used.

PortAudio is not safe across threads: a rescan during a sound hangs it. On Windows, ASIO and WASAPI also need COM on the
thread that opens a stream, and PortAudio sets that up only on the thread that started it.
"""

import ctypes
import queue
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import cache
from types import ModuleType
from typing import Any, TypeVar

from drivers.errors import PortUnavailable

Result = TypeVar("Result")
Job = tuple[Callable[[ModuleType], Any], Future[Any]]

_PATIENCE_S = 20  # loading every ASIO driver can take some seconds
_SOUND_ENDS_S, _POLL_S = 1.0, 0.02
_COM_APARTMENT = 2  # COINIT_APARTMENTTHREADED, which ASIO drivers need

_STARTING = threading.Lock()
_OPEN: set["Stream"] = set()


def with_portaudio(work: Callable[[ModuleType], Result]) -> Result:
    """Run `work` on the owning thread, with the sounddevice module. It must not wait for sound."""
    done: Future[Result] = Future()
    with _STARTING:
        _jobs().put((work, done))
    try:
        return done.result(_PATIENCE_S)
    except TimeoutError:
        done.cancel()
        raise PortUnavailable("The sound system does not answer. Replug the device, and start again.") from None


@cache
def _jobs() -> queue.SimpleQueue[Job]:
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    threading.Thread(target=_serve, args=[jobs], name="PortAudio", daemon=True).start()
    return jobs


def _serve(jobs: queue.SimpleQueue[Job]) -> None:
    if sys.platform == "win32":  # in case the program loaded sounddevice elsewhere first
        ctypes.windll.ole32.CoInitializeEx(None, _COM_APARTMENT)
    while True:
        work, done = jobs.get()
        if done.set_running_or_notify_cancel():
            try:
                done.set_result(work(_library()))
            except Exception as error:
                done.set_exception(error)


def _library() -> ModuleType:
    try:
        import sounddevice
    except OSError as error:
        raise PortUnavailable(
            f"Sound devices need the PortAudio library ({error}). On Debian or Ubuntu: sudo apt install libportaudio2"
        ) from error
    module: ModuleType = sounddevice
    return module


def rescan() -> None:
    """Renew the list of devices. That would end every stream, so it waits for a short sound and yields to any other."""

    def if_idle(library: ModuleType) -> bool:
        if not _OPEN:
            library._terminate()
            library._initialize()
        return not _OPEN

    deadline_s = time.monotonic() + _SOUND_ENDS_S
    while not with_portaudio(if_idle) and time.monotonic() < deadline_s:
        time.sleep(_POLL_S)


class StreamRefused(PortUnavailable):
    """In PortAudio's own words."""


class Stream:
    """A running stream, which `make` opens from the sounddevice module. It may be closed from any thread."""

    def __init__(self, make: Callable[[ModuleType], Any]) -> None:
        def start(library: ModuleType) -> None:
            try:
                self._stream = make(library)
                _OPEN.add(self)
                self._stream.start()
            except library.PortAudioError as error:
                self._close(library)
                raise StreamRefused(str(error)) from error

        with_portaudio(start)

    def close(self) -> None:
        with suppress(PortUnavailable):
            with_portaudio(self._close)

    def _close(self, library: ModuleType) -> None:
        if self in _OPEN:
            _OPEN.remove(self)
            with suppress(library.PortAudioError):
                self._stream.close()
