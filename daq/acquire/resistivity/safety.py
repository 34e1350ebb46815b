"""What is known of the current. Every front end shows this one state, and nothing else may stand for it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import Enum

from drivers.errors import InstrumentError


class CurrentState(Enum):
    """What is known of the current between A and B. Each value is the sentence that tells the crew."""

    UNKNOWN = "No source has answered, so nothing is known of the current. Check by hand that it is off."
    FOUND_ON = "THE SOURCE WAS FOUND SWITCHED ON. Keep everyone off the electrodes while it is switched off."
    OFF = "Current off, as the source confirms."
    TOLD_OFF = "Current off, but this source cannot confirm it. Look at its display before touching an electrode."
    BY_HAND = "Switch OFF before anyone touches an electrode."
    ON = "CURRENT ON. Keep clear of the electrodes."
    """For the whole of a reading, also between its pulses."""
    MAY_BE_ON = "THE CURRENT MAY STILL BE ON. Keep everyone off the electrodes and switch the source off by hand."

    @property
    def text(self) -> str:
        """The sentence for the crew."""
        return self.value

    @property
    def is_dangerous(self) -> bool:
        """Whether current flows, or may."""
        return self in (CurrentState.FOUND_ON, CurrentState.ON, CurrentState.MAY_BE_ON)


_AT_REST = {CurrentState.OFF, CurrentState.TOLD_OFF, CurrentState.BY_HAND}
# Nothing leads back to UNKNOWN, so a warning ends only when a source has answered the order to switch off.
_NEXT_STATES = {
    CurrentState.UNKNOWN: {*_AT_REST, CurrentState.FOUND_ON},
    CurrentState.FOUND_ON: {*_AT_REST, CurrentState.MAY_BE_ON},
    **{state: {*_AT_REST, CurrentState.FOUND_ON, CurrentState.ON} for state in _AT_REST},
    CurrentState.ON: {*_AT_REST, CurrentState.MAY_BE_ON},
    CurrentState.MAY_BE_ON: {*_AT_REST, CurrentState.FOUND_ON, CurrentState.ON},
}


class SourceMayBeOn(InstrumentError):
    """The source did not confirm that it is off."""


class ReadingInterrupted(InstrumentError):
    """The program was suspended or held up during a reading, which ends the crew's all-clear."""


class Safety:
    """The state of the current and the crew's all-clear. It outlives a lost link, and in the console a whole run.

    `is_attended` says whether the front end still responds, so that the crew can stop a reading.
    """

    def __init__(
        self, on_change: Callable[[CurrentState], object], is_attended: Callable[[], bool] = lambda: True
    ) -> None:
        self.is_attended = is_attended
        self._on_change = on_change
        self._state = CurrentState.UNKNOWN
        self._all_clear = False

    @property
    def state(self) -> CurrentState:
        """What is known of the current now."""
        return self._state

    @property
    def all_clear(self) -> bool:
        """Whether the crew's all-clear still holds."""
        return self._all_clear

    def give_all_clear(self) -> None:
        """Begin one reading. It is refused unless the source is known to be at rest."""
        if self._state not in _AT_REST:
            raise InstrumentError(f"No reading can begin. {self._state.text}")
        self._all_clear = True

    def end_all_clear(self) -> None:
        """Safe from any thread, and from a signal handler."""
        self._all_clear = False

    def enter(self, state: CurrentState) -> None:
        """Move to another state, if the table of transitions allows it. Current needs the all-clear."""
        if state is self._state:
            return
        if state not in _NEXT_STATES[self._state] or (state is CurrentState.ON and not self._all_clear):
            raise InstrumentError("No current may flow until the electrodes are confirmed clear and the source is off.")
        self._state = state
        if state is CurrentState.ON:
            self._on_change(state)  # no current without its warning
        else:
            with suppress(Exception):  # a broken display must not hold up the switching off
                self._on_change(state)

    def doubt(self) -> None:
        """The source has missed an answer. That matters only if it was on."""
        if self._state.is_dangerous:
            self.enter(CurrentState.MAY_BE_ON)

    @contextmanager
    def warning_kept(self) -> Iterator[None]:
        """Whatever ends a run with the source in doubt, even Ctrl-C, comes out as SourceMayBeOn."""
        try:
            yield
        except BaseException as error:
            self.doubt()
            if self._state is not CurrentState.MAY_BE_ON or isinstance(error, SourceMayBeOn):
                raise
            raise source_may_be_on(error) from error


def source_may_be_on(cause: BaseException) -> SourceMayBeOn:
    """The error for a source that could not be switched off, with its cause."""
    return SourceMayBeOn(f"{CurrentState.MAY_BE_ON.text} {cause}".strip())
