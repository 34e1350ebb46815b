"""What the headings of a table of picks, of positions or of elevations mean."""

import re
from collections.abc import Sequence
from functools import lru_cache

from daq.formats.tables.headings import Heading
from daq.formats.tables.table import OTHER, Role, Schema

PLACES = ("receiver_x", "offset", "distance", "geophone")
"""Of these, the first that a table of picks has says where each geophone stood."""

_ROLES = {
    "source_x": Role("the shot's position", "length"),
    "receiver_x": Role("the geophone's position", "length"),
    "offset": Role("the offset from the shot", "length"),
    "distance": Role("the distance", "length"),
    "time": Role("the time", "time"),
    "error": Role("the time's error", "time"),
    "source_y": Role("the shot's y", "length"),
    "receiver_y": Role("the geophone's y", "length"),
    "source_z": Role("the shot's elevation", "height"),
    "receiver_z": Role("the elevation", "height"),
    "shot": Role("the shot's number or name"),
    "geophone": Role("the geophone's number"),
    "file": Role("the file"),
    "channel": Role("the channel"),
    "first_x": Role("the position of channel 1", "length"),
    "spacing": Role("the geophones' spacing", "length"),
}
_ALIASES = {"x": "receiver_x", "z": "receiver_z", "source": "source_x", "receiver": "receiver_x", "err": "error"}
_SOURCE, _RECEIVER = "(shot( point)?|sp|s)", "(geophone|g|r)"


def _of(end: str, word: str) -> str:
    return f"^{end} ?({word})$|^({word})( ?| (of|de|do|du|des|del) (the )?){end}$"


_ALONG, _ACROSS, _HEIGHT = "x|position( x)?|x position|easting|station", "y|northing", "z|elevation"
_PATTERNS = (
    ("file", r"^(file|file ?name|record)$"),
    ("channel", r"^channel( number)?$"),
    (OTHER, r"velocity|slowness|amplitude|intercept|model|residual|reciprocal|delay|plus|minus|depth|remarks|date"),
    ("error", r"\berror\b"),
    ("source_x", _of(_SOURCE, _ALONG + "|distance")),
    ("receiver_x", _of(_RECEIVER, _ALONG)),
    ("source_y", _of(_SOURCE, _ACROSS)),
    ("receiver_y", _of(_RECEIVER, _ACROSS) + "|^(y|northing)$"),
    ("source_z", _of(_SOURCE, _HEIGHT)),
    ("receiver_z", _of(_RECEIVER, _HEIGHT) + r"|^(z|h)$|elevation"),
    ("first_x", rf"^first( {_RECEIVER}| channel)?( x| position)?$|^channel 1( x| position)?$"),
    ("spacing", rf"^({_RECEIVER} )?spacing$|^dx$"),
    (
        "time",
        r"\btime\b|^t ?(\d+|[pfrab]|obs|forward|reverse)?$|^p( wave)?$|^(forward|reverse)\b(?!.*(distance|offset))",
    ),
    ("time", r"^(shot|sp|s)( \w{1,3})? ?[=@]? ?-?\d|^shot [a-z]$|^-?[\d.,]+( m| ft)?$"),
    ("offset", r"offset|distance.*\bshot|shot.* distance"),
    ("distance", r"distance|^(x|d|position|station|easting)$|^x position$|^position x$"),
    ("shot", r"^(shot|sp|s)( point)?( number| name)?$|^number shot$|^(traverse|side)$"),
    ("geophone", r"^(geophone|g|r)( number)?$|^number geophone$"),
    (OTHER, r"^(number|n)$"),
)


@lru_cache(maxsize=4096)
def _role_of(heading: Heading) -> str:
    role = next((role for role, pattern in _PATTERNS if re.search(pattern, heading.name)), "")
    kind = heading.unit.kind if heading.unit else ""
    if kind == "time" and role not in (OTHER, "error"):
        return "time"
    if kind == "length" and role in ("shot", "geophone"):
        return "source_x" if role == "shot" else "receiver_x"
    return role


def _picks_key(roles: Sequence[str]) -> int | None:
    return (
        next((roles.index(role) for role in (*PLACES, "spacing", "channel") if role in roles), None)
        if "time" in roles
        else None
    )


def _elevations_key(roles: Sequence[str]) -> int | None:
    is_enough = "receiver_z" in roles or "receiver_y" in roles
    return next((roles.index(role) for role in PLACES if role in roles), None) if is_enough else None


def _geometry_key(roles: Sequence[str]) -> int | None:
    return (
        next((roles.index(role) for role in ("source_x", "shot") if role in roles), None) if "file" in roles else None
    )


PICKS = Schema(_ROLES, _role_of, _picks_key, "source_x,receiver_x,time_ms", _ALIASES)
ELEVATIONS = Schema(_ROLES, _role_of, _elevations_key, "x,z", _ALIASES)
GEOMETRY = Schema(_ROLES, _role_of, _geometry_key, "file,channel,source_x,receiver_x", _ALIASES)
