"""A workbook whose text stays text."""

import io
import math
import re
from collections.abc import Mapping, Sequence

from openpyxl import Workbook
from openpyxl.cell.cell import Cell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from daq.text import plain_text

Value = str | float | None
Sheet = Sequence[Sequence[Value]]
"""Headings, and then rows."""

_LETTER_CODE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel reads _x0041_ as "A"
_MOST_LETTERS = 32_767  # in a cell
_WIDTHS = 11, 90  # of a column, in letters


def xlsx_bytes(sheets: Mapping[str, Sheet]) -> bytes:
    """A sheet with no rows under its headings is left out."""
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "shotbreak"
    for name, rows in sheets.items():
        if not rows[1:]:
            continue
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for row_number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                _fill(sheet.cell(row_number, column), value, is_heading=row_number == 1)
        for column, values in enumerate(zip(*rows, strict=True), 1):
            longest = max(len(value) for value in values if isinstance(value, str))
            sheet.column_dimensions[get_column_letter(column)].width = min(max(longest + 3, _WIDTHS[0]), _WIDTHS[1])
    book.save(data := io.BytesIO())
    return data.getvalue()


def _fill(cell: Cell, value: Value, *, is_heading: bool) -> None:
    if isinstance(value, str) and value:
        cell.value = _LETTER_CODE.sub("_x005F_", plain_text(value, keep_lines=True))[:_MOST_LETTERS]
        cell.data_type = "s"  # openpyxl takes "=..." for a formula, and "#N/A" for an error
        cell.number_format = "@"  # and so would Excel, once the cell is edited
        if len(value) > _WIDTHS[1]:
            cell.alignment, cell.number_format = Alignment(wrap_text=True), "General"
        if is_heading:
            cell.font = Font(bold=True)
    elif isinstance(value, int | float) and math.isfinite(value):
        cell.value = value
