"""The tables that OhmPi and Syscal meters export, and any other with the four electrodes in columns."""

from collections.abc import Collection

import numpy as np

from daq.errors import InputError
from daq.formats.soundings.profiles import Quadrupole, quadrupole
from daq.formats.tables.grid import Sheet
from daq.formats.tables.named_columns import AMPERES, METRES, OHMS, VOLTS, Schema, find_table

_SCHEMA: Schema = {
    **{f"{name}_position": (f"x ?{name}|{name} x|spa {n}", METRES) for n, name in enumerate("abmn", 1)},
    **{f"{name}_across": (f"y ?{name}|{name} y", METRES) for name in "abmn"},
    **{f"{name}_number": (name, {}) for name in "abmn"},
    "resistivity": ("(rho|rhoa|rho a)( ohm)?", {"m": 1.0}),
    "resistance": ("r|resistance", OHMS),
    "voltage": ("vmn|vp|voltage", VOLTS),
    "current": ("iab|in|i|current", AMPERES),
}
_REMOTE_M = 999_999  # from here on, as Syscal writes it


def _has(roles: Collection[str], kind: str) -> bool:
    return all(f"{name}_{kind}" in roles for name in "abmn")


def read_meter_export(sheet: Sheet, spacing_m: float | None) -> list[Quadrupole] | None:
    """None if the sheet is no such table. Electrodes that are only numbered need `spacing_m`."""
    table = find_table(
        [sheet],
        lambda roles: (
            (_has(roles, "position") or _has(roles, "number"))
            and ("resistivity" in roles or "resistance" in roles or {"voltage", "current"} <= set(roles))
        ),
        _SCHEMA,
    )
    if table is None:
        return None
    has = table.columns
    if _has(has, "position"):
        x_m = np.array([table.values(f"{name}_position", required=name in "am") for name in "abmn"]).T
    elif spacing_m is None:
        raise InputError(f"{sheet.place} numbers its electrodes, but does not say how far apart. Add --spacing M.")
    else:
        numbers = np.array([table.values(f"{name}_number", required=True) for name in "abmn"]).T
        if not numbers.any():
            raise InputError(
                f"{sheet.place} was read without a multiplexer, so it has no positions. Add xA, xB, xM, xN."
            )
        x_m = np.where(numbers == 0, _REMOTE_M, (numbers - 1) * spacing_m)
    y_m = np.array([table.values(f"{name}_across") for name in "abmn"]).T if _has(has, "across") else 0 * x_m
    rho_a = table.values("resistivity") if "resistivity" in has else np.zeros(len(x_m))
    if "resistance" in has or "resistivity" in has:
        ohms = table.values("resistance") if "resistance" in has else rho_a * 0
    else:
        ohms = table.values("voltage") / np.where((amps := table.values("current")) == 0, np.nan, amps)
    return [
        quadrupole(
            f"{sheet.place}, line {row.line}",
            [(x, y) if abs(x) < _REMOTE_M else None for x, y in places_m],
            rho_a_ohm_m=rho,
            resistance_ohm=resistance,
        )
        for row, places_m, rho, resistance in zip(
            table.rows, np.dstack([x_m, np.nan_to_num(y_m)]).tolist(), rho_a.tolist(), ohms.tolist(), strict=True
        )
    ]
