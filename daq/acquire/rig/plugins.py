"""Drivers that other packages add through entry points (docs/test-bench.md)."""

from collections.abc import Callable, Collection
from importlib.metadata import entry_points
from typing import Any, Literal

from daq.errors import InputError

Group = Literal["recorders", "sources", "meters"]


def known_driver(group: Group, built_in: Collection[str], *also: str) -> Callable[[str], str]:
    """A validator of a rig file's `driver`."""

    def validate(name: str) -> str:
        if name not in (ours := [*built_in, *also]) and name not in (
            added := entry_points(group=f"shotbreak.{group}").names
        ):
            raise ValueError(f"there is no driver '{name}'; choose from {', '.join([*ours, *sorted(added)])}")
        return name

    return validate


def plugin_address(group: Group, name: str) -> str:
    """Its factory as "module:name", by which another process can load it."""
    entry = entry_points(group=f"shotbreak.{group}")[name]
    return f"{entry.module}:{entry.attr}"


def plugin_driver(group: Group, name: str) -> Callable[..., Any]:
    """Load the factory that a package registered under that name."""
    try:
        factory: Callable[..., Any] = entry_points(group=f"shotbreak.{group}")[name].load()
    except Exception as error:  # someone else's code, which may fail in any way
        raise InputError(f"The driver '{name}' cannot be loaded ({error!r}). Install its package again.") from error
    return factory
