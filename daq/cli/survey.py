"""Commands that read a survey or change a verdict in it."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from daq.cli.options import Force, Json, SurveyFolder
from daq.cli.output import print_json, print_table, say
from daq.survey import Status, Survey, export_survey
from daq.survey.export import FORMATS
from daq.survey.store import require_survey

BlowIds = Annotated[list[int], typer.Argument(metavar="BLOW...", help="As listed by log.")]


def log(survey: SurveyFolder, json: Json = False) -> None:
    """List a survey's blows, runs and events."""
    with Survey(survey) as opened:
        # Blows first: one saved meanwhile by another program then always finds its shot.
        blows, runs, events = opened.blows(), opened.runs(), opened.events()
        shots = {shot.id: shot for shot in opened.shots()}
    if json:
        print_json(
            {
                "blows": [asdict(blow) | {"source_x_m": shots[blow.shot_id].source_x_m} for blow in blows],
                "readings": [],
                "shots": [asdict(shot) for shot in shots.values()],
                "runs": [asdict(run) for run in runs],
                "events": [asdict(event) for event in events],
            }
        )
        return
    print_table(
        ("Blow", "Shot", "x (m)", "Time (UTC)", "Status", "Break ± ms", "Flags"),
        (
            (
                blow.id,
                f"{blow.shot_id} {shots[blow.shot_id].name}",
                f"{shots[blow.shot_id].source_x_m:g}",
                blow.recorded_utc[11:19],
                blow.status,
                f"{1e3 * blow.break_error_s:.2f}",
                ", ".join(flag.code for flag in blow.flags),
            )
            for blow in blows
        ),
    )
    say()
    for run in runs:
        ending = run.outcome or "no ending recorded: still running, killed, or the power failed"
        say(f"Run {run.id}, {_clock(run.started_utc)}, {run.instrument}: {ending}. {run.detail}")
    for event in events:
        say(f"{_clock(event.utc)} {event.text}")


def _clock(utc: str) -> str:
    return f"{utc[:19].replace('T', ' ')} UTC"


def export(
    survey: SurveyFolder,
    format_name: Annotated[str, typer.Option("--format", metavar="NAME", help=f"One of: {', '.join(FORMATS)}.")],
    out: Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="Where the files go.")],
    each_blow: Annotated[bool, typer.Option("--each-blow", help="Every blow, not each shot's stack.")] = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Write a survey's data for other programs."""
    with Survey(survey) as opened:
        paths = export_survey(opened, format_name, out, each_blow=each_blow, overwrite=force)
    if json:
        print_json({"files": [str(path) for path in paths]})
    else:
        say("\n".join(map(str, paths)))


def accept(survey: SurveyFolder, blows: BlowIds, json: Json = False) -> None:
    """Put blows into their stacks."""
    _judge(survey, blows, Status.ACCEPTED, json)


def reject(survey: SurveyFolder, blows: BlowIds, json: Json = False) -> None:
    """Take blows out of their stacks. Nothing is deleted."""
    _judge(survey, blows, Status.REJECTED, json)


def _judge(folder: Path, blow_ids: list[int], status: Status, json: bool) -> None:
    require_survey(folder)
    with Survey(folder, write=True) as survey:
        for blow_id in blow_ids:
            survey.set_status(blow_id, status)
            if not json:
                say(f"Blow {blow_id} is {status}.")
    if json:
        print_json({status.value: blow_ids})
