"""The layouts of picks that their numbers give away: two or three bare columns, and ReflexW's and PyRefra's files."""

from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.files import StrPath
from daq.formats.picks import curves
from daq.formats.tables.grid import read_sheets
from daq.formats.tables.table import Array, Column, Table, is_counting

_SHOT, _GEOPHONE = ("source_x", "source_y", "source_z"), ("receiver_x", "receiver_y", "receiver_z")
_LAYOUTS: dict[tuple[str, ...], str] = {
    ("distance", "time"): "",
    ("source_x", "receiver_x", "time"): "",
    ("receiver_x", "source_x", "time"): "",
    ("receiver_x", "time", "source_x"): "",
    ("-", "distance", "time"): "",
    ("distance", "time", "error"): "",
    ("distance", "time", "time"): "",
    ("source_x", "receiver_x", "time", "error"): "",
    ("-", "time", *_SHOT, *_GEOPHONE[:2]): "ReflexW's .PCK",
    ("-", "time", *_SHOT, *_GEOPHONE): "ReflexW's .PCK",
    ("time", "-", *_SHOT, *_GEOPHONE): "ReflexW's .TOM",
}
_PYREFRA_FILES = "shots.geo", "receivers.geo"


def name_by_numbers(table: Table, path: StrPath) -> None:
    columns = [column for column in table.columns if column.has_numbers]
    values = np.array([column.raw for column in columns])
    values = values[:, np.isfinite(values).all(axis=0)]
    if values.size and _is_pyrefra(values):
        _place_by_geo_files(table, columns, Path(path))
        return
    fitting = [roles for roles in _LAYOUTS if len(roles) == len(values) and values.size and _fits(roles, values)]
    if len(columns) == 2 and values.size:
        fitting = [("time", "distance") if _is_even(values[1]) and not _is_even(values[0]) else ("distance", "time")]
    is_headed = any(column.name for column in columns)  # words above the numbers may say otherwise than we would assume
    if len(fitting) != 1 or is_headed:
        raise table.unclear("is not .sgt or .vs, and its columns are not clear")
    table.require_no_headings("has headings that cannot be matched with its columns")
    for column, role in zip(columns, fitting[0], strict=True):
        column.role = role
    program = _LAYOUTS.get(fitting[0])
    table.remarks.append(
        f"Its numbers are laid out as in {program}." if program else "Its columns were told by their numbers."
    )


def _is_even(values: Array) -> bool:
    steps = np.abs(np.diff(values))
    return len(values) > 3 and bool(np.mean(np.abs(steps - np.median(steps)) <= 0.01 * np.median(steps)) > 0.9)


def _fits(roles: tuple[str, ...], values: Array) -> bool:
    named = dict(zip(roles, values, strict=True))
    time = values[roles.index("time")]
    if "error" in named and not np.all((named["error"] >= 0) & (named["error"] < 0.3 * np.median(time))):
        return False
    if "distance" in named:
        if "-" in named and not (is_counting(named["-"]) and len(np.unique(named["-"])) == len(time)):
            return False
        is_reversed = roles.count("time") == 1 or curves.rise(named["distance"], -values[2]) > curves.RISING
        is_one_shot = len(np.unique(named["distance"])) == len(time) and not (
            "-" not in named and is_counting(values[0])
        )
        return is_reversed and is_one_shot and curves.rise(named["distance"], time) > curves.RISING
    source, receiver = named["source_x"], named["receiver_x"]
    if 2 * np.count_nonzero(np.diff(source)) >= len(source) or (is_counting(source) and is_counting(receiver)):
        return False
    picked = time > 0
    rises = [
        curves.rise((receiver - x)[picked & (source == x)], time[picked & (source == x)])
        for x in np.unique(source)[:50]
    ]
    return bool(np.median(rises) > curves.RISING)


def _is_pyrefra(values: Array) -> bool:
    """The shot's and the geophone's numbers, and the time with its lower and upper bound."""
    return (
        len(values) == 5
        and not np.any(values[:2] % 1)
        and np.mean((values[3] <= values[2]) & (values[2] <= values[4])) > 0.9
    )


def _place_by_geo_files(table: Table, columns: list[Column], path: Path) -> None:
    for column, name, roles in zip(columns, _PYREFRA_FILES, (_SHOT, _GEOPHONE), strict=False):
        if not (file := path.with_name(name)).is_file():
            raise InputError(f"{path} is laid out as PyRefra's picks, which need {name} in the same folder.")
        places = {row.numbers[0]: (*row.numbers[1:], 0, 0, 0) for row in read_sheets(file)[0].rows if row.numbers}
        if missing := [row for row, cell in enumerate(column.cells) if cell not in places]:
            raise InputError(f"{path}, {table.at(missing[0])}, names a point that is not in {name}.")
        table.use(column, f"a point in {name}")
        for axis, role in enumerate(roles):
            cells = [float(places[cell][axis]) for cell in column.raw.tolist()]
            table.columns.append(_added(table, f"{'xyz'[axis]} in {name}", role, cells))
    columns[2].role = "time"
    table.columns.append(
        _added(table, "half of the bounds' span", "error", ((columns[4].raw - columns[3].raw) / 2).tolist())
    )
    for column in columns[3:]:
        table.use(column, "a bound of the time")
    table.remarks.append("Its numbers are laid out as in PyRefra's picks.dat.")


def _added(table: Table, heading: str, role: str, values: list[float]) -> Column:
    return Column(index=table.columns[-1].index + 1, heading=heading, name="", role=role, unit=None, cells=[*values])
