"""`shotbreak plan`."""

from pathlib import Path
from typing import Annotated

import typer

from daq.cli.options import Force, Json, parse_range
from daq.cli.output import print_json, print_table, say, tell, warn
from daq.errors import InputError
from daq.formats import read_ground, write_plan
from planner import Ground, SpreadDesign, design_spread, two_layer_grounds

app = typer.Typer(no_args_is_help=True, help="Plan a survey.", rich_markup_mode=None)


@app.command()
def spread(
    depth: Annotated[str | None, typer.Option(metavar="M", help="Expected depth, or a range: 20..30.")] = None,
    ratio: Annotated[str | None, typer.Option(metavar="K", help="Cover velocity over refractor's, or a range.")] = None,
    velocity: Annotated[
        float | None, typer.Option(metavar="M/S", help="The cover's, for the record length. Default 500.")
    ] = None,
    ground: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A layered ground, in place of the above.")
    ] = None,
    target: Annotated[
        int | None, typer.Option(metavar="N", help="The ground's layer to find. Default: deepest.")
    ] = None,
    channels: Annotated[int, typer.Option(metavar="N", help="Geophones in the spread.")] = 24,
    spacing: Annotated[float | None, typer.Option(metavar="M", help="A fixed geophone spacing.")] = None,
    max_spacing: Annotated[float | None, typer.Option(metavar="M", help="The most that the cable allows.")] = None,
    margin: Annotated[float, typer.Option(metavar="SHARE", help="How much farther the crossover may lie.")] = 0.2,
    blows: Annotated[int, typer.Option(metavar="N", help="Blows to stack at each shot.")] = 3,
    short_spread: Annotated[bool, typer.Option(help="Add a short spread for the weathered layer.")] = True,
    out: Annotated[Path | None, typer.Option("--out", "-o", metavar="FILE", help="Save the plan for shoot.")] = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Lay out a refraction spread and its shots."""
    design = design_spread(
        _expected_grounds(depth, ratio, velocity, ground),
        channels=channels,
        spacing_m=spacing,
        max_spacing_m=max_spacing,
        margin=margin,
        target_layer=target,
        blows=blows,
        short_spread=short_spread,
    )
    if out is not None:
        write_plan(out, design.plan, overwrite=force)
    if json:
        print_json(_as_json(design))
    else:
        _print(design, margin)
    warn(*design.warnings)
    if out is not None:
        tell(f"Saved. Next: shotbreak shoot SURVEY --plan {out} --rig RIG.toml (or --sim)")


def _expected_grounds(
    depth: str | None, ratio: str | None, velocity: float | None, ground: Path | None
) -> list[Ground]:
    if ground is not None and depth is None and ratio is None and velocity is None:
        return [read_ground(ground)]
    if ground is not None or depth is None or ratio is None:
        raise InputError("Give either --depth and --ratio, such as --depth 10 --ratio 0.3, or --ground FILE alone.")
    return two_layer_grounds(parse_range(depth, "--depth"), parse_range(ratio, "--ratio"), cover_m_s=velocity)


def _as_json(design: SpreadDesign) -> dict[str, object]:
    main = design.plan.spreads[0]
    return {
        "critical_offset_m": design.critical_offset_m,
        "crossover_offset_m": design.crossover_offset_m,
        "crossovers_m": design.crossovers_m,
        "target_layer": design.target_layer,
        "spacing_m": design.spacing_m,
        "refracted_geophones": design.refracted_geophones,
        "geophones_x_m": main.geophones_x_m,
        "shots_x_m": sorted(shot.x_m for shot in main.shots),
        "sample_interval_s": main.sample_interval_s,
        "record_length_s": main.record_length_s,
        "plan": design.plan.model_dump(mode="json", by_alias=True),
        "warnings": design.warnings,
    }


def _print(design: SpreadDesign, margin: float) -> None:
    say(
        f"The head wave from layer {design.target_layer} exists from {design.critical_offset_m:.1f} m "
        f"and arrives first from {design.crossover_offset_m:.1f} m."
    )
    say(f"{design.refracted_geophones} geophones see it first from each end, with a {100 * margin:g} % margin.")
    for layout in design.plan.spreads:
        x_m = layout.geophones_x_m
        say(
            f"\n{layout.name.capitalize()} spread: {len(x_m)} geophones {x_m[1] - x_m[0]:g} m apart, from "
            f"{x_m[0]:g} to {x_m[-1]:g} m",
            "bold",
        )
        say(f"Record {1e3 * layout.record_length_s:g} ms at {1e3 * layout.sample_interval_s:g} ms.")
        print_table(("Shot", "x (m)", "Blows"), ((shot.name, f"{shot.x_m:g}", shot.blows) for shot in layout.shots))
