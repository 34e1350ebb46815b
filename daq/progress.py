"""Lets long work tell whichever front end is listening how far it has come."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

_EVERY_S = 1.5  # work that ends sooner says nothing

Item = TypeVar("Item")
_LISTENER: ContextVar[Callable[[str], object] | None] = ContextVar("progress", default=None)


@contextmanager
def progress_to(listener: Callable[[str], object]) -> Iterator[None]:
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)


def progress_of(doing: str, total: int) -> Callable[[int], None]:
    """Told how many are done, it says "Fitting soundings: 12 of 50" now and then."""
    told_s = time.monotonic()

    def tell(done: int) -> None:
        nonlocal told_s
        if (listener := _LISTENER.get()) and 0 < done < total and time.monotonic() - told_s >= _EVERY_S:
            listener(f"{doing}: {done} of {total}")
            told_s = time.monotonic()

    return tell


def with_progress(items: Sequence[Item], doing: str) -> Iterator[Item]:
    tell = progress_of(doing, len(items))
    for done, item in enumerate(items):
        tell(done)
        yield item
