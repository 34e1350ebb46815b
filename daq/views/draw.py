"""The main figure of any result, for a notebook or a file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import matplotlib.figure

from daq.data.record import ShotRecord
from daq.data.sounding import Sounding
from daq.data.travel_times import TravelTimes
from daq.errors import InputError
from daq.files import StrPath, make_folder, write_file
from daq.interpret.refraction.model import RefractionModel
from daq.interpret.resistivity.model import SoundingModel
from daq.views import refraction, sections, sounding
from daq.views.figure import Figure
from daq.views.paper import CREATOR, FORMATS, file_bytes, on_paper
from daq.views.wiggles import gather_figure
from daq.workflows.inversion import SoundingResult
from daq.workflows.refraction import RefractionResult

_MOST_SOUNDINGS = 30
_WIDE_PANEL_PX, _HALF_PANEL_PX = (900, 340), (460, 360)
_MARKED_WITHIN_BYTES = 4000  # of a file's start, or for a PDF its end


def draw(
    result: RefractionModel | SoundingModel | Sequence[SoundingModel] | TravelTimes | ShotRecord | Sounding,
    path: StrPath | None = None,
    *,
    overwrite: bool = False,
) -> matplotlib.figure.Figure:
    """Draw a model, a list of soundings' models, picks, a record or readings, and return the matplotlib figure.

    With a `path` that ends in .png, .svg or .pdf, it is saved there too. An earlier figure of ours is replaced, and any
    other file only with `overwrite`.
    """
    format_name = Path(path).suffix.lower().removeprefix(".") if path is not None else ""
    if path is not None and format_name not in FORMATS:
        raise InputError(f"{path} has no ending that says how to draw it. Use .png, .svg or .pdf.")
    panels, columns = _panels(result)
    paper = on_paper(panels, columns, *(_HALF_PANEL_PX if columns > 1 else _WIDE_PANEL_PX))
    if path is not None:
        make_folder(Path(path).parent)
        write_file(Path(path), file_bytes(paper, format_name), overwrite=overwrite or _is_our_figure(Path(path)))
    return paper


def _panels(result: object) -> tuple[list[Figure], int]:
    """The panels, and in how many columns they stand."""
    match result:
        case RefractionResult():
            return [refraction.travel_times(result.picks, result), *sections.all_sections(result)], 1
        case RefractionModel():
            return sections.all_sections(result) or [sections.section(result)], 1
        case TravelTimes():
            return [replace(refraction.travel_times(result, RefractionModel()), title="First breaks")], 1
        case ShotRecord():
            return [gather_figure("Shot record", result, None)], 1
        case Sounding():
            return [sounding.fitted_curve(result, None)], 1
        case SoundingResult():
            return [sounding.fitted_curve(result.sounding, result), sounding.layers(result)], 2
        case SoundingModel():
            return [sounding.layers(result)], 1
        case [SoundingModel(), *_] if len(result) > _MOST_SOUNDINGS:
            raise InputError(f"{len(result)} soundings are past the limit of {_MOST_SOUNDINGS} for one figure.")
        case [SoundingModel(), *_]:
            return [panel for model in result for panel in _panels(model)[0]], 2
    raise InputError(
        f"Cannot draw this {type(result).__name__}. Give what daq.pick_records, daq.refract or daq.invert returned."
    )


def _is_our_figure(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(_MARKED_WITHIN_BYTES)
        file.seek(max(path.stat().st_size - 4 * _MARKED_WITHIN_BYTES, 0))
        return CREATOR.encode() in start + file.read()
