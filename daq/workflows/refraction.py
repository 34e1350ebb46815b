"""From first breaks, wherever they are, to layers and depths."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from daq.data.travel_times import TravelTimes
from daq.files import StrPath
from daq.formats.picks.files import read_picks, with_heights
from daq.formats.tables.grid import Decimal
from daq.interpret.refraction.interpret import refract_by_each
from daq.interpret.refraction.layering import Crossovers
from daq.interpret.refraction.model import RefractionModel
from daq.survey import Survey
from daq.workflows.sources import survey_if_any


@dataclass(frozen=True, kw_only=True, repr=False)
class RefractionResult(RefractionModel):
    """A refraction model together with the picks that it was fitted to."""

    picks: TravelTimes = field(compare=False)


def refract(
    picks: TravelTimes | Survey | StrPath,
    *,
    layers: int | None = None,
    method: str | None = None,
    elevations: StrPath | None = None,
    top_velocity_m_s: float | None = None,
    shot_depth_m: float = 0,
    receiver_depth_m: float = 0,
    borehole: tuple[float, float] | None = None,
    crossovers_m: Crossovers | None = None,
    decimal: Decimal | None = None,
    boreholes: Sequence[tuple[float, float]] = (),
    water_table: tuple[float, float] | None = None,
    to_velocity_m_s: float | None = None,
    tomogram: bool = False,
) -> RefractionResult:
    """Velocities in m/s and depths in metres from picks, a pick file or a survey, as `shotbreak refract` finds them.

    `layers` counts the half-space; by default the data choose it. `method` names a classical method, in place of the
    joint fit. `elevations` names a table of x_m and height_m. Each of `boreholes`, like `borehole`, is a position and
    the depth there of the deepest interface; `water_table` is a position and the water's depth there. `crossovers_m`
    sets the offsets at which branches change, by the shot's position or under None for all. `to_velocity_m_s` and
    `tomogram` fill the result's `contour` and `tomogram`. `decimal` is "point" or "comma".
    """
    (result,) = refract_by_methods(
        travel_times_of(picks, elevations, decimal),
        [method],
        layers=layers,
        top_velocity_m_s=top_velocity_m_s,
        shot_depth_m=shot_depth_m,
        receiver_depth_m=receiver_depth_m,
        boreholes=[*([borehole] if borehole else []), *boreholes],
        water_table=water_table,
        to_velocity_m_s=to_velocity_m_s,
        tomogram=tomogram,
        crossovers_m=crossovers_m,
    )
    return result


def refract_by_methods(picks: TravelTimes, methods: Sequence[str | None], **options: Any) -> list[RefractionResult]:
    """A result for each method, with None for the default. The options are those of `refract`."""
    names = [name and name.lower().replace("_", "-") for name in methods]
    return [RefractionResult(**vars(model), picks=picks) for model in refract_by_each(picks, names, **options)]


def travel_times_of(
    source: TravelTimes | Survey | StrPath, elevations: StrPath | None = None, decimal: Decimal | None = None
) -> TravelTimes:
    """A survey's damaged items are passed over, and named in the warnings."""
    if isinstance(source, TravelTimes):
        picks = source
    else:
        with survey_if_any(source, on_damage=lambda _: None) as survey:
            if survey:
                from daq.workflows.survey_picks import survey_travel_times  # the picker is slow to load

                picks = survey_travel_times(survey, skip_damaged=True)
                if survey is not source:  # whoever opened it is told already
                    picks = replace(picks, warnings=(*survey.damage, *picks.warnings))
            else:
                assert not isinstance(source, Survey)
                picks = read_picks(source, decimal=decimal)
    return with_heights(picks, elevations, decimal) if elevations else picks
