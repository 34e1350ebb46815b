"""`shotbreak shoot`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from daq.cli import options
from daq.cli.output import warn
from daq.errors import InputError
from daq.formats import read_plan
from planner import SpreadPlan, design_spread, two_layer_grounds


def shoot(
    survey: options.SurveyFolder,
    rig: Annotated[Path | None, typer.Option(metavar="FILE", help="The instruments and their ports.")] = None,
    sim: Annotated[bool, typer.Option("--sim", help="Use the simulator in place of a rig.")] = False,
    plan: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: the survey's last plan.")] = None,
    auto: Annotated[bool, typer.Option("--auto", help="Arm unasked, and accept every blow not in doubt.")] = False,
    blows: Annotated[
        int | None, typer.Option(min=1, max=10**6, metavar="N", help="Record N blows in all, then stop.")
    ] = None,
    ground: options.SimGround = None,
    seed: options.SimSeed = None,
    fault: options.SimFaults = None,
    recorder: options.SimRecorder = None,
    trigger: options.SimTrigger = None,
    baud: options.SimBaud = None,
    replay: options.SimReplay = None,
    real_time: options.SimRealTime = False,
    json: options.Json = False,
) -> None:
    """Record a refraction spread, or carry on with one."""
    from daq.acquire import read_rig
    from daq.cli.shoot_dialogue import run_shooting
    from daq.cli.simulation import SimOptions, load_replay, most_geophones, simulated_recorder

    chosen = SimOptions(
        ground=ground, seed=seed, faults=fault, recorder=recorder, trigger=trigger, baud=baud, real_time=real_time
    )
    if sim == (rig is not None):
        raise InputError("Give either --rig FILE for real instruments or --sim for the simulator.")
    if not sim and (replay or chosen != SimOptions()):
        raise InputError("The simulator's options need --sim. A real rig's settings go in its rig file.")
    if replay and plan:
        raise InputError("--replay takes its geometry from the records, so leave out --plan.")
    records = load_replay(replay or ())
    followed = records.plan or (read_plan(plan) if plan else _last_or_default_plan(survey))
    with ExitStack() as stack:
        instruments = (
            read_rig(rig) if rig else stack.enter_context(simulated_recorder(chosen, records, most_geophones(followed)))
        )
        run_shooting(survey, instruments, followed, auto=auto, blows=blows, json=json)


def _last_or_default_plan(folder: Path) -> SpreadPlan:
    from daq.survey.store import Survey, is_survey

    if is_survey(folder):
        with Survey(folder) as survey:
            if last := survey.plan():
                return last
    warn("No --plan was given, so this is a general spread for 5 to 15 m of cover. See: shotbreak plan spread --help")
    return design_spread(two_layer_grounds((5, 15), (0.2, 0.5))).plan
