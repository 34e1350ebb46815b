"""Field-book tables of a walk across a contact, and of where stations are."""

import math
from pathlib import Path

import numpy as np

from daq.data.sounding import Walk
from daq.errors import InputError
from daq.files import StrPath
from daq.formats.tables.grid import Decimal, read_sheets
from daq.formats.tables.named_columns import AMPERES, METRES, OHMS, VOLTS, Schema, find_table, read_table
from planner import Electrodes, PlanError

_WALK: Schema = {
    "position": ("x|position|midpoint", METRES),
    "distance_b": ("b", METRES),
    "spacing_a": ("a|mn", METRES),
    "voltage": ("voltage|v|u|vmn|dv|δv", VOLTS),
    "current": ("current|i|iab", AMPERES),
    "resistance": ("resistance|r|v i", OHMS),
}
_STATIONS: Schema = {
    "name": ("station|name|sounding", {}),
    "x": ("x|easting|position|distance", METRES),
    "y": ("y|northing", METRES),
    "height": ("z|height|surface|elevation|altitude", METRES),
}


def read_walk(path: StrPath, *, decimal: Decimal | None = None) -> Walk:
    """Three mobile electrodes: A is `b_m` towards -x from the middle `x_m` of M and N, which are `a_m` apart."""
    table = find_table(
        read_sheets(path, decimal),
        lambda roles: (
            {"position", "distance_b", "spacing_a"} <= set(roles)
            and ("resistance" in roles or {"voltage", "current"} <= set(roles))
        ),
        _WALK,
    )
    if table is None:
        raise InputError(f"{path} needs a heading row that names these columns: x_m, b_m, a_m, voltage_v, current_a.")
    x_m, b_m, a_m = (table.values(role, required=True) for role in ("position", "distance_b", "spacing_a"))
    if "voltage" in table.columns and "current" in table.columns:
        ohms = table.values("voltage") / np.where((amps := table.values("current")) == 0, np.nan, amps)
    else:
        ohms = table.values("resistance")
    ohms *= -1 if np.sum(ohms < 0) > np.sum(ohms > 0) else 1  # the leads may be either way round
    readings, warnings = [], []
    for row, x, b, a, resistance in zip(table.rows, *(part.tolist() for part in (x_m, b_m, a_m, ohms)), strict=True):
        half_m = math.copysign(a / 2, b)
        try:
            layout = Electrodes((x - b, 0), None, (x - half_m, 0), (x + half_m, 0))
        except PlanError as error:
            raise InputError(f"{table.place}, line {row.line}: {error}") from None
        if 1e-12 < resistance < 1e12:
            readings.append((x, layout, resistance))
        else:
            warnings.append(f"Line {row.line} has no value, no current or the wrong sign, and is left out.")
    if not readings:
        raise InputError(f"{path} holds no reading with a voltage and a current.")
    positions_m, layouts, resistances = zip(*readings, strict=True)
    return Walk(
        name=Path(path).stem, x_m=positions_m, electrodes=layouts, resistance_ohm=resistances, warnings=tuple(warnings)
    )


def read_places(path: StrPath, decimal: Decimal | None = None) -> dict[str, tuple[float, float, float]]:
    """x, y and height by the station's name, in lower case. Without x, stations are set 1 m apart in their order."""
    table = read_table(path, ("name", "height"), "station, x_m, y_m (optional), height_m", decimal, _STATIONS)
    names = [name.casefold() for name in table.texts("name")]
    if twice := next((name for n, name in enumerate(names) if name in names[:n]), None):
        raise InputError(f"{path} lists the station '{twice}' twice. Keep one.")
    absent = {"x": np.arange(1.0, len(names) + 1), "y": np.zeros(len(names))}
    columns = [
        table.values(role, required=True) if role in table.columns else absent[role] for role in ("x", "y", "height")
    ]
    return {name: (x, y, z) for name, (x, y, z) in zip(names, np.transpose(columns).tolist(), strict=True)}
