"""Gathers what a report shows, and fills the template."""

from importlib.metadata import version
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from daq.files import StrPath, write_file
from daq.interpret import survey_stations, survey_strikes
from daq.interpret.refraction.interpret import METHODS
from daq.interpret.refraction.model import further_lines, layer_rows
from daq.report.svg import figure_svg
from daq.survey import Status, Survey, SurveyLine, SurveySounding
from daq.text import plain_text
from daq.views import lateral, log, refraction, sections, sounding
from daq.views.classical import CHECK_HEADINGS, cross_checks
from daq.views.clock import local_clock
from daq.views.positions import POSITION_HEADINGS, meter_cells, position_rows
from daq.views.stakes import stake_cells
from daq.views.wiggles import gather_figure
from daq.workflows.assessment import assess_sounding
from daq.workflows.places import sounding_places_m
from daq.workflows.positions import line_positions
from daq.workflows.refraction import refraction_job
from daq.workflows.settings import (
    LINE_SETTINGS,
    SITE_SETTINGS,
    SOUNDING_SETTINGS,
    line_texts,
    site_texts,
    sounding_texts,
    summary,
)
from daq.workflows.survey_picks import survey_picks
from planner.tape import Length, using_tape, with_tape_unit

_SIGNATURE = b'<meta name="generator" content="shotbreak'
_SEISMIC_TABLES = ("recorder", "shot_break", "shot_display")


def write_report(
    survey: Survey,
    path: StrPath,
    *,
    layers: int | None = None,
    method: str | None = None,
    overwrite: bool = False,
    tomogram: bool = False,
    to_velocity_m_s: float | None = None,
) -> None:
    """Write the field report as one HTML file. The options are those of `refract`, and overrule what is stored.

    The tomogram is also shown wherever the picks show a gradient. An earlier report is replaced, and any other file
    only with `overwrite`.
    """
    options = {"layers": layers, "tomogram": tomogram or None, "to_velocity_m_s": to_velocity_m_s}
    with using_tape(survey.site().unit):
        html = plain_text(_html(survey, method, options), keep_lines=True)
    write_file(Path(path), html.encode(), overwrite=overwrite or _is_report(Path(path)))


def _html(survey: Survey, method: str | None, options: dict[str, Any]) -> str:
    templates = Environment(loader=PackageLoader("daq.report", "."), autoescape=True, undefined=StrictUndefined)
    templates.filters |= {"svg": figure_svg, "stakes": stake_cells, "meters": meter_cells}
    templates.filters |= {"heading": with_tape_unit, "length": _length_text}
    local, warnings = local_clock(survey), list[str]()
    return templates.get_template("report.html.j2").render(
        name=survey.site().site or survey.folder.resolve().name,
        site=[row for row in summary(SITE_SETTINGS, site_texts(survey)) if row[0] != "Site"],
        version=version("shotbreak"),
        days=sorted({local(run.started_utc)[:10] for run in survey.runs()}),
        simulated=survey.simulated,
        lines=[_line(survey, line, warnings, method, options) for line in survey.lines_with_blows()],
        soundings=[_sounding(survey, entry, warnings) for entry in survey.soundings()],
        stations=_stations(survey),
        strikes=survey_strikes(survey),
        warnings=survey.verify() + warnings + _log_warnings(survey),
        log=(log.HEADINGS, log.log_rows(survey)),
        settings=_settings(survey),
    )


def _length_text(length_m: float, style: str = "g") -> str:
    return format(Length(length_m), style)


def _is_report(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return _SIGNATURE in file.read(1000)


def _line(
    survey: Survey, line: SurveyLine, warnings: list[str], method: str | None, options: dict[str, Any]
) -> dict[str, Any]:
    shots, picked, gathers, problems = survey.shots(line.id), survey_picks(survey, line).by_shot, [], []
    for shot in shots:
        if shot.id in picked and (stack := survey.stack(shot.id, skip_damaged=True)):
            gathers.append(gather_figure(f"{shot.title}, stack of {stack.stack}", stack, picked[shot.id].time_s))
        elif shot.id not in picked:
            problems.append(f"{shot.title} has no accepted blow.")
    model, *others = refraction_job(survey, line.name).results([method, *METHODS], **options)
    figures = [refraction.travel_times(model.picks, model), *sections.all_sections(model)]
    problems += [*model.warnings, *([model.advice.text] if model.advice and not model.advice.complete else [])]
    warnings += [f"Line {line.name}: {text}" for text in problems]
    return {
        "name": line.name,
        "settings": summary(LINE_SETTINGS, line_texts(line)),
        "positions": (POSITION_HEADINGS, position_rows(line_positions(survey, line))),
        "points": (refraction.POINT_HEADINGS, refraction.point_rows(model)),
        "model": model,
        "notes": refraction.model_notes(model),
        "methods": (refraction.METHOD_HEADINGS, refraction.method_rows(others)) if model.interfaces else None,
        "branches": (refraction.BRANCH_HEADINGS, refraction.branch_rows(model)),
        "layers": layer_rows(model),
        "further": further_lines(model),
        "depths": refraction.depth_table(model),
        "layout": refraction.layout(shots),
        "cables": 12 if any(shot.receiver_y_m for shot in shots) else len({shot.receiver_x_m for shot in shots}),
        "figures": figures,
        "gathers": gathers,
    }


def _sounding(survey: Survey, entry: SurveySounding, warnings: list[str]) -> dict[str, Any]:
    assessed, readings = assess_sounding(survey, entry), survey.readings(entry.id)
    if found := assessed.contact:
        walk = survey.walk(entry.id)
        warnings += [f"Walk {entry.name}: {text}" for text in found.warnings]
        figures = [lateral.walk_curve(walk, found), lateral.contact_ground(walk, found)] if walk.x_m else []
        return {"entry": entry, "model": None, "contact": found, "figures": figures, "readings": readings}
    curve, model, advice = assessed.curve, assessed.model, assessed.advice
    problems = list(model.warnings) if model else [*curve.warnings, "It has no accepted reading."]
    if advice and advice.step:
        problems.append(f"More readings would help. {advice.text}")
    warnings += [f"Sounding {entry.name}: {text}" for text in problems]
    checks = cross_checks(curve, len(model.resistivity_ohm_m)) if model else []
    return {
        "entry": entry,
        "contact": None,
        "settings": summary(SOUNDING_SETTINGS, sounding_texts(entry)),
        "ratios": lateral.ratio_text(entry.plan.array, readings),
        "checks": (CHECK_HEADINGS, [check.row for check in checks]),
        "check_figures": [figure for check in checks for figure in check.figures],
        "model": model,
        "layers": (sounding.LAYER_HEADINGS, sounding.layer_rows(model) if model else []),
        "figures": [sounding.curve(readings, model), sounding.layers(model)] if model else [],
        "readings": readings,
    }


def _stations(survey: Survey) -> dict[str, Any] | None:
    if len(set(sounding_places_m(survey.soundings()))) < 2:
        return None
    stations = list(survey_stations(survey))
    table = lateral.STATION_HEADINGS, lateral.station_rows(stations)
    return {"table": table, "figure": lateral.station_section(stations)} if stations else None


def _log_warnings(survey: Survey) -> list[str]:
    """Flags that are in the results, and runs that did not end well."""
    found: dict[str, list[str]] = {}
    for kind, items in (("blow", survey.blows()), ("reading", survey.readings())):
        for item in items:
            texts = [flag.text for flag in item.flags] if item.status is Status.ACCEPTED else []
            if item.status is Status.PENDING:
                texts.append("Never accepted or rejected, and so left out.")
            for text in texts:
                found.setdefault(text, []).append(f"{kind} {item.id}")
    warnings = [f"{', '.join(names).capitalize()}: {text}" for text, names in found.items()]
    return warnings + [
        f"Run {run.id} "
        f"{'failed: ' + run.detail if run.outcome else 'has no ending: it is still going, or was cut off.'}"
        for run in survey.runs()
        if run.outcome in (None, "failed")
    ]


def _settings(survey: Survey) -> list[tuple[str, str, list[tuple[str, str]]]]:
    """Runs with the same instruments and settings are listed once."""
    read_back = {blow.run_id: blow.settings for blow in survey.blows()}
    groups: dict[tuple[str, tuple[tuple[str, str], ...]], list[str]] = {}
    for run in survey.runs_with_data():
        tables = {name: table for name, table in run.rig.items() if (name in _SEISMIC_TABLES) == (run.id in read_back)}
        tables["read back from the recorder"] = read_back.get(run.id)
        rows = tuple(
            (
                name.replace("_", " "),
                ", ".join(f"{key} = {_value(value)}" for key, value in table.items() if value not in (None, [], {})),
            )
            for name, table in tables.items()
            if table and isinstance(table, dict)
        )
        groups.setdefault((run.instrument, rows), []).append(str(run.id))
    return [(", ".join(ids), instrument, list(rows)) for (instrument, rows), ids in groups.items()]


def _value(value: object) -> object:
    return value[0] if isinstance(value, list) and value and value.count(value[0]) == len(value) else value
