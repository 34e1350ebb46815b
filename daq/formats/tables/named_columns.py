"""Tables whose columns are found by their headings."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from daq.errors import InputError
from daq.files import StrPath
from daq.formats.records.header_geometry import MAX_COORDINATE_M
from daq.formats.tables.grid import Cell, Decimal, Row, Sheet, read_sheets, split_quantity
from planner.tape import off_tape

METRES = {"m": 1.0, "metres": 1.0, "meters": 1.0, "cm": 0.01, "km": 1000.0, "ft": 0.3048, "feet": 0.3048}
_SECONDS = {
    "s": 1.0,
    "sec": 1.0,
    "seconds": 1.0,
    "ms": 1e-3,
    "msec": 1e-3,
    "milliseconds": 1e-3,
    "us": 1e-6,
    "μs": 1e-6,
}
_SOURCE, _RECEIVER = "(source|src|shot|shotpoint|sp|s)", "(receiver|rec|rcv|geophone|geo|g|r)"
_ALONG, _HEIGHT = "(x|pos|position|location|loc)", "(z|height|elevation|elev|altitude)"
VOLTS, AMPERES = ({unit: 1.0, f"m{unit}": 1e-3, f"u{unit}": 1e-6, f"μ{unit}": 1e-6} for unit in "va")
OHMS = {"ohm": 1.0, "ohms": 1.0, "ω": 1.0, "kohm": 1e3}
_UNITS = METRES | _SECONDS | VOLTS | AMPERES | OHMS

Schema = Mapping[str, tuple[str, Mapping[str, float]]]
"""For each role, the pattern of its heading and the units that it may have."""

_HEADINGS = {
    "file": "file|filename|file ?name|record",
    "channel": "(channel|chan|ch|trace)( no| number)?",
    "source_x": f"{_SOURCE} ?{_ALONG}|{_ALONG} ?{_SOURCE}",
    "receiver_x": f"{_RECEIVER} ?{_ALONG}|{_ALONG} ?{_RECEIVER}|{_ALONG}",
    "source_y": f"{_SOURCE} ?y|y ?{_SOURCE}",
    "receiver_y": f"{_RECEIVER} ?y|y ?{_RECEIVER}",
    "source_z": f"{_SOURCE} ?{_HEIGHT}|{_HEIGHT} ?{_SOURCE}",
    "receiver_z": f"{_RECEIVER} ?{_HEIGHT}|{_HEIGHT} ?{_RECEIVER}|{_HEIGHT}",
    "offset": "offset|distance|dist",
    "first_x": f"first( {_RECEIVER}| channel)?( {_ALONG})?|channel 1( {_ALONG})?",
    "spacing": f"({_RECEIVER} )?(spacing|interval)|dx",
    "time": "t|(travel ?|arrival |pick |first break |first arrival )?time|pick|first break|first arrival|arrival",
    "error": "(time |pick )?(error|err|sigma|uncertainty)",
}
SEISMIC: Schema = {role: (name, _SECONDS if role in ("time", "error") else METRES) for role, name in _HEADINGS.items()}
_BARE = {"source_x": "source|shot", "receiver_x": "receiver|geophone"}  # only with a unit: else they may be numbers
_NO_DATA = re.compile(r"#|(total|sum|mean|average):? ", re.IGNORECASE)
_NOTHING = {"", "-", "--", "nan", "na", "n/a", "#n/a", "none", "null"}


@dataclass(frozen=True)
class Table:
    place: str
    columns: dict[str, tuple[int, str]]
    """Each role's column and unit, which may be empty."""
    rows: list[Row]
    schema: Schema = field(default_factory=lambda: SEISMIC)

    def texts(self, role: str) -> list[str]:
        return [Row(0, [row[self.columns[role][0]]]).text for row in self.rows]

    def values(self, role: str, *, required: bool = False) -> NDArray[np.float64]:
        """In SI, where a unit is given. An empty cell is NaN."""
        column, unit = self.columns[role]
        units = self.schema[role][1]
        if unit and unit not in units:
            raise InputError(f"{self.place}: '{unit}' is no unit for the {role.replace('_', ' ')}.")
        values = []
        for row in self.rows:
            value = _value(row[column], units, units.get(unit, 1.0))
            if value is None or abs(value) > MAX_COORDINATE_M or (required and math.isnan(value)):
                found = Row(0, [row[column]]).text[:40]
                raise InputError(
                    f"{self.place}, line {row.line}: the {role.replace('_', ' ')} "
                    f"{f'{found!r} is not a usable number' if found else 'is missing'}. Correct it, or delete the line."
                )
            values.append(value)
        return np.array(values)

    def lengths_m(self, role: str) -> NDArray[np.float64]:
        """As `values`, for a column that must be full. With no unit, it is in that of the tape."""
        values = self.values(role, required=True)
        return values if self.has_unit(role) else np.array([off_tape(value) for value in values.tolist()])

    def has_unit(self, role: str) -> bool:
        column, unit = self.columns[role]
        return bool(unit) or any(split_quantity(row[column]) for row in self.rows)


def _value(cell: Cell, units: Mapping[str, float], scale: float) -> float | None:
    if isinstance(cell, float):
        return cell * scale
    if (quantity := split_quantity(cell)) and quantity[1].lower() in units:
        return quantity[0] * units[quantity[1].lower()]
    return math.nan if cell.lower() in _NOTHING else None


def _role(heading: Cell, schema: Schema) -> tuple[str, str] | None:
    words = re.findall(r"[^\W_]+", str(heading).lower())
    unit = words.pop() if len(words) > 1 and words[-1] in _UNITS else ""
    name = " ".join(words).removesuffix(" in")
    patterns = [(role, pattern) for role, (pattern, _) in schema.items()]
    patterns += _BARE.items() if unit and schema is SEISMIC else ()
    return next(((role, unit) for role, pattern in patterns if re.fullmatch(pattern, name)), None)


def _columns(row: Row, sheet: Sheet, schema: Schema) -> list[tuple[str, int, str]]:
    cells = row.cells
    if sheet.split_at_blanks:  # a unit in brackets, or a comment's mark, is no column
        cells = list(re.findall(r"[^\s#]+(?: [(\[][^\s)\]]+[)\]])?", row.text))
    return [(found[0], column, found[1]) for column, cell in enumerate(cells) if (found := _role(cell, schema))]


def find_table(
    sheets: list[Sheet], enough: Callable[[Collection[str]], bool], schema: Schema = SEISMIC
) -> Table | None:
    """The rows below the first heading that has enough roles, on the one sheet that has such a heading."""
    tables = []
    for sheet in sheets:
        for index, row in enumerate(sheet.rows):
            found = [] if row.numbers else _columns(row, sheet, schema)
            columns = {role: (column, unit) for role, column, unit in found}
            if not enough(columns):
                continue
            if len(columns) < len(found):
                twice = next(role for role, column, _ in found if columns[role][0] != column).replace("_", " ")
                raise InputError(f"{sheet.place}, line {row.line}: two columns could be the {twice}. Rename one.")
            body = sheet.rows[index + 1 :]
            if body and not body[0].numbers:  # units may have a row of their own
                for role, (column, unit) in columns.items():
                    below = str(body[0][column]).strip("()[] ").lower()
                    columns[role] = column, unit or (below if below in _UNITS else "")
            body = [r for r in body if not _NO_DATA.match(r.text) and (r.numbers or any(map(split_quantity, r.cells)))]
            if sheet.split_at_blanks and (short := next((r for r in body if len(r.cells) < len(found)), None)):
                raise InputError(f"{sheet.place}, line {short.line}, lacks a value. Put a dash in its place.")
            tables.append(Table(sheet.place, columns, body, schema))
            break
    if len(tables) > 1:
        raise InputError(f"{tables[0].place} and {tables[1].place} both hold such a table. Save the right one alone.")
    if tables and not tables[0].rows:
        raise InputError(f"{tables[0].place} has headings, but no rows of numbers below them.")
    return tables[0] if tables else None


def read_table(
    path: StrPath, needed: Collection[str], example: str, decimal: Decimal | None = None, schema: Schema = SEISMIC
) -> Table:
    if table := find_table(read_sheets(path, decimal), lambda roles: all(role in roles for role in needed), schema):
        return table
    raise InputError(f"{path} needs a heading row that names these columns: {example}.")
