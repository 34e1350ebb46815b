"""Text tables and workbooks as rows of cells, whatever their separator and decimal mark."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from daq.errors import InputError
from daq.files import StrPath, read_bytes
from daq.formats.text import decode_text

MAX_TABLE_BYTES = 8 << 20
MAX_ROWS = 50_000
MAX_COLUMNS = 256
_MAX_UNPACKED_BYTES = 64 << 20
_SAMPLED_LINES = 300

Decimal = Literal["point", "comma"]
Cell = float | str
"""A number, or text; an empty cell is ""."""

_NUMERIC = re.compile(r"[-+]?(\d{1,3}([ ',.]\d{3})+|\d*)([.,]\d*)?([eE][-+]?\d{1,3})?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[Cell]

    def __getitem__(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def numbers(self) -> list[float]:
        return [cell for cell in self.cells if isinstance(cell, float)]

    @property
    def text(self) -> str:
        return " ".join(cell if isinstance(cell, str) else f"{cell:g}" for cell in self.cells if cell != "")


@dataclass(frozen=True)
class Sheet:
    name: str
    place: str
    """The file, and in a workbook the sheet, for messages."""
    rows: list[Row]
    """Without the empty ones."""
    split_at_blanks: bool = False


def read_sheets(path: StrPath, decimal: Decimal | None = None) -> list[Sheet]:
    data = read_bytes(path, MAX_TABLE_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, path, decimal)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or a locked Excel workbook. Save it as xlsx or CSV, without a password.")
    text = decode_text(data, path).replace("\u2212", "-").replace("\u202f", " ")
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{path} has more than {MAX_ROWS} lines, which is the limit for a table.")
    sample = "\n".join([line[:2000] for line in text.split("\n") if line.strip(" \t,;")][:_SAMPLED_LINES])
    separator = max(("\t", ";", ",", "|", " "), key=lambda mark: _tidiness(_split(sample, mark, path)))
    rows = _typed(
        _split(text, separator, path), str(path), decimal or ("point" if separator == "," else None), separator
    )
    return [Sheet(Path(path).stem, str(path), rows, separator == " ")]


def _split(text: str, separator: str, path: StrPath) -> list[tuple[int, list[Cell]]]:
    if separator == " ":
        return [(number, list(line.split())) for number, line in enumerate(text.split("\n"), 1)]
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        return [(reader.line_num, list(cells)) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}, cannot be split into cells: {error}.") from None


def _is_numeric(cell: str) -> bool:
    return (
        len(cell) < 40 and bool(_NUMERIC.fullmatch(cell)) and any(char.isdigit() for char in cell.lower().split("e")[0])
    )


def _tidiness(rows: Iterable[tuple[int, list[Cell]]]) -> float:
    """How well a separator cuts the lines into several numbers and nothing mangled."""
    score = 0.0
    for _, cells in rows:
        texts = [str(cell).strip() for cell in cells]
        others = [text for text in texts if not _is_numeric(text) and not split_quantity(text)]
        numeric = len(texts) - len(others)
        mangled = sum(bool(re.search(r"\d[,;|\s]+[-.\d]|\d[,;|]$|[,;|]\d", text)) for text in others)
        score += (numeric >= 2) / (1 + mangled) + (numeric >= 1 and len(texts) > 1) / 1000
    return score


def _typed(raw: list[tuple[int, list[Cell]]], place: str, decimal: Decimal | None, separator: str) -> list[Row]:
    rows = []
    for line, cells in raw:
        cells = [unicodedata.normalize("NFKC", cell).strip() if isinstance(cell, str) else cell for cell in cells]
        if any(cell != "" for cell in cells[MAX_COLUMNS:]) and sum(_is_numeric(str(cell)) for cell in cells) > 2:
            raise InputError(f"{place}, line {line}, has more than {MAX_COLUMNS} columns, which is the limit.")
        if any(cell != "" for cell in cells):
            rows.append(Row(line, cells[:MAX_COLUMNS]))
    texts = [(row.line, cell) for row in rows for cell in row.cells if isinstance(cell, str) and _is_numeric(cell)]
    if separator == "," and any("," in text for _, text in texts):  # in quotes, so it may be either
        decimal = decimal if _decimal_hints(texts) != {","} else "comma"
    mark = {"point": ".", "comma": ","}[decimal] if decimal else _decimal_mark(texts, place, separator)
    for row in rows:
        row.cells[:] = [
            _number(cell, mark) if isinstance(cell, str) and _is_numeric(cell) else cell for cell in row.cells
        ]
    return rows


def _decimal_hints(texts: list[tuple[int, str]]) -> set[str]:
    """The marks that are used where they cannot be grouping thousands."""
    hints = set()
    for _, text in texts:
        mark = text[max(text.rfind("."), text.rfind(","))]
        if mark in ".," and not _GROUPED[mark].fullmatch(text):
            hints.add(mark)
    return hints


def _decimal_mark(texts: list[tuple[int, str]], place: str, separator: str) -> str:
    if hints := _decimal_hints(texts):
        return "," if hints == {","} else "."
    # Where semicolons part the cells, a point may well group thousands too.
    for line, text in texts:
        if "," in text or ("." in text and separator == ";"):
            raise InputError(
                f"{place}, line {line}: '{text}' could be {text.replace(',', '.')} or {re.sub('[.,]', '', text)}. "
                "Settle it with --decimal point or --decimal comma."
            )
    return "."


def _number(text: str, mark: str) -> Cell:
    other = "," if mark == "." else "."
    whole, _, fraction = text.partition(mark)
    if other in text and _GROUPED[other].fullmatch(whole) and other not in fraction:
        text = text.replace(other, "")
    try:  # what is left of the other mark can only be a decimal one, typed by habit
        value = float(re.sub("[ ']", "", text).replace(",", "."))
    except ValueError:
        return text
    return value if abs(value) < 1e300 else text


def split_quantity(cell: Cell) -> tuple[float, str] | None:
    """The number and the rest of a cell such as "2.5 m", unless the number is ambiguous."""
    found = re.fullmatch(r"([-+]?\d*[.,]?\d+) ?([^\d,;|\s][^\d,;|]{0,11})", cell) if isinstance(cell, str) else None
    if not found or _GROUPED[","].fullmatch(found[1]):
        return None
    return float(found[1].replace(",", ".")), found[2]


def _workbook(data: bytes, path: StrPath, decimal: Decimal | None) -> list[Sheet]:
    import openpyxl  # slow to import, and seldom needed

    raw = {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
                raise InputError(f"{path} unpacks to more than the limit of {_MAX_UNPACKED_BYTES >> 20} MiB.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that we do not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()
                raw[sheet.title] = _sheet_cells(sheet.iter_rows(values_only=True), f"{path}, sheet '{sheet.title}',")
    except InputError:
        raise
    except Exception as error:  # a damaged archive raises whatever its parser meets first
        raise InputError(f"{path} is not a readable xlsx workbook ({error}). Save it again as xlsx or CSV.") from error
    sheets = []
    for title, cells in raw.items():
        place = f"{path}, sheet '{title}'"
        sheets.append(Sheet(title if len(raw) > 1 else Path(path).stem, place, _typed(cells, place, decimal, "")))
    return sheets


def _sheet_cells(rows: Iterable[Iterable[object]], place: str) -> list[tuple[int, list[Cell]]]:
    def cell(value: object) -> Cell:
        return float(value) if type(value) in (int, float) else "" if value is None else str(value)  # type: ignore[arg-type]

    filled = []
    for line, values in enumerate(rows, 1):
        if any(value is not None for value in values):
            if line > MAX_ROWS:
                raise InputError(f"{place} has more than {MAX_ROWS} rows, which is the limit for a table.")
            filled.append((line, [cell(value) for value in values]))
    return filled
