"""Where a survey's lines and soundings lie with respect to one another."""

import math
from collections.abc import Sequence

import numpy as np

from daq.survey import SurveyLine, SurveySounding

Point = tuple[float, float]

_EQUATOR_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.694_379_990e-3  # WGS 84


def metres_from(origin_deg: Point, point_deg: Point) -> Point:
    """East and north between two latitudes and longitudes on one site, by the ellipsoid's radii of curvature.

    east = N cos(lat) dlon and north = M dlat, with N = a / w, M = a (1 - e²) / w³ and w² = 1 - e² sin²(lat).
    """
    latitude = math.radians((origin_deg[0] + point_deg[0]) / 2)
    w = math.sqrt(1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2)
    east_deg, north_deg = (point_deg[1] - origin_deg[1] + 180) % 360 - 180, point_deg[0] - origin_deg[0]
    return (
        _EQUATOR_M / w * math.cos(latitude) * math.radians(east_deg),
        _EQUATOR_M * (1 - _ECCENTRICITY_SQUARED) / w**3 * math.radians(north_deg),
    )


def sounding_places_m(soundings: Sequence[SurveySounding]) -> list[Point]:
    """East and north: from the first if all have a latitude and longitude, and otherwise as their plans say."""
    places_deg = [place for sounding in soundings if (place := sounding.settings.place_deg)]
    if len(places_deg) == len(soundings):
        return [metres_from(places_deg[0], place) for place in places_deg]
    return [(sounding.plan.x_m, sounding.plan.y_m) for sounding in soundings]


def beside_line_m(sounding: SurveySounding, line: SurveyLine, *, is_only_line: bool) -> Point | None:
    """Along the line's tape and across it, or None if their places do not say.

    A survey's only line lies along x, unless it has a place.
    """
    ends_deg, ends_m, place_deg = line.settings.ends_deg, line.settings.ends_m, sounding.settings.place_deg
    point_m = sounding.plan.x_m, sounding.plan.y_m
    if ends_deg and place_deg:
        along, relative_m = np.array(metres_from(*ends_deg)), np.array(metres_from(ends_deg[0], place_deg))
    elif ends_m and (any(point_m) or not place_deg):
        along, relative_m = np.subtract(ends_m[1], ends_m[0]), np.subtract(point_m, ends_m[0])
    else:
        return point_m if is_only_line and not (ends_deg or ends_m or place_deg) else None
    east, north = along / np.linalg.norm(along)
    return float(relative_m @ (east, north)), float(relative_m @ (-north, east))
