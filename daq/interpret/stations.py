"""Many soundings and contacts as one section of interface heights."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from daq.interpret.contact import ContactModel, locate_contact
from daq.interpret.sounding.invert import Range, SoundingModel, invert_sounding
from daq.interpret.sounding.sideways import Strike, find_strike
from daq.survey import Reading, Status, Survey, SurveySounding
from planner import ArrayKind, SoundingPlan

Place = tuple[float, float, float]
"""x, y and the height of the surface."""


@dataclass(frozen=True, kw_only=True)
class Station:
    """A contact is a station whose one interface is at the surface."""

    name: str
    is_contact: bool = False
    x_m: float
    y_m: float
    surface_m: float
    interface_heights_m: tuple[float, ...]
    height_ranges_m: tuple[Range, ...]
    """90 %, as lowest and highest."""
    resistivity_ohm_m: tuple[float, ...]


def sounding_station(name: str, place: Place, model: SoundingModel) -> Station:
    return Station(
        name=name,
        x_m=place[0],
        y_m=place[1],
        surface_m=place[2],
        interface_heights_m=tuple(place[2] - depth_m for depth_m in model.depth_m),
        height_ranges_m=tuple((place[2] - deep_m, place[2] - shallow_m) for shallow_m, deep_m in model.depth_range_m),
        resistivity_ohm_m=model.resistivity_ohm_m,
    )


def contact_station(name: str, plan: SoundingPlan, model: ContactModel) -> Station | None:
    if model.contact_x_m is None:
        return None
    level_m, bearing = model.contact_x_m * math.cos(math.radians(plan.slope_deg)), math.radians(plan.bearing_deg)
    height_m, doubt_m = model.height_m or 0, 1.645 * (model.height_error_m or 0)
    return Station(
        name=name,
        is_contact=True,
        x_m=plan.x_m + level_m * math.sin(bearing),
        y_m=plan.y_m + level_m * math.cos(bearing),
        surface_m=height_m,
        interface_heights_m=(height_m,),
        height_ranges_m=((height_m - doubt_m, height_m + doubt_m),),
        resistivity_ohm_m=model.resistivity_ohm_m,
    )


def survey_contact(survey: Survey, entry: SurveySounding) -> ContactModel:
    return locate_contact(survey.walk(entry.id), slope_deg=entry.plan.slope_deg, height_m=entry.plan.height_m)


def survey_stations(survey: Survey, layers: int | None = None) -> Iterator[Station]:
    """Where a plan gives no height, the surface is at 0."""
    for entry in survey.soundings():
        plan = entry.plan
        if plan.array.is_walk:
            yield from filter(None, [contact_station(entry.name, plan, survey_contact(survey, entry))])
        elif (curve := survey.curve(entry.id)).ab2_m:
            model = invert_sounding(curve, layers=layers or plan.layers, fixed=None if layers else plan.fixed)
            yield sounding_station(entry.name, (plan.x_m, plan.y_m, plan.height_m or 0), model)


def survey_strikes(survey: Survey) -> dict[tuple[float, float], Strike]:
    """At each point through which Lee soundings run in several directions."""
    points: dict[tuple[float, float], dict[float, list[Reading]]] = defaultdict(dict)
    for entry in survey.soundings():
        if (plan := entry.plan).array is ArrayKind.LEE:
            readings = [reading for reading in survey.readings(entry.id) if reading.status is Status.ACCEPTED]
            points[plan.x_m, plan.y_m][plan.bearing_deg] = readings
    return {point: strike for point, lines in points.items() if (strike := find_strike(lines))}


def along_section_m(stations: list[Station]) -> list[float]:
    """Each station's place on the straight line that fits them best."""
    points_m = np.array([(station.x_m, station.y_m) for station in stations])
    if not np.ptp(points_m[:, 1]):
        return [station.x_m for station in stations]
    direction = np.linalg.svd(points_m - points_m.mean(axis=0), full_matrices=False)[2][0]
    along_m = points_m @ direction * np.sign(direction[np.abs(direction).argmax()])
    return [float(place_m) for place_m in along_m - along_m.min()]
