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
from daq.text import plain_text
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
    array: Annotated[
        ArrayKind | None, typer.Option(case_sensitive=False, metavar="NAME", help=options.SOUNDING_ARRAYS)
    ] = None,
    mn2: Annotated[
        str | None, typer.Option("--mn2", metavar="M[,M...]", help="MN/2: one, or one for each spacing.")
    ] = None,
    remote: options.Remote = None,
    at: Annotated[str | None, typer.Option(metavar="X[,Y]", help="Where the tape's zero is; x east, y north.")] = None,
    height: options.Height = None,
    bearing: Annotated[float | None, typer.Option(metavar="DEG", help="Of the tape, from north. Default 90.")] = None,
    slope: options.Slope = None,
    max_spacing: options.MaxSpacing = None,
    precision: Annotated[float | None, typer.Option(metavar="SHARE", help="Wanted of the depth. Default 0.1.")] = None,
    layers: options.Layers = None,
    fix: options.Fix = None,
    shift_segments: options.ShiftSegments = False,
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
    """Read a resistivity sounding or a walk across a contact, or carry on with one."""
    from daq.acquire.sounding import is_same_line
    from daq.cli.simulation import SimOptions, chosen_rig, logged, simulated_meters
    from daq.cli.sound_dialogue import run_sounding

    chosen = SimOptions(ground=ground, seed=seed, faults=fault, meters=meters, real_time=real_time)
    instruments = chosen_rig(rig, sim, chosen, replay_wire)
    if auto and instruments and not instruments.simulated:
        raise InputError(
            "--auto is refused with a real current source: a person must confirm that the electrodes are clear."
        )
    if plan and (spacings or array or remote):
        raise InputError("A plan has its own spacings and array, so leave out --spacings, --array and --remote.")
    if mn2 and not spacings:
        raise InputError("--mn2 goes with --spacings and --array schlumberger.")
    plans = _plans(survey)
    chosen_name = plain_text(name) if name else next(reversed(plans), "S1")
    earlier = plans.get(chosen_name)
    kind = array or (
        earlier.array if earlier and not (earlier.array.is_walk and (spacings or depth)) else ArrayKind.WENNER
    )
    place_m = options.parse_list(at, "--at") if at else []
    if len(place_m) > 2:
        raise InputError("--at takes x, or x and y. Give the height with --height.")
    remote = remote or (earlier.remote_m if earlier and kind is earlier.array else None)
    if plan:
        followed = read_sounding_plan(plan)
    elif spacings is not None:
        inner_m = options.parse_list(mn2, "--mn2") if mn2 else ()
        followed = plan_at_spacings(options.parse_list(spacings, "--spacings"), kind, inner_m, remote)
    elif earlier and depth is None and kind is earlier.array and remote == earlier.remote_m:
        followed = earlier
    else:
        if depth is None:
            warn(
                "No --depth, --spacings or --plan was given, so this sounding looks for a target near "
                f"{_DEFAULT_DEPTH_M} m."
            )
        followed = design_sounding(
            _DEFAULT_DEPTH_M if depth is None else depth,
            array=kind,
            max_spacing_m=max_spacing,
            follow_advice=True,
            remote_m=remote,
        )
    if earlier and not plan and not (at or bearing is not None):  # it is carried on where it was
        followed = revised(followed, **earlier.model_dump(include={"x_m", "y_m", "height_m", "bearing_deg"}))
    followed = revised(
        followed,
        **dict(zip(("x_m", "y_m"), place_m, strict=False)),
        height_m=height,
        bearing_deg=bearing,
        slope_deg=slope,
        target_depth_m=depth,
        max_spacing_m=max_spacing,
        precision=precision,
        layers=layers,
        fixed=options.parse_fix(fix) or None,
    )
    if not name and earlier and not is_same_line(earlier, followed):
        chosen_name = next(new for n in range(1, len(plans) + 2) if (new := f"S{n}") not in plans)
    with ExitStack() as stack:
        panel = None
        if instruments is None:
            instruments, panel = stack.enter_context(simulated_meters(chosen))
        run_sounding(
            survey,
            logged(instruments, log_wire),
            followed,
            chosen_name,
            panel,
            auto=auto,
            json=json,
            shift=shift_segments,
        )


def _plans(folder: Path) -> dict[str, SoundingPlan]:
    from daq.survey import Survey
    from daq.survey.core import is_survey

    if not is_survey(folder):
        return {}
    with Survey(folder, on_damage=lambda _: None) as survey:  # the run itself will warn of it
        return {sounding.name: sounding.plan for sounding in survey.soundings()}
