"""The crew's tape: the unit in which lengths are written, typed and rounded. Every value inside stays in metres."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import StrEnum

from planner.errors import PlanError


class LengthUnit(StrEnum):
    """What a survey's tape is marked in."""

    METRES = "m"
    FEET = "ft"

    @property
    def size_m(self) -> float:
        """One of it, in metres."""
        return _METRES_IN[self.value]


_METRES_IN = (
    dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0)
    | dict.fromkeys(("ft", "foot", "feet", "'", "\u2032"), 0.3048)
    | {"cm": 0.01, "mm": 0.001, "km": 1000.0, "in": 0.0254, "yd": 0.9144}
)
_QUANTITY = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d{1,3})?)\s*(\D*)")
_MAY_GROUP_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_UNIT = ContextVar("tape", default=LengthUnit.METRES)


def tape_unit() -> LengthUnit:
    """That of this thread; metres unless a survey has asked for feet."""
    return _UNIT.get()


def set_tape_unit(unit: LengthUnit) -> None:
    _UNIT.set(unit)


@contextmanager
def using_tape(unit: LengthUnit) -> Iterator[None]:
    token = _UNIT.set(unit)
    try:
        yield
    finally:
        _UNIT.reset(token)


def on_tape(length_m: float) -> float:
    """The number that the tape shows, with feet to a hundredth."""
    unit = tape_unit()
    return length_m if unit is LengthUnit.METRES else round(length_m / unit.size_m, 2)


def off_tape(reading: float) -> float:
    """In metres, to the micrometre, so that the same reading always gives the same position."""
    unit = tape_unit()
    return reading if unit is LengthUnit.METRES else round(reading * unit.size_m, 6)


class Length(float):
    """Metres that format themselves for the tape: f"{Length(3.048):.1f}" is "3.0 m" or "10.0 ft"."""

    def __format__(self, style: str) -> str:
        return f"{on_tape(float(self)):{style or 'g'}} {tape_unit()}"


class Speed(float):
    """As Length, for metres a second."""

    def __format__(self, style: str) -> str:
        return f"{on_tape(float(self)):{style or 'g'}} {tape_unit()}/s"


def with_tape_unit(heading: str) -> str:
    """A heading such as "Depth (m)" or "Velocity (m/s)", for values that are on the tape."""
    return re.sub(r"(?<=[(/])m(?=\)|/s\))", tape_unit().value, heading)


def split_unit(text: str) -> tuple[float, str]:
    """A typed number, with either decimal mark, and whatever follows it. Anything else is a PlanError."""
    found = _QUANTITY.fullmatch(text.strip().replace("\u2212", "-").replace("E", "e"))
    if not found or not math.isfinite(value := float(found[1].replace(",", "."))):
        raise PlanError(f"'{text[:40]}' is not a number.")
    if _MAY_GROUP_THOUSANDS.fullmatch(found[1]):
        raise PlanError(f"'{found[1]}' could be {value:g} or {1000 * value:g}. Type it with a point, or with no mark.")
    return value, found[2].strip()


def parse_length(text: str) -> float:
    """Metres from "9", "9,5 m" or "30 ft". A bare number is on the tape."""
    value, unit = split_unit(text)
    return _in_metres(value, unit.lower(), text)


def parse_speed(text: str) -> float:
    """Metres a second from "600", "600 m/s" or "2000 ft/s"."""
    value, unit = split_unit(text)
    return _in_metres(value, unit.lower().replace("fps", "ft").removesuffix("/s"), text)


def parse_lengths(text: str) -> list[float]:
    """Lengths with blanks between, such as "10 1" or "30 ft 2 ft"."""
    return [parse_length(word) for word in split_quantities(text)]


def split_quantities(text: str) -> list[str]:
    """Each number with its unit, if it has one."""
    return re.split(r"\s+(?=[-+\u2212.,]*\d)", text.strip())


def _in_metres(value: float, unit: str, text: str) -> float:
    if not unit:
        return off_tape(value)
    if unit not in _METRES_IN:
        raise PlanError(f"'{text[:40]}' has no unit of length that is known. Use m or ft.")
    return round(value * _METRES_IN[unit], 6)
