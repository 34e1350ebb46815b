"""`shotbreak invert`, and how a sounding's model is shown."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq.cli import options
from daq.cli.opening import open_survey
from daq.cli.output import print_json, print_table, say, warn
from daq.errors import InputError
from daq.sounding import Sounding
from daq.views.figure import figure_text
from planner import ArrayKind

if TYPE_CHECKING:
    from daq.interpret import SoundingModel
    from daq.interpret.sounding.segments import Segment
    from daq.survey import Survey

_MODEL_KEYS = (
    "thickness_m", "resistivity_ohm_m", "depth_m", "depth_range_m", "thickness_range_m", "resistivity_range_ohm_m",
    "calculated_ohm_m", "rms_percent", "scatter_percent", "depth_seen_m",
)  # fmt: skip


def invert(
    source: Annotated[Path, typer.Argument(metavar="FILE|SURVEY")],
    layers: options.Layers = None,
    fix: options.Fix = None,
    array: Annotated[
        ArrayKind | None,
        typer.Option(case_sensitive=False, metavar="NAME", help="wenner or schlumberger, where the file does not say."),
    ] = None,
    columns: Annotated[
        str | None, typer.Option(metavar="NAMES", help="Such as ab2,mn2,v_mv,i_ma; - skips one.")
    ] = None,
    unit: Annotated[str | None, typer.Option(metavar="m|cm|ft", help="Of the file's spacings.")] = None,
    decimal: options.DecimalMark = None,
    name: Annotated[str | None, typer.Option("--name", metavar="NAME", help="Only this sounding.")] = None,
    midpoint: Annotated[float | None, typer.Option(metavar="M", help="Where to cut a profile's sounding.")] = None,
    spacing: Annotated[float | None, typer.Option(metavar="M", help="Of electrodes that are only numbered.")] = None,
    shift_segments: options.ShiftSegments = False,
    known_depth: Annotated[
        list[str] | None, typer.Option(metavar="N=M,ERROR", help="Interface N's depth, as 2=31,0.8; may repeat.")
    ] = None,
    seismic: Annotated[
        int | None, typer.Option(metavar="N", help="Interface N is the survey's deepest refractor.")
    ] = None,
    classical: Annotated[bool, typer.Option("--classical", help="Add Tagg's method and master curves.")] = False,
    draw: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Draw those cross-checks.")] = None,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Find the layers under resistivity soundings."""
    from daq import interpret
    from daq.formats import read_soundings
    from daq.survey.core import is_survey
    from daq.views.classical import CHECK_HEADINGS, cross_checks

    fixed, depths_m, strikes = options.parse_fix(fix), dict(map(_known_depth, known_depth or ())), {}
    refractors: dict[str, dict[int, tuple[float, float]]] = {}
    if source.is_dir() or is_survey(source):
        with open_survey(source) as survey:
            # What the crew settled on site holds unless it is overruled here.
            jobs = [
                (curve, layers, fixed) if layers or fixed else (curve, entry.plan.layers, entry.plan.fixed)
                for entry in survey.soundings()
                if (curve := survey.curve(entry.id)).ab2_m
            ]
            refractors = {} if seismic is None else _refractors(survey, seismic)
            strikes = interpret.survey_strikes(survey)
        if not jobs:
            raise InputError(f"{source} holds no accepted readings. See: shotbreak log {source}")
    elif seismic is not None:
        raise InputError("--seismic needs a survey with both methods. For a file, give --known-depth.")
    else:
        names = columns.split(",") if columns else None
        found = read_soundings(
            source,
            array=array,
            columns=names,
            unit=unit,
            decimal=options.decimal_of(decimal),
            midpoint_m=midpoint,
            spacing_m=spacing,
        )
        jobs = [(curve, layers, fixed) for curve in found]
    if name is not None and name not in (known := [curve.name for curve, _, _ in jobs]):
        raise InputError(f"{source} has no sounding '{name}'. It has: {', '.join(known)}.")

    results, drawn = [], []
    for read, count, values in (job for job in jobs if name in (None, job[0].name)):
        curve, segments = interpret.shift_segments(read, layers=count) if shift_segments else (read, None)
        known_m = refractors.get(curve.name, {}) | depths_m
        model = interpret.invert_sounding(curve, layers=count, fixed=values, known_depths_m=known_m)
        checks = cross_checks(curve, len(model.resistivity_ohm_m)) if classical or draw else []
        drawn += [(curve.name, check) for check in checks]
        checked = [{key: value for key, value in vars(check).items() if key != "figures"} for check in checks]
        results.append(sounding_json(curve, model, segments) | ({"cross_checks": checked} if checks else {}))
        if not json:
            print_model(curve, model, segments)
            print_table(CHECK_HEADINGS, [check.row for check in checks])
        lacking = ("The cross-checks need a Wenner or Schlumberger curve of 2 or 3 layers.",) * bool(
            (classical or draw) and not checks
        )
        warn(*(f"{curve.name}: {text}" for text in curve.warnings + model.warnings + lacking))
    if draw and drawn:
        from daq.report.sheet import write_sheet

        figures = [replace(f, title=f"{title}: {f.title}") for title, check in drawn for f in check.figures]
        table = [("Sounding", *CHECK_HEADINGS), *((title, *check.row) for title, check in drawn)]
        write_sheet(draw, "Cross-checks", figures, table, overwrite=force)
    if json:
        placed = [{"x_m": x_m, "y_m": y_m} | asdict(strike) for (x_m, y_m), strike in strikes.items()]
        print_json({"soundings": results} | ({"strikes": placed} if placed else {}))
    else:
        for (x_m, y_m), strike in strikes.items():
            say(f"At x = {x_m:g}, y = {y_m:g} m: {strike.text}")


def _known_depth(text: str) -> tuple[int, tuple[float, float]]:
    number, _, values = text.partition("=")
    if not number.strip().isdecimal() or len(numbers := options.parse_list(values, "--known-depth")) != 2:
        raise InputError(f"--known-depth is '{text}'. Give the interface, its depth and the error, as 2=31,0.8.")
    return int(number), (numbers[0], numbers[1])


def _refractors(survey: "Survey", interface: int) -> dict[str, dict[int, tuple[float, float]]]:
    """For each sounding on the seismic line: the deepest refractor's depth there, and its error."""
    import numpy as np

    from daq.interpret import refract, survey_travel_times

    model, found = refract(survey_travel_times(survey, skip_damaged=True)), {}
    if not model.interfaces:
        raise InputError(f"{survey.folder} gives no seismic depth. {' '.join(model.warnings)}")
    top = model.interfaces[-1]
    for entry in survey.soundings():
        x_m = min(max(entry.plan.x_m, top.x_m[0]), top.x_m[-1])
        depth_m, error_m = (float(np.interp(x_m, top.x_m, values)) for values in (top.depth_m, top.error_m))
        if np.hypot(entry.plan.x_m - x_m, entry.plan.y_m) <= depth_m:
            found[entry.name] = {interface: (depth_m, error_m)}
        else:
            warn(f"{entry.name} is too far from the seismic line to take its depth.")
    return found


def sounding_json(
    curve: Sounding, model: "SoundingModel | None", segments: "tuple[Segment, ...] | None" = None
) -> dict[str, object]:
    readings = {key: getattr(curve, key) for key in ("name", "ab2_m", "mn2_m", "rho_a_ohm_m", "error_ohm_m")}
    if curve.electrodes:
        readings["electrodes_m"] = [asdict(layout) for layout in curve.electrodes]
    if segments is not None:
        readings["segments"] = [asdict(segment) for segment in segments]
    warnings = curve.warnings + (model.warnings if model else ())
    return readings | {key: getattr(model, key, None) for key in _MODEL_KEYS} | {"warnings": warnings}


def print_model(curve: Sounding, model: "SoundingModel", segments: "tuple[Segment, ...] | None" = None) -> None:
    from daq.views.sounding import LAYER_HEADINGS, layer_rows

    say(
        f"\n{curve.name}: {len(curve.ab2_m)} readings, misfit {model.rms_percent:.1f} %, seen to "
        f"{figure_text(model.depth_seen_m)} m. "
        "90 % ranges in brackets.",
        "bold",
    )
    print_table(LAYER_HEADINGS, layer_rows(model))
    if segments:
        say(f"Shifted by {', '.join(f'{s.factor:.3f} at MN/2 = {s.mn2_m:g} m' for s in segments)}.")
