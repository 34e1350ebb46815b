"""Finds the tables in a sheet, among titles, notes and one another, before anything is known of their numbers."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import dropwhile, islice

from daq.errors import InputError
from daq.formats.tables.grid import Cell, Row, Sheet, cell_text, split_quantity
from daq.formats.tables.headings import in_english, parse_heading, unit_of

KeyFinder = Callable[[Sequence[str]], int | None]
"""If the texts are the headings of the kind of table that is sought: the column that every row must fill."""

MAX_TABLES = 1000
_LEAST_ACROSS = 3  # numbers in a series that runs along a row
_MOST_SUBHEADINGS = 2
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|#+$")
_SUMMARY = re.compile(r"(total|sum|mean|median|min(imum)?|max(imum)?)s?\W*")


@dataclass
class Shape:
    """One table as texts and cells, with a list for each column."""

    titles: list[str]
    """The lines since the table before."""
    headings: list[str]
    """Empty if it has none."""
    is_known: bool = False
    """Whether the headings are those of the kind that is sought."""
    above: list[str] = field(default_factory=list)
    """For each column, the text of the row above the headings, carried on to the right as a merged cell would be."""
    rows: list[Row] = field(default_factory=list)
    breaks: dict[int, str] = field(default_factory=dict)
    """By the row that follows it, the text that parts two rows."""
    skipped: list[Row] = field(default_factory=list)
    """Rows among or below its own that hold numbers, but are none of its own."""
    is_across: bool = False
    """Whether its rows were the sheet's columns."""
    key: int = 0


def find_shapes(sheet: Sheet, find_key: KeyFinder) -> list[Shape]:
    """Those with known headings, running down or else across. Failing those, the runs of numbers."""
    shapes = list(islice((shape for shape in _down(sheet, find_key) if shape.rows), MAX_TABLES + 1))
    if len(shapes) > MAX_TABLES:
        raise InputError(f"{sheet.place} holds more than {MAX_TABLES} tables, which is the limit.")
    known = [shape for shape in shapes if shape.is_known]
    for shape in known:
        _set_totals_aside(shape)
    known = known or [shape for shape in _across(sheet, find_key) if find_key(shape.headings) is not None]
    if known and not known[0].is_across:  # a few numbers above the headings are a date or coordinates
        known[0].skipped += [row for shape in shapes if not shape.is_known and shape.rows[3:] for row in shape.rows]
    return known or shapes


def _set_totals_aside(shape: Shape) -> None:
    """Last rows with a word such as "Total" in a column of names. Several of one name are a series, and stay."""
    while len(shape.rows) > 1:
        before, last = (_filled(row)[0] for row in shape.rows[-2:])
        if last == before or not _SUMMARY.fullmatch(in_english(cell_text(last))):
            break
        shape.skipped.insert(0, shape.rows.pop())
        shape.breaks.pop(len(shape.rows), None)


def is_value(cell: Cell) -> bool:
    return isinstance(cell, float) or bool((quantity := split_quantity(cell)) and unit_of(quantity[1]))


def _down(sheet: Sheet, find_key: KeyFinder) -> Iterator[Shape]:
    shape: Shape | None = None
    texts: list[Row] = []  # since the last row of numbers
    position = 0
    while position < len(sheet.rows):
        row = sheet.rows[position]
        position += 1
        is_own = shape is not None and shape.is_known and is_value(row[shape.key]) and not _is_comment(row, shape)
        if not is_own and (found := _headed(sheet, position - 1, find_key)):
            yield from filter(None, [shape])
            carried = [*shape.titles, " ".join(shape.headings)] if shape and not shape.rows else []
            shape, depth = found
            shape.titles, texts = carried + [each.text for each in texts], []
            position += depth - 1
        elif shape is not None and (is_own or _goes_on(row, shape)):
            if texts:
                shape.breaks[len(shape.rows)] = " ".join(each.text for each in texts)
                shape.skipped += [each for each in texts if _may_be_data(each)]
            shape.rows.append(row)
            texts = []
        elif shape is None and _starts_numbers(row):
            last = texts[-1] if texts else None
            is_headed = last is not None and not last.numbers and len(_filled(last)) == len(_filled(row))
            headings = list(map(cell_text, last.cells)) if last and is_headed else []
            shape, texts = Shape([each.text for each in texts], headings, rows=[row]), []
        else:
            texts.append(row)
    if shape is not None:
        shape.skipped += [each for each in texts if _may_be_data(each)]
        yield shape


def _is_text(cell: Cell) -> bool:
    return isinstance(cell, str)


def _filled(row: Row) -> list[Cell]:
    return [cell for cell in row.cells if cell != ""]


def _starts_numbers(row: Row) -> bool:
    values = [is_value(cell) for cell in _filled(row)]
    return sum(values) >= 2 and (values[0] or sum(values) >= len(values) - 1) and not str(row[0]).startswith("#")


def _is_comment(row: Row, shape: Shape) -> bool:
    """A first cell such as "#3" is a name if the other rows have such names too. Among others, it strikes a row out."""
    first = str(row[0])
    if not first.startswith("#") or _SPREADSHEET_ERROR.match(first):
        return False
    is_name = shape.key > 0 and len(first) > 1 and all(str(earlier[0]).startswith("#") for earlier in shape.rows[:3])
    return not is_name


def _may_be_data(row: Row) -> bool:
    return bool(row.numbers) and len(row.numbers) >= len(row.text.split()) - 2 and not str(row[0]).startswith("#")


def _goes_on(row: Row, shape: Shape) -> bool:
    """Whether a row with no number in the key column is still the table's: a repeat, or one with a slip in it."""
    if _is_comment(row, shape) or not any(map(is_value, row.cells)):
        return False
    column, first = next((n, cell) for n, cell in enumerate(row.cells) if cell != "")
    if is_value(first) or _SPREADSHEET_ERROR.match(str(first)):
        return True
    holds_numbers = is_value(shape.rows[-1][column]) if shape.rows else column == shape.key
    return bool(re.match(r".?[-+.,]?\d", str(first))) if holds_numbers else len(row.numbers) > 1 or shape.is_known


def _headed(sheet: Sheet, position: int, find_key: KeyFinder) -> tuple[Shape, int] | None:
    """The table whose headings begin on this row, and how many rows they take."""
    row, *below = sheet.rows[position : position + _MOST_SUBHEADINGS + 2]
    if len(row.numbers) == len(_filled(row)) or not any(is_value(cell) for each in below for cell in each.cells):
        return None
    headings = _words_as_headings(row, below) if sheet.split_at_blanks else list(map(cell_text, row.cells))
    before = sheet.rows[position - 1] if position else None
    is_over = before is not None and before.line == row.line - 1 and any(before.cells[1:]) and not sheet.split_at_blanks
    above = list(map(cell_text, before.cells)) if before and is_over else []
    key = find_key(headings)
    if key is None and below and _is_units(below[0]):
        key = find_key(_stacked(headings, below[0]))
    # Numbers may head the last columns, as those of stations or shots do, but stand nowhere before the key.
    if key is None or any(map(is_value, row.cells[:key])):
        return None
    if len(headings[key]) > 50 or headings[key] in dropwhile(_is_text, _filled(row)):  # an x may mark a gap
        return None
    depth = 1
    for lower in below[:_MOST_SUBHEADINGS]:
        if not _is_subheading(headings, lower, key, find_key):
            break
        headings, depth = _stacked(headings, lower), depth + 1
    first = below[depth - 1] if len(below) >= depth else None
    if sum(map(bool, headings)) < 2 or (row.numbers and not (first and is_value(first[key]))):
        return None
    if sheet.split_at_blanks and first and len(first.cells) < 2:  # the words of a title
        return None
    if first and not any(headings[key + 1 :]) and len([*filter(is_value, first.cells[key:])]) >= _LEAST_ACROSS:
        return None  # it stands over a series that runs across
    if before and not before.numbers:  # a cell that is merged downwards has its text in the upper row
        headings += [""] * (len(above) - len(headings))
        headings = [own or (above[n] if n < len(above) else "") for n, own in enumerate(headings)]
    return Shape([], headings, True, _carried_right(above, len(headings)), key=key), depth


def _is_units(row: Row) -> bool:
    return not row.numbers and all(cell in ("", "-") or unit_of(str(cell)) for cell in row.cells)


def _is_subheading(headings: list[str], row: Row, key: int, find_key: KeyFinder) -> bool:
    if _is_units(row):
        return True
    if (row[key] != "" and not unit_of(str(row[key]))) or find_key(list(map(cell_text, row.cells))) is not None:
        return False
    under_blanks = [cell for n, cell in enumerate(row.cells) if cell != "" and not "".join(headings[n : n + 1])]
    is_group_name = len(_filled(row)) == 1 and row[0] != ""
    return bool(under_blanks) if row.numbers else not is_group_name


def _stacked(headings: list[str], lower: Row) -> list[str]:
    """A heading with nothing to its right stands over all the columns there that have a lower one."""
    width = max(len(headings), len(lower.cells))
    headings, stacked = headings + [""] * (width - len(headings)), []
    for column, (own, carried) in enumerate(zip(headings, _carried_right(headings, width), strict=True)):
        text = "" if lower[column] == "-" else cell_text(lower[column])
        if own and unit_of(text) and parse_heading(own).unit == unit_of(text):
            stacked.append(own)
            continue
        text = f"({text.strip('()[]')})" if unit_of(text) and (_is_units(lower) or len(text) > 1) else text
        stacked.append(f"{carried} {text}".strip() if text else own)
    return stacked


def _carried_right(texts: list[str], width: int) -> list[str]:
    carried: list[str] = []
    for text in (*texts, *[""] * width)[:width]:
        carried.append(text or "".join(carried[-1:]))
    return carried


def _words_as_headings(row: Row, below: list[Row]) -> list[str]:
    """Headings that were split at blanks along with the numbers."""
    wide = re.split(r"\s{2,}", row.raw.strip().lstrip("#%/ "))
    if any(len(wide) == len(each.numbers) == len(each.cells) > 1 for each in below):
        return wide
    headings: list[str] = []
    for word in map(cell_text, row.cells):
        last = headings[-1] if headings else ""
        is_open = last.count("(") + last.count("[") > last.count(")") + last.count("]")
        if last and (is_open or re.match(r"[(\[/]", word) or re.fullmatch(r"(?i)app(\.|arent)?|electrode", last)):
            headings[-1] = f"{last} {word}"
        elif word not in ("#", "%", "//"):
            headings.append(word)
    return headings


def _across(sheet: Sheet, find_key: KeyFinder) -> Iterator[Shape]:
    """Tables whose series run along the rows, each with its heading in the cells to its left."""
    titles: list[str] = []
    series: list[tuple[list[str], Row]] = []
    start, previous = 0, Row(0, [])
    for row in sheet.rows:
        first = next((n for n, cell in enumerate(row.cells) if is_value(cell)), None)
        is_series = first is not None and sum(map(is_value, row.cells)) >= _LEAST_ACROSS
        labels = list(map(cell_text, row.cells[:first]))
        if first is not None and not (any(labels) or previous.numbers or any(previous.cells[first + 1 :])):
            labels = [cell_text(previous[first])]  # its heading is above it
        if is_series and first is not None and _opens_table(labels, series, find_key):
            yield from _transposed(titles, series, start)
            titles, series, start = [] if series else titles, [(labels, row)], first
        elif series and first is not None and first >= start:
            labels = [cell_text(row[n]) for n in range(start)]
            named = next((n for n, label in enumerate(labels) if label), start)
            series.append((series[-1][0][:named] + labels[named:] if series[1:] else labels, row))
        else:
            yield from _transposed(titles, series, start)
            titles, series = [row.text] if series else [*titles, row.text], []
        previous = row
    yield from _transposed(titles, series, start)


def _opens_table(labels: list[str], series: list[tuple[list[str], Row]], find_key: KeyFinder) -> bool:
    heading = " ".join(filter(None, labels))
    if series:
        return heading == " ".join(filter(None, series[0][0]))
    return any(find_key([heading, other]) == 0 for other in ("rho", "time", "elevation"))


def _transposed(titles: list[str], series: list[tuple[list[str], Row]], start: int) -> Iterator[Shape]:
    if len(series) > 1:
        rows = [Row(n + 1, [row[n] for _, row in series]) for n in range(start, len(series[0][1].cells))]
        headings = [" ".join(filter(None, labels)) for labels, _ in series]
        yield Shape(titles, headings, True, rows=[row for row in rows if row.numbers], is_across=True)
