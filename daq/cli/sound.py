"""`shotbreak sound`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from daq.cli import options
from daq.cli.output import warn
from daq.errors import InputError
from daq.formats import read_sounding_plan
from daq.formats.toml_files import revised
from planner import ArrayKind, SoundingPlan, design_sounding, plan_at_spacings

_DEFAULT_DEPTH_M = 20


def sound(
    survey: options.SurveyFolder,
    rig: options.RigFile = None,
    sim: options.Sim = False,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="Default: the last sounding, or S1.")
    ] = None,
    plan: Annotated[Path | None, typer.Option(metavar="FILE", help="From plan sounding.")] = None,
    spacings: Annotated[
        str | None, typer.Option(metavar="1,2,5", help="Wenner's a or Schlumberger's AB/2, in m.")
    ] = None,
    depth: Annotated[
        float | None, typer.Option(metavar="M", help="The target. Alone: scan, then follow the advice.")
    ] = None,
    array: Annotated[ArrayKind | None, typer.Option(case_sensitive=False, help="Default: wenner.")] = None,
    mn2: Annotated[
        str | None, typer.Option("--mn2", metavar="M[,M...]", help="MN/2: one, or one for each spacing.")
    ] = None,
    max_spacing: options.MaxSpacing = None,
    precision: Annotated[float | None, typer.Option(metavar="SHARE", help="Wanted of the depth. Default 0.1.")] = None,
    layers: options.Layers = None,
    fix: options.Fix = None,
    auto: Annotated[bool, typer.Option("--auto", help="Answer for the crew. Only on a simulated rig.")] = False,
    log_wire: options.LogWire = None,
    replay_wire: options.ReplayWire = None,
    ground: options.SimGround = None,
    seed: options.SimSeed = None,
    fault: options.SimFaults = None,
    meters: options.SimMeters = None,
    real_time: options.SimRealTime = False,
    json: options.Json = False,
) -> None:
    """Read a resistivity sounding, or carry on with one."""
    from daq.cli.simulation import SimOptions, chosen_rig, logged, simulated_meters
    from daq.cli.sound_dialogue import run_sounding

    chosen = SimOptions(ground=ground, seed=seed, faults=fault, meters=meters, real_time=real_time)
    instruments = chosen_rig(rig, sim, chosen, replay_wire)
    if auto and instruments and not instruments.simulated:
        raise InputError(
            "--auto is refused with a real current source: a person must confirm that the electrodes are clear."
        )
    if plan and (spacings or array):
        raise InputError("A plan has its own spacings and array, so leave out --spacings and --array.")
    if mn2 and not spacings:
        raise InputError("--mn2 goes with --spacings and --array schlumberger.")
    name, earlier = _name_and_earlier_plan(survey, name)
    kind = array or (earlier.array if earlier else ArrayKind.WENNER)
    if plan:
        followed = read_sounding_plan(plan)
    elif spacings is not None:
        inner_m = options.parse_list(mn2, "--mn2") if mn2 else ()
        followed = plan_at_spacings(options.parse_list(spacings, "--spacings"), kind, inner_m)
    elif earlier and depth is None and kind is earlier.array:
        followed = earlier
    else:
        if depth is None:
            warn(
                "No --depth, --spacings or --plan was given, so this sounding looks for a target near "
                f"{_DEFAULT_DEPTH_M} m."
            )
        followed = design_sounding(
            _DEFAULT_DEPTH_M if depth is None else depth, array=kind, max_spacing_m=max_spacing, follow_advice=True
        )
    followed = revised(
        followed,
        target_depth_m=depth,
        max_spacing_m=max_spacing,
        precision=precision,
        layers=layers,
        fixed=options.parse_fix(fix) or None,
    )
    with ExitStack() as stack:
        panel = None
        if instruments is None:
            instruments, panel = stack.enter_context(simulated_meters(chosen))
        run_sounding(survey, logged(instruments, log_wire), followed, name, panel, auto=auto, json=json)


def _name_and_earlier_plan(folder: Path, name: str | None) -> tuple[str, SoundingPlan | None]:
    from daq.survey import Survey
    from daq.survey.core import is_survey

    plans = {}
    if is_survey(folder):
        with Survey(folder) as survey:
            plans = {sounding.name: sounding.plan for sounding in survey.soundings()}
    name = (name or next(reversed(plans), "S1")).encode(errors="replace").decode()
    return name, plans.get(name)
