"""CSV that a spreadsheet opens without running anyone's text as a formula."""

import csv
import io
from collections.abc import Iterable, Sequence

from daq.text import plain_text


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.10g}"
    if not isinstance(value, str):
        return value
    text = plain_text(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def csv_bytes(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(headings)
    for row in rows:
        cells = list(map(_cell, row))
        # Where the locale parts cells at semicolons or tabs, text that holds one must stay in quotes.
        risky = any(isinstance(value, str) and (";" in value or "\t" in value) for value in row)
        csv.writer(text, quoting=csv.QUOTE_ALL if risky else csv.QUOTE_MINIMAL).writerow(cells)
    # Excel needs the mark to read other letters, but it trips simpler readers, so plain ASCII goes without.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig", errors="replace")
