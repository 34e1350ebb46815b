"""The `shotbreak` command. Commands import the heavy modules when they run, so that help is quick."""

import io
import signal
import sys
from contextlib import suppress
from importlib.metadata import version
from typing import Annotated

import typer

from daq.cli import (
    calibrate,
    check,
    console,
    demo,
    invert,
    lateral,
    plan,
    records,
    refract,
    report,
    shoot,
    sim,
    sound,
    survey,
    timebreak,
    tone,
    zero,
)
from daq.cli.options import ManyFilesCommand
from daq.cli.output import OutputClosed, tell
from daq.errors import InputError, StorageError
from daq.signals import STOP_SIGNALS, handled
from drivers import InstrumentError
from planner import PlanError

__all__ = ["main"]

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(demo.demo)
app.command()(console.console)
app.add_typer(plan.app, name="plan")
app.command()(check.check)
app.command(cls=ManyFilesCommand)(shoot.shoot)
app.command()(sound.sound)
app.command()(refract.refract)
app.command()(invert.invert)
app.command()(lateral.contact)
app.command()(lateral.section)
app.command()(records.info)
app.command()(records.pick)
app.command("import")(records.import_records)
app.command()(timebreak.timebreak)
app.command()(tone.tone)
app.command()(calibrate.calibrate)
for command in (report.report, survey.log, survey.export, survey.accept, survey.reject, zero.zero, survey.recover):
    app.command()(command)
app.command(cls=ManyFilesCommand)(sim.sim)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"shotbreak {version('shotbreak')}")
        raise typer.Exit


@app.callback()
def _shotbreak(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Plan, measure, check and interpret near-surface geophysics on site."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0 done, 2 bad input, 3 instrument fault, 130 interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy code page must not end a survey
    # Being told to stop takes the same tidy way out as Ctrl-C.
    # Under nohup a hang-up stays ignored; Ctrl-C, which a shell ignores for background jobs, must not.
    heeded = [stop for stop in STOP_SIGNALS if stop == signal.SIGINT or signal.getsignal(stop) != signal.SIG_IGN]
    with handled(heeded, signal.default_int_handler):
        try:
            app(args=arguments, prog_name="shotbreak")
        except (InputError, PlanError, StorageError, InstrumentError, OutputClosed, OSError) as error:
            with suppress(OutputClosed):
                tell(f"Error: {error}", "red")
            sys.exit(3 if isinstance(error, InstrumentError) else 2)
