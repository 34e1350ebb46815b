"""Runs that hold third parties' firmware to the open protocols in docs/."""

from collections.abc import Callable, Iterator, Mapping

from drivers.errors import InstrumentError


def failures(rules: Mapping[str, Callable[[], bool]]) -> Iterator[str]:
    """The text of each rule that does not hold, in order."""
    for text, holds in rules.items():
        try:
            if not holds():
                yield text
        except InstrumentError as error:
            yield f"{text} ({error})"
