"""Results go to standard output; progress, prompts and warnings to standard error."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text


def _plain(text: str, style: str = "") -> Text:
    """Users' text is never markup, and never a terminal's control code."""
    return Text("".join(char if char.isprintable() or char == "\n" else " " for char in text), style)


def print_json(result: Mapping[str, object]) -> None:
    print(json.dumps(result, allow_nan=False), flush=True)


def say(text: str = "", style: str = "") -> None:
    Console(soft_wrap=True).print(_plain(text, style))


def tell(text: str, style: str = "") -> None:
    Console(stderr=True, soft_wrap=True).print(_plain(text, style))


def warn(*texts: str) -> None:
    for text in texts:
        tell(f"Warning: {text}", "yellow")


def ask(question: str, keys: str) -> str:
    """One of `keys`, or "" for Enter. Raises EOFError when nobody is there to answer."""
    while True:
        Console(stderr=True, soft_wrap=True).print(_plain(f"{question} ", "bold"), end="")
        answer = sys.stdin.readline()
        if not answer:
            raise EOFError
        if (key := answer.strip().lower()[:1]) in keys:
            return key


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*(_plain(str(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 160).print(table)
