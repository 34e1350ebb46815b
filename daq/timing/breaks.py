"""What every kind of shot break has in common."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float64]

# What a timer needs to see around a break.
BEFORE_S = 0.15
AFTER_S = 0.06


class TriggerKind(StrEnum):
    """What marks time zero on the shot-break channel."""

    TONE = "tone"
    """The end of a tone."""
    TONE_START = "tone-start"
    SWITCH = "switch"
    GEOPHONE = "geophone"

    @property
    def is_tone(self) -> bool:
        """Whether it is either end of a tone."""
        return self in (TriggerKind.TONE, TriggerKind.TONE_START)


class TriggerState(StrEnum):
    """Whether a blow could be timed now."""

    WAITING = "waiting"
    """No tone yet, or still measuring a wired trigger's noise. A blow now would be missed."""
    READY = "ready"
    LOST = "lost"
    """Was ready, but the signal went without a break that could be timed."""


@dataclass(frozen=True, kw_only=True)
class Break:
    """A shot break that was found, with its time and error in seconds."""

    time_s: float
    """From the first sample."""
    error_s: float
    """One standard deviation."""
    tone_hz: float | None = None
    is_abrupt: bool = True
    """False for a tone that faded or was drowned, whose end is known only roughly and may be no shot at all."""
    rivals: tuple["Break", ...] = ()
    """The other moments that could be the shot, if the tone stopped more than once."""

    @property
    def is_certain(self) -> bool:
        """Whether it is abrupt and has no rival."""
        return self.is_abrupt and not self.rivals

    def shifted(self, by_s: float) -> "Break":
        """The same, with its rivals, on a clock that reads `by_s` more."""
        return replace(self, time_s=self.time_s + by_s, rivals=tuple(rival.shifted(by_s) for rival in self.rivals))


class Watcher(Protocol):
    """Follows a stream in bounded memory."""

    state: TriggerState
    tone_hz: float | None

    @property
    def is_deciding(self) -> bool:
        """Whether something has happened that may yet become a break."""

    def feed(self, samples: Samples) -> Break | None:
        """Take the next short block, and return a break once no more can come of it."""

    def skip(self, count: int) -> None:
        """So many samples were lost."""

    def finish(self) -> Break | None:
        """The stream has ended; return a break that was still waiting to be confirmed."""

    def candidate(self) -> Break | None:
        """A break that may yet turn out to be a fade."""

    def time_break(self, samples: Samples, rate_hz: float, near_s: float) -> Break | None:
        """Time the break at about `near_s` again, in a better copy of the signal."""


class Recent:
    """The tail of a stream, addressed by sample number."""

    def __init__(self, keep: int) -> None:
        self._keep = keep
        self.samples: Samples = np.zeros(0)
        self.start = 0

    @property
    def end(self) -> int:
        return self.start + len(self.samples)

    def extend(self, block: Samples) -> None:
        tail = self.samples[-self._keep :]
        self.start = self.end - len(tail)
        self.samples = np.concatenate([tail, block])

    def skip(self, count: int) -> None:
        self.start, self.samples = self.end + count, np.zeros(0)

    def between(self, start: int, end: int) -> tuple[int, Samples]:
        """As much of the range as is at hand, and where that begins."""
        start = max(start, self.start)
        return start, self.samples[start - self.start : max(end - self.start, 0)]
