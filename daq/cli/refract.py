"""`shotbreak refract`, and how a refraction model is shown."""

from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from daq.cli import options
from daq.cli.output import print_json, print_table, say, warn
from daq.errors import InputError
from daq.interpret.refraction.model import RefractionModel, layer_lines

_METHODS = "tuchel, weber, gardner, barthelmes, harris-peabody, wyrobek, tarrant, hales, weber-segments, meisser"


class Domain(StrEnum):
    TIME = "time"
    DEPTH = "depth"


def refract(
    source: Annotated[Path, typer.Argument(metavar="PICKS|SURVEY", help=".sgt, .vs, a table, or a survey.")],
    layers: options.Layers = None,
    method: Annotated[str | None, typer.Option(metavar="NAME", help=f"{_METHODS} or all.")] = None,
    heights: Annotated[Path | None, typer.Option(metavar="CSV", help="Elevations: x_m, height_m.")] = None,
    top_velocity: Annotated[
        float | None, typer.Option(metavar="M/S", help="Of a top layer whose direct wave was not recorded.")
    ] = None,
    shot_depth: Annotated[float, typer.Option(metavar="M", help="Of the shot holes.")] = 0,
    receiver_depth: Annotated[float, typer.Option(metavar="M", help="Of buried geophones.")] = 0,
    borehole: Annotated[
        str | None, typer.Option(metavar="X,DEPTH", help="A known depth of the deepest interface.")
    ] = None,
    crossovers: Annotated[
        list[str] | None, typer.Option(metavar="[SHOT:]M,...", help="Offsets where branches change; may repeat.")
    ] = None,
    datum: Annotated[float | None, typer.Option(metavar="M", help="List the corrections to this elevation.")] = None,
    guide: Annotated[int | None, typer.Option(metavar="N", help="An interface known to be plane.")] = None,
    smooth_in: Annotated[Domain, typer.Option(help="How to correct those below the guide.")] = Domain.TIME,
    decimal: options.DecimalMark = None,
    json: options.Json = False,
) -> None:
    """Find velocities and depths from first breaks, and where to shoot next."""
    from daq import interpret
    from daq.interpret.refraction.interpret import METHODS
    from daq.views.refraction import METHOD_HEADINGS, method_rows
    from daq.workflows.refraction import refract_by_methods, travel_times_of

    hole = options.parse_list(borehole, "--borehole") if borehole else None
    if hole is not None and (len(hole) != 2 or not abs(hole[0]) < 1e9):
        raise InputError("--borehole takes a position and a depth, such as 46,9.5.")
    if datum is not None and not abs(datum) < 1e5:
        raise InputError("--datum takes an elevation in metres.")
    model: RefractionModel
    model, *others = refract_by_methods(
        travel_times_of(source, heights, options.decimal_of(decimal)),
        [None, *METHODS] if method and method.lower() == "all" else [method],
        layers=layers,
        top_velocity_m_s=top_velocity,
        shot_depth_m=shot_depth,
        receiver_depth_m=receiver_depth,
        borehole=(hole[0], hole[1]) if hole else None,
        crossovers_m=dict(map(_crossovers, crossovers or ())),
    )
    if guide is not None:
        model = interpret.smooth_on_guide(model, guide, "time" if smooth_in is Domain.TIME else "depth")
    statics_s = () if datum is None else interpret.datum_statics_s(model, datum)
    if json:
        more: dict[str, object] = {"methods": [model_json(other) for other in others]} if others else {}
        print_json(model_json(model) | more | ({"statics_s": statics_s} if statics_s else {}))
    else:
        _print(model, statics_s)
        print_table(METHOD_HEADINGS, method_rows(others))
    warn(*model.warnings)


def _crossovers(text: str) -> tuple[float | None, list[float]]:
    shot, _, offsets = text.rpartition(":")
    return options.parse_list(shot, "--crossovers")[0] if shot else None, options.parse_list(offsets, "--crossovers")


def model_json(model: RefractionModel) -> dict[str, object]:
    """Every field but those that have an entry for each pick."""
    return {key: value for key, value in asdict(model).items() if key not in ("fitted_s", "picks")}


def describe(model: RefractionModel) -> str:
    """The layers and the advice, indented."""
    lines = layer_lines(model) or ["No velocity yet."]
    if model.advice:
        lines.append(model.advice.text)
    return "\n".join(f"  {line}" for line in lines)


def _print(model: RefractionModel, statics_s: tuple[float, ...]) -> None:
    from daq.views.refraction import BRANCH_HEADINGS, branch_rows, model_notes

    print_table(BRANCH_HEADINGS, branch_rows(model))
    if tops := model.interfaces:
        say()
        print_table(
            ("x (m)", *(f"Interface {n + 1} (m)" for n in range(len(tops))), *(["To datum (ms)"] if statics_s else [])),
            (
                (
                    f"{x_m:.10g}",
                    *(f"{top.depth_m[n]:.2f} ± {top.error_m[n]:.2f}" for top in tops),
                    *(f"{1e3 * static_s:.2f}" for static_s in statics_s[n : n + 1]),
                )
                for n, x_m in enumerate(tops[0].x_m)
            ),
        )
    print_table(
        ("x (m)", "y (m)", "Depth off the line (m)"),
        ((f"{p.x_m:.1f}", f"{p.y_m:.1f}", f"{p.depth_m:.2f} ± {p.error_m:.2f}") for p in model.points),
    )
    say(f"\n{describe(model)}", "bold")
    say("\n".join(model_notes(model)))
