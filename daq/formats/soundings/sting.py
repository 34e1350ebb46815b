"""The .stg files of AGI's Sting meters: three lines of header, and then a reading on each line."""

import re

from daq.errors import InputError
from daq.formats.soundings.profiles import Download
from daq.formats.tables.grid import Sheet, cell_text
from daq.formats.tables.headings import unit_of

_RESISTANCE, _NAME = 4, 8
_COORDINATES = slice(9, 21)  # x, y and z of A, B, M and N
_REMOTE = 1e5  # from here on


def is_sting(sheet: Sheet) -> bool:
    return (
        len(sheet.rows) > 3
        and bool(re.search("(?i)advanced geosciences|sting", sheet.rows[0].text))
        and (sheet.rows[2].text.lower().startswith("unit:"))
    )


def read_sting(sheet: Sheet) -> Download:
    """The resistivity is worked out from the resistance, so that it is in Ωm whatever the file's unit."""
    unit = unit_of(sheet.rows[2].text.partition(":")[2].strip())
    if unit is None or unit.kind != "length":
        raise InputError(f"{sheet.place}, line 3, names no unit of length that is known.")
    download = Download((f"Read as an AGI Sting file: resistances in Ω, and positions in {unit.symbol}.",))
    for row in sheet.rows[3:]:
        numbers = [cell for cell in (row[_RESISTANCE], *row.cells[_COORDINATES]) if isinstance(cell, float)]
        if len(numbers) < 13:
            raise InputError(f"{sheet.place}, line {row.line}, lacks its resistance or one of its twelve coordinates.")
        points = [
            (x * unit.size, y * unit.size) if max(abs(x), abs(y)) < _REMOTE else None
            for x, y in zip(numbers[1::3], numbers[2::3], strict=True)
        ]
        download.add(row.line, points, resistance_ohm=numbers[0], name=cell_text(row[_NAME]))
    return download
