"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from daq.errors import InputError


class Trigger(StrEnum):
    TONE = "tone"
    SWITCH = "switch"
    GEOPHONE = "geophone"


Json = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]
Force = Annotated[bool, typer.Option("--force", help="Replace files that already exist.")]
SurveyFolder = Annotated[Path, typer.Argument(metavar="SURVEY", help="The survey's folder.")]

SimGround = Annotated[Path | None, typer.Option("--ground", metavar="FILE", help="Simulator: the true ground.")]
SimSeed = Annotated[int | None, typer.Option("--seed", min=0, metavar="N", help="Simulator: the seed of its noise.")]
SimFaults = Annotated[
    list[str] | None, typer.Option("--fault", metavar="NAME", help="Simulator: something to go wrong; may repeat.")
]
SimRecorder = Annotated[str | None, typer.Option("--recorder", metavar="NAME", help="Simulator: the recorder, open24.")]
SimTrigger = Annotated[Trigger | None, typer.Option("--trigger", help="Simulator: how the shot break arrives.")]
SimBaud = Annotated[
    int | None,
    typer.Option(
        "--baud", min=300, max=100_000_000, metavar="N", help="Simulator: a serial line of this speed, not USB."
    ),
]
SimReplay = Annotated[
    list[Path] | None, typer.Option("--replay", metavar="FILE...", help="Simulator: play these SEG-2 records.")
]
SimRealTime = Annotated[bool, typer.Option("--real-time", help="Simulator: keep to the wall clock.")]


class ManyFilesCommand(TyperCommand):
    """Lets `--replay` take every file that follows it, as a shell's wildcard gives them."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spelled_out: list[str] = []
        for argument in args:
            if spelled_out[-2:-1] == ["--replay"] and not argument.startswith("-"):
                spelled_out.append("--replay")
            spelled_out.append(argument)
        return super().parse_args(ctx, spelled_out)


def parse_range(text: str, flag: str) -> tuple[float, float]:
    """`25` or `20..30`."""
    try:
        numbers = [float(part) for part in text.split("..")]
    except ValueError:
        numbers = []
    if not 1 <= len(numbers) <= 2 or "..." in text:
        raise InputError(f"{flag} is '{text}'. Give a plain number with a decimal point, or a range such as 20..30.")
    return numbers[0], numbers[-1]
