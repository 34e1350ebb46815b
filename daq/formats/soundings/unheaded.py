"""The few layouts of a sounding that its numbers give away, where no heading does."""

import re

import numpy as np

from daq.formats.tables.headings import UNITS
from daq.formats.tables.table import Array, Table, is_counting

_WATER4_ARRAYS = {"1": "Schlumberger", "2": "Wenner"}


def name_by_numbers(table: Table) -> None:
    columns = [column for column in table.columns if column.has_numbers]
    values = np.array([column.raw for column in columns])
    values = values[:, np.isfinite(values).all(axis=0) & values.any(axis=0)]
    is_headed = any(not re.fullmatch(r"column \d+", column.heading) for column in columns)
    if not (roles := _roles(values) if values.size else None) or (is_headed and len(roles) == 2):
        headings = "headings that are not understood" if is_headed else "no headings that say what they are"
        raise table.unclear(f"has {len(columns)} columns of numbers from {table.at(0)} and {headings}")
    table.require_no_headings("has headings that cannot be matched with its columns")
    for column, role in zip(columns, roles, strict=True):
        column.role = role
    if roles[2:] == ["err"]:
        columns[2].unit = UNITS["ohmm"]
    table.remarks.append("It has no headings that say what its columns are, so they were told by their numbers.")
    # The Water4 program's files have a title and then the array's code.
    if len(table.titles) == 2 and table.titles[1] in _WATER4_ARRAYS:
        table.titles = [table.titles[0], _WATER4_ARRAYS[table.titles[1]]]


def _roles(values: Array) -> list[str] | None:
    if len(values) < 2:
        return None
    first, second, *rest = values
    if not rest:
        return ["spacing", "rhoa"]
    if len(rest) == 1 and np.allclose(2 * np.pi * first * second, rest[0], rtol=0.03, atol=0):
        return ["a", "r", "rhoa"]
    if _is_inner(second, first):
        if len(rest) == 1:
            return ["ab2", "mn2", "rhoa"]
        if len(rest) in (2, 4) and np.all((rest[1] >= 0) & (rest[1] < 1)):  # pyGIMLi's
            return ["ab2", "mn2", "rhoa", "err", "other", "other"][: len(values)]
    if len(rest) > 1 or len(first) < 4 or is_counting(first):
        return None
    if _is_inner(first, second) and (
        2 * len(np.unique(first)) <= len(first) or np.allclose(3 * first, second, rtol=0.01)
    ):
        return ["mn2", "ab2", "rhoa"]
    is_scatter = np.all((rest[0] >= 0) & (rest[0] < 0.25 * second)) and np.median(rest[0] / second) < 0.1
    is_resistance = rest[0][0] > 10 * rest[0][-1] and second[0] < 3 * second[-1]
    return ["spacing", "rhoa", "err"] if is_scatter and not is_resistance and np.all(np.diff(first) >= 0) else None


def _is_inner(inner: Array, outer: Array) -> bool:
    """MN/2 is less than AB/2, and never shrinks while that grows."""
    return bool(np.all(inner < outer) and not np.any((np.diff(inner) < 0) & (np.diff(outer) > 0)))
