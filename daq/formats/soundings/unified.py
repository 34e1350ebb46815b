"""pyGIMLi's unified data format (.ohm, .dat): a list of electrodes, then readings by electrode number."""

from collections.abc import Sequence

from daq.data.sounding import Sounding
from daq.errors import InputError
from daq.formats.soundings.profiles import Download, along_tape_m
from daq.formats.tables.grid import Row, Sheet
from planner.arrays import Point


def _words(row: Row) -> list[str]:
    return row.text.lower().replace("#", " ").split()


def data_heading(sheet: Sheet) -> int | None:
    """Where the line that names the columns a b m n is, if the sheet is in this format."""
    for index, row in enumerate(sheet.rows):
        if row.text.startswith("#") and {"a", "b", "m", "n"} <= set(_words(row)[:6]) and index:
            return index
    return None


def read_unified(sheet: Sheet, heading: int) -> Download:
    points, names = [None, *_electrodes(sheet, sheet.rows[: heading - 1])], _words(sheet.rows[heading])
    download = Download((f"Read as pyGIMLi's unified format, in metres, with the columns {' '.join(names)[:80]}.",))
    rows = [row for row in sheet.rows[heading + 1 :] if not row.text.startswith("#")]
    for row in rows[: _count(sheet, sheet.rows[heading - 1], len(rows))]:
        values = dict(zip(names, row.numbers, strict=False))
        numbers = [values.get(name, -1) for name in "abmn"]
        if len(values) < len(names) or not all(number in range(len(points)) for number in numbers):
            raise InputError(f"{sheet.place}, line {row.line}, lacks a value or names an electrode that is not listed.")
        if values.get("valid", 1):
            download.add(
                row.line,
                [points[int(number)] for number in numbers],
                rho_a_ohm_m=values.get("rhoa", 0),
                resistance_ohm=values.get("r") or (values.get("u", 0) / values["i"] if values.get("i") else 0),
                error=values.get("err", 0),
            )
        else:
            download.unusable[row.line] = "It is marked as not valid."
    return download


def _count(sheet: Sheet, row: Row, available: int) -> int:
    count = row.text.partition("#")[0].strip()
    if not count.isdigit() or not 0 < int(count) <= available:
        raise InputError(
            f"{sheet.place}, line {row.line}, announces '{count}' entries, but {available} follow. Is it cut off?"
        )
    return int(count)


def _electrodes(sheet: Sheet, rows: Sequence[Row]) -> list[Point]:
    rows = [row for row in rows if not row.text.startswith("#")]
    if not rows:
        raise InputError(f"{sheet.place} lists no electrodes before its readings.")
    points = [[*row.numbers, 0, 0, 0][:3] for row in rows[1 : 1 + _count(sheet, rows[0], len(rows) - 1)]]
    # Electrodes side by side are on a map; otherwise the second and third numbers are taken as the line's relief.
    if len(rows[1].numbers) > 2 and len({x for x, _, _ in points}) < len({(x, y) for x, y, _ in points}):
        return [(x, y) for x, y, _ in points]
    return [(x_m, 0.0) for x_m in along_tape_m(points)]


def unified_text(sounding: Sounding) -> str:
    # pyGIMLi takes electrodes within a millimetre of each other for one.
    layouts = [
        [point and (round(point[0], 4), round(point[1], 4)) for point in (e.a, e.b, e.m, e.n)] for e in sounding.layouts
    ]
    points = sorted({point for layout in layouts for point in layout if point})
    numbers = {None: 0} | {point: number for number, point in enumerate(points, 1)}
    on_map = any(y for _, y in points)
    lines = [
        f"{len(points)}",
        "# x y z" if on_map else "# x z",
        *(f"{x:.10g} {y:.10g}{' 0' if on_map else ''}" for x, y in points),
    ]
    lines += [f"{len(layouts)}", "# a b m n k rhoa err"]
    errors = sounding.error_ohm_m or [0] * len(layouts)
    for layout, electrodes, rho_a, error in zip(layouts, sounding.layouts, sounding.rho_a_ohm_m, errors, strict=True):
        a_b_m_n = " ".join(str(numbers[point]) for point in layout)
        lines.append(f"{a_b_m_n} {electrodes.geometric_factor_m:.8g} {rho_a:.8g} {error / rho_a:.4g}")
    return "\n".join([*lines, "0", ""])
