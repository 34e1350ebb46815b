"""The signals that stop or suspend the program, as far as this system has them."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import FrameType


def _existing(*names: str) -> tuple[signal.Signals, ...]:
    return tuple(getattr(signal, name) for name in names if hasattr(signal, name))


STOP_SIGNALS = _existing("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
RESUME_SIGNALS = _existing("SIGCONT")
SUSPEND_SIGNALS = _existing("SIGTSTP") + RESUME_SIGNALS
"""Ctrl-Z, and the waking that is the only sign of any other suspension."""


@contextmanager
def handled(numbers: Iterable[signal.Signals], handler: Callable[[int, FrameType | None], object]) -> Iterator[None]:
    """Only the main thread hears signals, so on another this does nothing."""
    before = {}
    try:
        if threading.current_thread() is threading.main_thread():
            for number in numbers:
                before[number] = signal.signal(number, handler)
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, signal.SIG_DFL if earlier is None else earlier)
