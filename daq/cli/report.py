"""`shotbreak report`."""

from pathlib import Path
from typing import Annotated

import typer

from daq.cli.opening import open_survey
from daq.cli.options import Force, Json, Layers, SurveyFolder, Tomogram, ToVelocity
from daq.cli.output import print_json, say


def report(
    survey: SurveyFolder,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="FILE.html", help="Default: report.html in it.")
    ] = None,
    layers: Layers = None,
    method: Annotated[str | None, typer.Option(metavar="NAME", help="For refraction, as in refract.")] = None,
    tomogram: Tomogram = False,
    to_velocity: ToVelocity = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Write the field report as one HTML file."""
    from daq.report import write_report

    with open_survey(survey) as opened:
        out = out or opened.folder / "report.html"
        write_report(
            opened, out, layers=layers, method=method, overwrite=force, tomogram=tomogram, to_velocity_m_s=to_velocity
        )
    if json:
        print_json({"report": str(out)})
    else:
        say(str(out))
