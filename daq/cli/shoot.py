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
    rig: options.RigFile = None,
    sim: options.Sim = False,
    plan: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: the survey's last plan.")] = None,
    auto: Annotated[bool, typer.Option("--auto", help="Arm unasked, and accept every blow not in doubt.")] = False,
    blows: Annotated[
        int | None, typer.Option(min=1, max=10**6, metavar="N", help="Record N blows in all, then stop.")
    ] = None,
    advice: Annotated[bool, typer.Option("--advice", help="After the plan, add shots until it is complete.")] = False,
    log_wire: options.LogWire = None,
    replay_wire: options.ReplayWire = None,
    ground: options.SimGround = None,
    seed: options.SimSeed = None,
    fault: options.SimFaults = None,
    recorder: options.SimRecorder = None,
    trigger: options.SimTrigger = None,
    tone_hz: options.SimToneHz = None,
    baud: options.SimBaud = None,
    replay: options.SimReplay = None,
    real_time: options.SimRealTime = False,
    json: options.Json = False,
) -> None:
    """Record a refraction spread, or carry on with one."""
    from daq.cli.shoot_dialogue import run_shooting
    from daq.cli.simulation import SimOptions, chosen_rig, load_replay, logged, most_geophones, simulated_recorder

    chosen = SimOptions(
        ground=ground,
        seed=seed,
        faults=fault,
        recorder=recorder,
        trigger=trigger,
        tone_hz=tone_hz,
        baud=baud,
        replay=replay,
        real_time=real_time,
    )
    instruments = chosen_rig(rig, sim, chosen, replay_wire)
    if replay and plan:
        raise InputError("--replay takes its geometry from the records, so leave out --plan.")
    records = load_replay(replay or ())
    followed = records.plan or (read_plan(plan) if plan else _last_or_default_plan(survey))
    with ExitStack() as stack:
        instruments = instruments or stack.enter_context(simulated_recorder(chosen, records, most_geophones(followed)))
        run_shooting(survey, logged(instruments, log_wire), followed, auto=auto, blows=blows, json=json, advice=advice)


def _last_or_default_plan(folder: Path) -> SpreadPlan:
    from daq.survey import Survey
    from daq.survey.core import is_survey

    if is_survey(folder):
        with Survey(folder, on_damage=lambda _: None) as survey:  # the run itself will warn of it
            if last := survey.plan():
                return last
            if survey.damage:
                raise InputError(f"{survey.damage[0]} Give the plan again with --plan.")
    warn("No --plan was given, so this is a general spread for 5 to 15 m of cover. See: shotbreak plan spread --help")
    return design_spread(two_layer_grounds((5, 15), (0.2, 0.5))).plan
