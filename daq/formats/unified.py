"""pyGIMLi's unified data format (.ohm, .dat): a list of electrodes, then readings by electrode number."""

import math
from collections.abc import Sequence
from itertools import pairwise

from daq.errors import InputError
from daq.formats.grid import Row, Sheet
from daq.sounding import Sounding
from planner import PlanError, schlumberger

_SYMMETRY = 0.02


def _words(row: Row) -> list[str]:
    return row.text.lower().replace("#", " ").split()


def data_heading(sheet: Sheet) -> int | None:
    """Where the line that names the columns a b m n is, if the sheet is in this format."""
    for index, row in enumerate(sheet.rows):
        if row.text.startswith("#") and {"a", "b", "m", "n"} <= set(_words(row)[:6]) and index:
            return index
    return None


def read_unified(sheet: Sheet, heading: int) -> Sounding:
    """The sounding at the middle of the line: for each symmetric layout, the reading nearest to it."""
    along_m = _electrodes(sheet, sheet.rows[: heading - 1])
    names = _words(sheet.rows[heading])
    middle_m = (min(along_m) + max(along_m)) / 2
    readings: list[tuple[float, ...]] = []
    rows = [row for row in sheet.rows[heading + 1 :] if not row.text.startswith("#")]
    for row in rows[: _count(sheet, sheet.rows[heading - 1], len(rows))]:
        values = dict(zip(names, row.numbers, strict=False))
        numbers = [values.get(name, -1) for name in "abmn"]
        if len(values) < len(names) or not all(number in range(len(along_m) + 1) for number in numbers):
            raise InputError(f"{sheet.place}, line {row.line}, lacks a value or names an electrode that is not listed.")
        if 0 not in numbers and values.get("valid", 1):
            a, b, m, n = (along_m[int(number) - 1] for number in numbers)
            ab2_m, mn2_m = abs(b - a) / 2, abs(n - m) / 2
            if abs(a + b - m - n) / 2 <= _SYMMETRY * ab2_m and 0 < mn2_m < ab2_m:
                readings.append(((a + b) / 2, ab2_m, mn2_m, _rho_a(sheet, values, ab2_m, mn2_m), values.get("err", 0)))
    readings = [reading for reading in readings if reading[3] > 0]
    if not readings:
        raise InputError(f"{sheet.place} holds no Wenner or Schlumberger readings with a resistivity above zero.")
    warnings: tuple[str, ...] = ()
    if max(r[0] for r in readings) - min(r[0] for r in readings) > _SYMMETRY * max(r[1] for r in readings):
        layouts: dict[tuple[str, str], list[tuple[float, ...]]] = {}
        for reading in readings:
            layouts.setdefault((f"{reading[1]:.2g}", f"{reading[2]:.2g}"), []).append(reading)
        readings = [min(alike, key=lambda r: round(abs(r[0] - middle_m), 3)) for alike in layouts.values()]
        warnings = (f"This is a profile. Its sounding is cut at the middle, {middle_m:g} m along the line.",)
    _, ab2, mn2, rho_a, relative = zip(*readings, strict=True)
    errors = tuple(share * rho for share, rho in zip(relative, rho_a, strict=True))
    return Sounding(
        name=sheet.name,
        ab2_m=ab2,
        mn2_m=mn2,
        rho_a_ohm_m=rho_a,
        error_ohm_m=errors if any(errors) else None,
        warnings=warnings,
    )


def _count(sheet: Sheet, row: Row, available: int) -> int:
    count = row.text.partition("#")[0].strip()
    if not count.isdigit() or not 0 < int(count) <= available:
        raise InputError(
            f"{sheet.place}, line {row.line}, announces '{count}' entries, but {available} follow. Is it cut off?"
        )
    return int(count)


def _electrodes(sheet: Sheet, rows: Sequence[Row]) -> list[float]:
    """Each electrode's distance along the tape, which follows the slope."""
    rows = [row for row in rows if not row.text.startswith("#")]
    if not rows:
        raise InputError(f"{sheet.place} lists no electrodes before its readings.")
    points = [[*row.numbers, 0, 0, 0][:3] for row in rows[1 : 1 + _count(sheet, rows[0], len(rows) - 1)]]
    order = sorted(range(len(points)), key=lambda index: points[index])
    along_m = [points[order[0]][0]] * len(points)
    for before, index in pairwise(order):
        along_m[index] = along_m[before] + math.dist(points[before], points[index])
    return along_m


def _rho_a(sheet: Sheet, values: dict[str, float], ab2_m: float, mn2_m: float) -> float:
    if values.get("rhoa"):
        return values["rhoa"]
    try:
        factor_m = schlumberger(ab2_m, mn2_m).geometric_factor_m
    except PlanError as error:
        raise InputError(f"{sheet.place}: {error}") from None
    return factor_m * abs(values.get("r") or (values.get("u", 0) / values["i"] if values.get("i") else 0))


def unified_text(sounding: Sounding) -> str:
    layouts = [[point[0] for point in (e.a, e.b, e.m, e.n) if point] for e in sounding.layouts]
    # pyGIMLi takes electrodes within a millimetre of each other for one.
    numbers = {x: number for number, x in enumerate(sorted({round(x, 4) for layout in layouts for x in layout}), 1)}
    lines = [f"{len(numbers)}", "# x z", *(f"{x:.10g} 0" for x in numbers), f"{len(layouts)}", "# a b m n k rhoa err"]
    errors = sounding.error_ohm_m or [0] * len(layouts)
    for layout, electrodes, rho_a, error in zip(layouts, sounding.layouts, sounding.rho_a_ohm_m, errors, strict=True):
        a_b_m_n = " ".join(str(numbers[round(x, 4)]) for x in layout)
        lines.append(f"{a_b_m_n} {electrodes.geometric_factor_m:.8g} {rho_a:.8g} {error / rho_a:.4g}")
    return "\n".join([*lines, "0", ""])
