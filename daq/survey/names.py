"""The names of lines and soundings."""

import itertools
from collections.abc import Collection

from daq.errors import InputError
from daq.text import is_same_name, plain_text

_MAX_LETTERS = 200


def unused_name(letter: str, names: Collection[str]) -> str:
    """The first of S1, S2 and so on that is free."""
    candidates = (f"{letter}{number}" for number in itertools.count(1))
    return next(name for name in candidates if not any(is_same_name(name, taken) for taken in names))


def free_name(name: str, names: Collection[str]) -> str:
    """That name, or else the first of "name (2)" and so on that is free."""
    name = plain_text(name).strip()[: _MAX_LETTERS - 10] or "S"
    candidates = itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2)))
    return next(each for each in candidates if not any(is_same_name(each, taken) for taken in names))


def usable_name(name: str, noun: str, taken: Collection[str] = ()) -> str:
    """As it is stored. An empty one, or one that is taken, is refused."""
    if not 0 < len(name := plain_text(name).strip()) <= _MAX_LETTERS:
        raise InputError(f"A {noun}'s name takes 1 to {_MAX_LETTERS} letters.")
    if any(is_same_name(name, other) for other in taken):
        raise InputError(f"There is a {noun} {name} already. Choose another name.")
    return name
