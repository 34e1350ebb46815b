"""Finds the sounding tables in a sheet, among titles, notes and other tables."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from daq.errors import InputError
from daq.formats.soundings.columns import GEOMETRY, Column, classify, is_unit, named_columns
from daq.formats.tables.grid import Cell, Row, Sheet, split_quantity

_WATER4_ARRAYS = {1.0: "schlumberger", 2.0: "wenner"}
_SPANS = ("ab2", "ab", "a", "spacing", "mn")


@dataclass(frozen=True)
class Table:
    title: str
    """The lines above it."""
    columns: list[Column]
    rows: list[Row]
    stated_array: str | None


def find_tables(sheet: Sheet, column_names: list[str] | None) -> Iterator[Table]:
    above: list[Row] = []
    runs: list[tuple[list[Row], list[Column] | None, list[Row]]] = []
    for row, following in zip(sheet.rows, [*sheet.rows[1:], None], strict=False):
        if runs and _is_named_reading(row, runs[-1][1], runs[-1][2]):
            runs[-1][2].append(row)
            above = []
        elif str(row[0]).startswith("#") and not _headings(row, following, sheet):
            above.append(row)
        elif columns := _headings(row, following, sheet):
            runs.append((above, columns, []))
            above = []
        elif runs and (runs[-1][1] or _is_data(row)) and (row.numbers or runs[-1][1]):
            runs[-1][2].append(row)
            above = [] if row.numbers else [*above, row]
        elif _is_data(row):
            runs.append((above, None, [row]))
            above = []
        else:
            above.append(row)
            if runs and row.numbers and isinstance(row[0], float):  # a damaged row, to be named later
                runs[-1][2].append(row)
    if any(columns and rows for _, columns, rows in runs):
        runs = [run for run in runs if run[1]]  # numbers above the headings are a date or coordinates
    for above, columns, rows in runs:
        columns = columns and [_with_unit_of_cells(sheet, column, rows) for column in columns]
        if any(row.numbers for row in rows):
            yield from _tables(sheet, above, named_columns(column_names) if column_names else columns, rows)


def _with_unit_of_cells(sheet: Sheet, column: Column, rows: list[Row]) -> Column:
    """Where a column's cells read "5 m", make them numbers and give the unit to the column."""
    found = [(row, *split) for row in rows if (split := split_quantity(row[column.index])) and is_unit(split[1])]
    if not found or column.role == "other":
        return column
    moved = [classify(column.index, f"{column.heading} ({unit})") for unit in {unit for _, _, unit in found}]
    if len({other.scale for other in [*moved, column]} - {None}) > 1:
        raise InputError(f"{sheet.place} mixes units under '{column.heading}'. Write them all in one unit.")
    for row, value, _ in found:
        row.cells[column.index] = value
    return column if column.unit else moved[0]


def _is_named_reading(row: Row, columns: list[Column] | None, rows: list[Row]) -> bool:
    """Whether the first cell is a sounding's name, even one that looks like a heading or a remark: "A", or "#3"."""
    if columns is None or columns[0].role != "name":
        return False
    if str(row[0]).startswith("#") and not all(str(earlier[0]).startswith("#") for earlier in rows):
        return False  # among names without one, it puts the row out of use
    spans = [row[column.index] for column in columns if column.role in _SPANS]
    return len(row.numbers) >= 2 and any(isinstance(cell, float) for cell in spans)


def _is_data(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell != ""]
    return len(row.numbers) >= 2 and isinstance(filled[0], float)


def _headings(row: Row, following: Row | None, sheet: Sheet) -> list[Column] | None:
    """The row's columns, if it names a spacing and something else. Units may stand in the row below."""
    if len(row.numbers) * 2 > len([cell for cell in row.cells if cell != ""]) - 1 and not isinstance(row[0], str):
        return None
    cells = _joined(row.cells, following) if sheet.split_at_blanks else list(row.cells)
    if following and not following.numbers and all(is_unit(str(cell)) or cell in ("", "-") for cell in following.cells):
        cells = [
            f"{cell} ({str(following[n]).strip('()[]')})" if following[n] else cell for n, cell in enumerate(cells)
        ]
    columns = [classify(n, cell if isinstance(cell, str) else f"{cell:g}") for n, cell in enumerate(cells)]
    spans = [column for column in columns if column.role in _SPANS and len(column.heading) < 50]
    if not spans or sum(bool(column.heading) for column in columns) < 2:
        return None
    if row.numbers and following and not _is_data(following):  # "Spacing: 5" in a title block
        return None
    return columns


def _joined(words: list[Cell], following: Row | None) -> list[Cell]:
    """Headings that were split at blanks along with the numbers: give each unit back to its word."""
    cells: list[Cell] = []
    for word in words:
        last = str(cells[-1]) if cells else ""
        unclosed = last.count("(") + last.count("[") > last.count(")") + last.count("]")
        if cells and (
            unclosed or re.match(r"[(\[/]", str(word)) or re.fullmatch(r"(?i)app(\.|arent)?|electrode", last)
        ):
            cells[-1] = f"{last} {word}"
        elif word not in ("#", "%", "//"):
            cells.append(word)
    return cells


def _tables(sheet: Sheet, above: list[Row], columns: list[Column] | None, rows: list[Row]) -> Iterator[Table]:
    title = next((row.text.lstrip("# ") for row in reversed(above) if len(row.numbers) < len(row.text.split())), "")
    words = " ".join([*(row.text for row in above), *(column.heading for column in columns or ())]).lower()
    named = [array for array in ("wenner", "schlumberger") if array in words]
    array = named[0] if len(named) == 1 else None
    if columns is None:
        # The Water4 program's files: a title, an array code, and 0 0 after the last row.
        if len(above) == 2 and len(above[1].text) == 1 and above[1].numbers:
            array = _WATER4_ARRAYS.get(above[1].numbers[0])
        yield Table(title, _guessed_columns(sheet, rows), rows, array)
        return
    if {"a", "b", "m", "n"} <= {column.heading.lower() for column in columns}:
        raise InputError(
            f"{sheet.place} lists electrodes A, B, M and N, not spacings. Give a table of AB/2 and MN/2, or of a."
        )
    widest = max(len(row.cells) for row in rows if row.numbers)
    if sheet.split_at_blanks and widest != len(columns) and not any(c.heading == "-" for c in columns):
        raise InputError(
            f"{sheet.place} has {len(columns)} headings over {widest} columns. Name the columns with --columns, "
            "such as --columns ab2,mn2,rhoa."
        )
    group: list[Column] = []
    for column in columns:
        if column.role in GEOMETRY and any(column.role == other.role for other in group):  # tables side by side
            yield Table(title, group, rows, array)
            group = []
        group.append(column)
    yield Table(title, group, rows, array)


def _guessed_columns(sheet: Sheet, rows: list[Row]) -> list[Column]:
    """Only the few layouts that the numbers themselves give away."""
    used = sorted({n for row in rows for n, cell in enumerate(row.cells) if isinstance(cell, float)})
    whole = [
        [row.numbers[n] for n in range(len(used))] for row in rows if len(row.numbers) == len(used) and any(row.numbers)
    ]
    names = None
    if len(used) == 2:
        names = ["spacing", "rhoa"]
    elif len(used) == 3 and all(math.isclose(2 * math.pi * a * r, rho, rel_tol=0.03) for a, r, rho in whole):
        names = ["a", "r", "rhoa"]
    elif whole and all(mn2 < ab2 for ab2, mn2, *_ in whole):
        if len(used) == 3:
            names = ["ab2", "mn2", "rhoa"]
        elif len(used) in (4, 6) and all(0 <= values[3] < 1 for values in whole):  # pyGIMLi's
            names = ["ab2", "mn2", "rhoa", "err", "other", "other"][: len(used)]
    if names is None:
        raise InputError(
            f"{sheet.place} has {len(used)} columns of numbers from line {rows[0].line} and no headings that say "
            "what they are. Name them with --columns, such as --columns ab2,mn2,v_mv,i_ma."
        )
    return [Column(index, f"column {index + 1}", role) for index, role in zip(used, names, strict=True)]
