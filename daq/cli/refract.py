"""`shotbreak refract`, and how a refraction model is shown."""

from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq.cli import options
from daq.cli.opening import open_survey
from daq.cli.output import print_json, print_table, say, warn
from daq.errors import InputError

if TYPE_CHECKING:
    from daq.interpret import RefractionModel, TravelTimes

_METHODS = "tuchel, weber, gardner, barthelmes, harris-peabody, wyrobek, tarrant, hales, weber-segments, meisser"


class Domain(StrEnum):
    TIME = "time"
    DEPTH = "depth"


def refract(
    source: Annotated[Path, typer.Argument(metavar="PICKS|SURVEY", help=".sgt, .vs, a table, or a survey.")],
    layers: options.Layers = None,
    method: Annotated[str | None, typer.Option(metavar="NAME", help=f"{_METHODS} or all.")] = None,
    heights: Annotated[Path | None, typer.Option(metavar="CSV", help="The surface: x_m, height_m.")] = None,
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
    datum: Annotated[float | None, typer.Option(metavar="M", help="List the corrections to this height.")] = None,
    guide: Annotated[int | None, typer.Option(metavar="N", help="An interface known to be plane.")] = None,
    smooth_in: Annotated[Domain, typer.Option(help="How to correct those below the guide.")] = Domain.TIME,
    decimal: options.DecimalMark = None,
    json: options.Json = False,
) -> None:
    """Find velocities and depths from first breaks, and where to shoot next."""
    from daq import interpret
    from daq.interpret.refraction.interpret import METHODS, refract_by_each
    from daq.views.refraction import METHOD_HEADINGS, method_rows

    hole = options.parse_list(borehole, "--borehole") if borehole else None
    if hole is not None and (len(hole) != 2 or not abs(hole[0]) < 1e9):
        raise InputError("--borehole takes a position and a depth, such as 46,9.5.")
    if datum is not None and not abs(datum) < 1e5:
        raise InputError("--datum takes a height in metres.")
    method = method and method.lower().replace("_", "-")
    model, *others = refract_by_each(
        _picks(source, heights, decimal),
        [None, *METHODS] if method == "all" else [method],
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


def _picks(source: Path, heights: Path | None, decimal: options.DecimalMark) -> "TravelTimes":
    from daq.formats.pick_files import read_picks, with_heights
    from daq.interpret import survey_travel_times

    if source.is_dir():
        with open_survey(source) as survey:
            picks = survey_travel_times(survey, skip_damaged=True)
    else:
        picks = read_picks(source, decimal=options.decimal_of(decimal))
    return with_heights(picks, heights, options.decimal_of(decimal)) if heights else picks


def _crossovers(text: str) -> tuple[float | None, list[float]]:
    shot, _, offsets = text.rpartition(":")
    return options.parse_list(shot, "--crossovers")[0] if shot else None, options.parse_list(offsets, "--crossovers")


def model_json(model: "RefractionModel") -> dict[str, object]:
    return {key: value for key, value in asdict(model).items() if key != "fitted_s"}


def describe(model: "RefractionModel") -> str:
    from daq.views.refraction import layer_rows

    lines = [f"  Layer {n}: {velocity}{depth and ', depth '}{depth}" for n, velocity, depth in layer_rows(model)]
    return "\n".join([*(lines or ["  No velocity yet."]), *([f"  {model.advice.text}"] if model.advice else [])])


def _print(model: "RefractionModel", statics_s: tuple[float, ...]) -> None:
    from daq.views.refraction import BRANCH_HEADINGS, branch_rows, model_notes

    print_table(BRANCH_HEADINGS, branch_rows(model))
    if tops := model.interfaces:
        say()
        print_table(
            ("x (m)", *(f"Interface {n + 1} (m)" for n in range(len(tops))), *["To datum (ms)"] * bool(statics_s)),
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
