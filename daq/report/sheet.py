"""A few figures and a table as one HTML page."""

from collections.abc import Sequence
from pathlib import Path

from jinja2 import Environment

from daq.errors import InputError
from daq.files import write_file
from daq.report.svg import figure_svg
from daq.views.figure import Figure
from planner.tape import with_tape_unit

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{{ title }}</title>
<style>body { font: 15px system-ui, sans-serif; margin: 2em; } svg { max-width: {{ width }}px; display: inline-block; }
th, td { text-align: left; padding: .2em 1.2em .2em 0; }</style></head>
<body><h1>{{ title }}</h1>{% for drawing in drawings %}{{ drawing }}{% endfor %}
<table><tr>{% for heading in headings %}<th>{{ heading }}</th>{% endfor %}</tr>
{% for row in rows %}<tr>{% for cell in row %}<td>{{ cell }}</td>{% endfor %}</tr>{% endfor %}</table></body></html>
"""


def write_sheet(
    path: Path, title: str, figures: Sequence[Figure], table: Sequence[Sequence[str]], *, overwrite: bool
) -> None:
    """The table's first row is its headings."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path} needs the ending .html.")
    width = 1080 if len(figures) == 1 else 540
    drawings = [figure_svg(figure, width, 400) for figure in figures]
    page = Environment(autoescape=True).from_string(_PAGE)
    html = page.render(
        title=title, width=width, drawings=drawings, headings=map(with_tape_unit, table[0]), rows=table[1:]
    )
    write_file(path, html.encode(errors="replace"), overwrite=overwrite)
