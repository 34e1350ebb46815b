"""`shotbreak invert`, and how a sounding's model is shown."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq.cli import options
from daq.cli.output import print_json, print_table, say, warn
from daq.errors import InputError
from daq.sounding import Sounding
from daq.views.figure import figure_text
from planner import ArrayKind

if TYPE_CHECKING:
    from daq.interpret import SoundingModel

_MODEL_KEYS = (
    "thickness_m", "resistivity_ohm_m", "depth_m", "depth_range_m", "thickness_range_m", "resistivity_range_ohm_m",
    "calculated_ohm_m", "rms_percent", "scatter_percent", "depth_seen_m",
)  # fmt: skip


def invert(
    source: Annotated[Path, typer.Argument(metavar="FILE|SURVEY")],
    layers: options.Layers = None,
    fix: options.Fix = None,
    array: Annotated[ArrayKind | None, typer.Option(case_sensitive=False, help="Where the file does not say.")] = None,
    columns: Annotated[
        str | None, typer.Option(metavar="NAMES", help="Such as ab2,mn2,v_mv,i_ma; - skips one.")
    ] = None,
    unit: Annotated[str | None, typer.Option(metavar="m|cm|ft", help="Of the file's spacings.")] = None,
    decimal: options.DecimalMark = None,
    name: Annotated[str | None, typer.Option("--name", metavar="NAME", help="Only this sounding.")] = None,
    json: options.Json = False,
) -> None:
    """Find the layers under resistivity soundings."""
    from daq.formats import read_soundings
    from daq.interpret import invert_sounding
    from daq.survey import Survey
    from daq.survey.core import is_survey

    fixed = options.parse_fix(fix)
    if source.is_dir() or is_survey(source):
        with Survey(source) as survey:
            # What the crew settled on site holds unless it is overruled here.
            jobs = [
                (curve, layers, fixed) if layers or fixed else (curve, entry.plan.layers, entry.plan.fixed)
                for entry in survey.soundings()
                if (curve := survey.curve(entry.id)).ab2_m
            ]
        if not jobs:
            raise InputError(f"{source} holds no accepted readings. See: shotbreak log {source}")
    else:
        names = columns.split(",") if columns else None
        found = read_soundings(source, array=array, columns=names, unit=unit, decimal=options.decimal_of(decimal))
        jobs = [(curve, layers, fixed) for curve in found]
    if name is not None and name not in (known := [curve.name for curve, _, _ in jobs]):
        raise InputError(f"{source} has no sounding '{name}'. It has: {', '.join(known)}.")

    results = []
    for curve, count, values in jobs:
        if name in (None, curve.name):
            model = invert_sounding(curve, layers=count, fixed=values)
            results.append(sounding_json(curve, model))
            if not json:
                print_model(curve, model)
            warn(*(f"{curve.name}: {text}" for text in curve.warnings + model.warnings))
    if json:
        print_json({"soundings": results})


def sounding_json(curve: Sounding, model: "SoundingModel | None") -> dict[str, object]:
    readings = {key: getattr(curve, key) for key in ("name", "ab2_m", "mn2_m", "rho_a_ohm_m", "error_ohm_m")}
    warnings = curve.warnings + (model.warnings if model else ())
    return readings | {key: getattr(model, key, None) for key in _MODEL_KEYS} | {"warnings": warnings}


def print_model(curve: Sounding, model: "SoundingModel") -> None:
    from daq.views.sounding import LAYER_HEADINGS, layer_rows

    say(
        f"\n{curve.name}: {len(curve.ab2_m)} readings, misfit {model.rms_percent:.1f} %, seen to "
        f"{figure_text(model.depth_seen_m)} m. "
        "90 % ranges in brackets.",
        "bold",
    )
    print_table(LAYER_HEADINGS, layer_rows(model))
