"""Results go to standard output; progress, prompts and warnings to standard error."""

import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from daq.errors import InputError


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


def ask_line(question: str) -> str:
    """Raises EOFError when nobody is there to answer."""
    Console(stderr=True, soft_wrap=True).print(_plain(f"{question} ", "bold"), end="")
    if not (answer := sys.stdin.readline()):
        raise EOFError
    return answer.strip()


def ask(question: str, keys: str) -> str:
    """One of `keys`, or "" for Enter."""
    while (key := ask_line(question).lower()[:1]) not in keys:
        pass
    return key


@contextmanager
def explained_interruptions(command: str, item: str) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        tell(f"\nInterrupted. Every saved {item} is safe; run the same command to carry on.")
        raise
    except EOFError:
        raise InputError(f"The input ended while {command} was asking. To run without questions, add --auto.") from None


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*(_plain(str(cell)) for cell in row))
    if table.rows:
        Console(width=None if sys.stdout.isatty() else 160).print(table)
