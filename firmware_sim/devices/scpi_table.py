"""The rows of a SCPI command table: a header as the manuals print it, and the kind of value that it holds.

In `[:SENSe]:VOLTage[:DC]:RANGe`, the capitals are the short form, and a node in brackets may be left out.
"""

import math
import re
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cache
from typing import Any


class ScpiError(Exception):
    """Carries the code and text for the error queue."""


ILLEGAL_VALUE = -224, "Illegal parameter value"
OUT_OF_RANGE = -222, "Data out of range"
CONFLICT = -221, "Settings conflict"


def short_form(header: str) -> str:
    """Without its optional nodes. A setting is kept under this name."""
    return re.sub(r"\[.*?\]|[a-z]", "", header).removeprefix(":")


@cache
def pattern(header: str) -> re.Pattern[str]:
    """It matches every way of writing the header, in capitals."""

    def keyword(word: re.Match[str]) -> str:
        return f"{word[1]}(?:{word[2].upper()})?{word[3] or '1?'}"

    escaped = header.replace("*", r"\*").replace("?", r"\?").replace("[", "(?:").replace("]", ")?")
    return re.compile(re.sub(r"([A-Z]+)([a-z]*)(\d?)", keyword, escaped))


def _one_of(options: str, argument: str) -> str | None:
    word = argument.strip("'\" ").upper()
    return next((short_form(option) for option in options.split("|") if pattern(option).fullmatch(word)), None)


@dataclass(frozen=True)
class Setting:
    """A header that sets a value, and gives it back as a query."""

    default: Any
    _: KW_ONLY
    lasting: bool = False
    """*RST leaves it alone."""

    def parsed(self, argument: str) -> Any:
        raise NotImplementedError

    def written(self, value: Any) -> str:
        return str(value)


@dataclass(frozen=True)
class Switch(Setting):
    once: bool = False
    """It also takes ONCE, and is then off."""

    def parsed(self, argument: str) -> bool:
        if not (word := _one_of("0|1|ON|OFF" + "|ONCE" * self.once, argument)):
            raise ScpiError(*ILLEGAL_VALUE)
        return word in ("1", "ON")

    def written(self, value: bool) -> str:
        return str(int(value))


@dataclass(frozen=True)
class Number(Setting):
    low: float
    high: float
    steps: tuple[float, ...] = ()
    """The value's size is raised to the next of these, as a range is."""
    endless: bool = False
    """It also takes INFinite, or NONE for a limit."""

    def parsed(self, argument: str) -> float:
        if self.endless and _one_of("INFinite|NONE", argument):
            return math.inf
        named = {"MIN": self.low, "MAX": self.high, "DEF": self.default}
        try:
            value = float(named.get(_one_of("MINimum|MAXimum|DEFault", argument) or "", argument))
        except ValueError:
            raise ScpiError(*ILLEGAL_VALUE) from None
        if not self.low <= value <= self.high:
            raise ScpiError(*OUT_OF_RANGE)
        return self.stepped(value)

    def stepped(self, value: float) -> float:
        if not self.steps:
            return value
        return next((step for step in self.steps if abs(value) <= step * (1 + 1e-9)), self.steps[-1])

    def written(self, value: float) -> str:
        return f"{min(value, 9.9e37):+.6E}"


@dataclass(frozen=True)
class Count(Number):
    def stepped(self, value: float) -> float:
        return round(value)

    def written(self, value: float) -> str:
        return super().written(value) if math.isinf(value) else str(round(value))


@dataclass(frozen=True)
class Choice(Setting):
    options: str
    """Parted by |."""

    def parsed(self, argument: str) -> Any:
        if not (option := _one_of(self.options, argument)):
            raise ScpiError(*ILLEGAL_VALUE)
        return option


@dataclass(frozen=True)
class Choices(Choice):
    """Any number of the options, which are kept in their own order."""

    def parsed(self, argument: str) -> tuple[str, ...]:
        wanted = {Choice.parsed(self, part) for part in argument.split(",")}
        return tuple(option for option in map(short_form, self.options.split("|")) if option in wanted)

    def written(self, value: tuple[str, ...]) -> str:
        return ",".join(value)


@dataclass(frozen=True)
class Text(Setting):
    longest: int

    def parsed(self, argument: str) -> str:
        if not re.fullmatch(r"""(['"]).*\1""", argument):
            raise ScpiError(-151, "Invalid string data")
        return argument[1:-1][: self.longest]

    def written(self, value: str) -> str:
        return f'"{value}"'


Action = Callable[[str], str | None]
"""It takes the command's argument, and returns the reply of a query."""
Table = dict[str, Setting | Action]


def nothing(_argument: str) -> None:
    """For a command whose effect the host cannot see, such as a beep."""
