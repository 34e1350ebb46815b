"""The only way that current reaches the ground, so that it is off on every way out."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from drivers.errors import InstrumentError
from drivers.guardian import Guardian
from drivers.roles import CurrentSource


class SourceMayBeOn(InstrumentError):
    """The source did not confirm that it is off."""


class Power:
    """A source within the rig's limits. `on_change` hears of a current before it starts and after it ends."""

    def __init__(
        self, source: CurrentSource, limit_v: float, limit_a: float, on_change: Callable[[float], None]
    ) -> None:
        self.source = source
        self.limit_v = min(limit_v, source.max_volts)
        self.limit_a = min(limit_a, source.max_amps(self.limit_v))
        self.guardian: Guardian | None = None
        self.is_off = True
        self._on_change = on_change
        self._cleared = False

    @contextmanager
    def cleared(self) -> Iterator[None]:
        """The crew has confirmed that nobody touches the stakes, for this position only."""
        self._cleared = True
        try:
            yield
        finally:
            self._cleared = False

    @contextmanager
    def flowing(self, amps: float, limit_v: float | None = None) -> Iterator[None]:
        if not self._cleared or not self.is_off:
            raise InstrumentError("No current may flow until the electrodes are confirmed clear and the source is off.")
        if self.guardian and not self.guardian.watching:
            raise InstrumentError("The guardian process has ended, so no current may flow. Run the same command again.")
        self._on_change(amps)
        try:
            self.is_off = False
            self.source.on(min(max(amps, -self.limit_a), self.limit_a), min(limit_v or self.limit_v, self.limit_v))
            yield
        finally:
            self.switch_off()

    def switch_off(self) -> None:
        if self.is_off:
            return
        with _interruptions_held():
            try:
                self.source.off()
            except InstrumentError as error:
                raise SourceMayBeOn(
                    "THE CURRENT MAY STILL BE ON. Keep everyone off the stakes and switch the source off by "
                    f"hand. {error}"
                ) from error
            self.is_off = True
            self._on_change(0)


@contextmanager
def _interruptions_held() -> Iterator[None]:
    """A second Ctrl-C must not cut short the switching off that the first began."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    stops = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    before = {stop: signal.signal(stop, lambda number, _: held.append(number)) for stop in stops}
    try:
        yield
    finally:
        for stop, handler in before.items():
            signal.signal(stop, handler)
    if held:
        signal.raise_signal(held[0])
