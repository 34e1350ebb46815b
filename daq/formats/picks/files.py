"""First-break times in and out, in any of their formats."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from daq.data.travel_times import TravelTimes
from daq.errors import InputError
from daq.files import StrPath, write_file
from daq.formats.picks.layouts import is_sgt, is_vs, parse_sgt, parse_vs, sgt_text, vs_text
from daq.formats.records.header_geometry import MAX_COORDINATE_M
from daq.formats.tables.csv_out import csv_bytes
from daq.formats.tables.grid import Decimal, Sheet, read_sheets
from daq.formats.tables.named_columns import Table, find_table, read_table
from planner.tape import Length, on_tape

PICK_ENDINGS = (".csv", ".sgt", ".vs")
_SLOWEST_M_S, _FASTEST_M_S = 20.0, 20_000.0  # a thousandfold apart, as seconds and milliseconds are


def read_picks(path: StrPath, *, decimal: Decimal | None = None) -> TravelTimes:
    """Picks in metres and seconds from .sgt, .vs or a table, known by its content. Rows without a time are left out."""
    sheets = read_sheets(path, decimal)
    if table := find_table(sheets, _holds_picks):
        picks = _from_table(table)
    elif is_vs(sheets[0]):
        picks = parse_vs(sheets[0])
    elif is_sgt(sheets[0]):
        picks = parse_sgt(sheets[0])
    else:
        picks = _from_table(_unheaded(sheets[0]))
    picks = picks.where(np.isfinite(picks.time_s))
    if not len(picks.time_s):
        raise InputError(f"{path} holds no picks.")
    if np.abs([picks.source_x_m, picks.receiver_x_m]).max() > MAX_COORDINATE_M:
        raise InputError(f"{path} has a position past the limit of {MAX_COORDINATE_M:g} m.")
    if picks.error_s is not None and np.any(picks.error_s < 0):
        raise InputError(f"{path} gives a negative error. Correct it.")
    if (velocity := _velocity_m_s(picks.distance_m, picks.time_s)) and not (_SLOWEST_M_S <= velocity <= _FASTEST_M_S):
        raise InputError(
            f"{path} implies a velocity of {velocity:.3g} m/s. Check whether its times are seconds or milliseconds."
        )
    return picks


def _holds_picks(roles: Collection[str]) -> bool:
    return "time" in roles and ("offset" in roles or "receiver_x" in roles)


def _unheaded(sheet: Sheet) -> Table:
    rows = [row for row in sheet.rows if row.numbers and not row.text.startswith("#")]
    # Words above the numbers may name other columns than we would assume.
    if not rows:
        raise InputError(f"{sheet.place} holds no numbers.")
    if any(len(row.numbers) != 2 for row in rows) or any(
        len(row.cells) == 2 and row.line < rows[0].line for row in sheet.rows
    ):
        raise InputError(
            f"{sheet.place} is not .sgt or .vs, and its columns are not clear. "
            "Head them source_x_m, receiver_x_m, time_s (or time_ms); or, for one shot, offset_m, time_s."
        )
    return Table(sheet.place, {"offset": (0, ""), "time": (1, "")}, rows)


def _velocity_m_s(offset_m: np.ndarray, time_s: np.ndarray) -> float | None:
    usable = (offset_m != 0) & (time_s > 0)
    return float(np.median(np.abs(offset_m[usable]) / time_s[usable])) if usable.any() else None


def _from_table(table: Table) -> TravelTimes:
    time_s, has = table.values("time"), table.columns
    table = Table(table.place, has, [row for row, t in zip(table.rows, time_s, strict=True) if np.isfinite(t)])
    time_s = time_s[np.isfinite(time_s)]
    metres = {role: table.values(role, required=True) for role in ("source_x", "receiver_x") if role in has}
    if len(metres) < 2 and "offset" in has:
        offset_m = table.values("offset", required=True)
        source_x_m = metres.get("source_x", metres.get("receiver_x", offset_m) - offset_m)
        metres = {"source_x": source_x_m, "receiver_x": source_x_m + offset_m}
    if "source_x" not in metres:
        raise InputError(f"{table.place} does not say where the shot was. Add source_x_m, or give offset_m.")
    velocity = _velocity_m_s(metres["receiver_x"] - metres["source_x"], time_s)
    scale = 1e-3 if not table.has_unit("time") and velocity and velocity < _SLOWEST_M_S else 1.0
    extras = {
        role: table.values(role)
        for role in ("error", "source_y", "receiver_y", "source_z", "receiver_z")
        if role in has
    }
    extras = {role: values for role, values in extras.items() if np.isfinite(values).any()}
    if "error" in extras:
        own = 1 if table.has_unit("error") else 1e-3 if has["time"][1].startswith("m") else scale
        extras["error"] = own * np.nan_to_num(extras["error"], nan=np.nanmax(extras["error"]))
    return TravelTimes(
        source_x_m=metres["source_x"],
        receiver_x_m=metres["receiver_x"],
        time_s=scale * time_s,
        error_s=extras.get("error"),
        source_y_m=extras.get("source_y"),
        receiver_y_m=extras.get("receiver_y"),
        source_z_m=extras.get("source_z"),
        receiver_z_m=extras.get("receiver_z"),
    )


def check_ending(path: Path) -> str:
    if path.suffix.lower() not in PICK_ENDINGS:
        raise InputError(f"{path} has no ending that says how to write picks. Use {', '.join(PICK_ENDINGS)}.")
    return path.suffix.lower()


def picks_bytes(picks: TravelTimes, ending: str, traces: Sequence[tuple[str, int]] | None = None) -> bytes:
    """`traces` gives each pick's file and channel, for CSV."""
    if ending != ".csv":
        picks = picks.where(picks.on_line)
        return (sgt_text if ending == ".sgt" else vs_text)(picks).encode()
    names = (
        "source_x_m",
        "receiver_x_m",
        "time_s",
        "error_s",
        "source_y_m",
        "receiver_y_m",
        "source_z_m",
        "receiver_z_m",
    )
    columns = {name: values for name in names if (values := getattr(picks, name)) is not None}
    rows = [
        (
            *(traces[n] if traces else ()),
            *("" if np.isnan(values[n]) else float(values[n]) for values in columns.values()),
        )
        for n in np.flatnonzero(np.isfinite(picks.time_s)).tolist()
    ]
    return csv_bytes((*(() if traces is None else ("file", "channel")), *columns), rows)


def write_picks(path: StrPath, picks: TravelTimes, *, overwrite: bool = False) -> None:
    """As .csv, .sgt or .vs, by the path's ending."""
    write_file(Path(path), picks_bytes(picks, check_ending(Path(path))), overwrite=overwrite)


def read_elevations(path: StrPath, geophones_m: ArrayLike, decimal: Decimal | None = None) -> NDArray[np.float64]:
    """A row of positions in order, and a row of their elevations. They must reach over all the geophones.

    Where the headings name no unit, they are in that of the tape.
    """
    table = read_table(path, ("receiver_x", "receiver_z"), "x_m, height_m", decimal)
    x_m, z_m = np.unique([table.lengths_m(role) for role in ("receiver_x", "receiver_z")], axis=1)
    if np.any(twice := np.diff(x_m) == 0):
        raise InputError(f"{path} gives two elevations at {Length(x_m[twice.argmax()])}. Keep one.")
    geophones_m = np.asarray(geophones_m, dtype=float)
    if np.any(beyond := np.abs(geophones_m - np.clip(geophones_m, x_m[0], x_m[-1])) > 0.1 * np.ptp(x_m)):
        raise InputError(
            f"{path} runs from {on_tape(x_m[0]):g} to {Length(x_m[-1])}, but a geophone is at "
            f"{Length(geophones_m[beyond][0])}."
        )
    return np.array([x_m, z_m])


def with_heights(picks: TravelTimes, path: StrPath, decimal: Decimal | None = None) -> TravelTimes:
    """With the surface from a table of positions and elevations."""
    surface_m = read_elevations(path, picks.receiver_x_m, decimal)
    source_z_m, receiver_z_m = np.interp([picks.source_x_m, picks.receiver_x_m], *surface_m)
    return replace(picks, source_z_m=source_z_m, receiver_z_m=receiver_z_m)
