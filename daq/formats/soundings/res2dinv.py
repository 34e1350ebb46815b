"""RES2DINV's data files. Its general array form can carry any sounding along one line."""

from itertools import pairwise

from daq.data.sounding import Sounding
from daq.errors import InputError
from daq.formats.soundings.profiles import Quadrupole, along_tape_m, quadrupole
from daq.formats.tables.grid import Row, Sheet

_GENERAL_ARRAY = 11
_WENNER, _POLE_POLE, _DIPOLE_DIPOLE, _POLE_DIPOLE, _WENNER_SCHLUMBERGER = 1, 2, 3, 6, 7
_HEADER_LINES = {
    _GENERAL_ARRAY: 9,
    _WENNER: 6,
    _POLE_POLE: 6,
    _DIPOLE_DIPOLE: 6,
    _POLE_DIPOLE: 6,
    _WENNER_SCHLUMBERGER: 6,
}


def is_res2dinv(sheet: Sheet) -> bool:
    """A title, then lone numbers, of which the second is an array's code."""
    rows = sheet.rows
    lone = len(rows) > 6 and all(len(row.numbers) == len(row.text.split()) == 1 for row in (*rows[1:4], rows[5]))
    return lone and rows[2].numbers[0] in _HEADER_LINES


def read_res2dinv(sheet: Sheet) -> list[Quadrupole]:
    code = int(sheet.rows[2].numbers[0])
    start = _HEADER_LINES[code]
    header = [(row.numbers or [0])[0] for row in sheet.rows[:start]]
    count, x_flag, with_ip = header[-3:]
    start += 3 * bool(with_ip)
    rows = sheet.rows[start : start + max(int(count), 0)]
    least = 6 if code == _GENERAL_ARRAY else 3 if code in (_WENNER, _POLE_POLE) else 4
    if not rows or len(rows) < count or any(len(row.numbers) < least for row in rows):
        raise InputError(f"{sheet.place} announces {count:g} readings, but fewer whole ones follow. Is it cut off?")
    if code == _GENERAL_ARRAY:
        return _general(sheet.place, rows, is_resistance=header[5] == 1, on_tape=x_flag == 2)
    return [_indexed(f"{sheet.place}, line {row.line}", code, row.numbers, x_flag == 1) for row in rows]


def _general(place: str, rows: list[Row], *, is_resistance: bool, on_tape: bool) -> list[Quadrupole]:
    parsed = []
    for row in rows:
        count, *numbers = row.numbers
        if count not in (2, 3, 4) or len(numbers) <= 2 * count:
            raise InputError(f"{place}, line {row.line}, does not hold its electrodes' x and z, and then a value.")
        parsed.append(([(numbers[2 * n], numbers[2 * n + 1]) for n in range(int(count))], numbers[2 * int(count)]))
    points = sorted({point for some, _ in parsed for point in some})
    along_m = dict(zip(points, [x for x, _ in points] if on_tape else along_tape_m(points), strict=True))
    found = []
    for row, (some, value) in zip(rows, parsed, strict=True):
        named = dict(zip({2: "am", 3: "amn", 4: "abmn"}[len(some)], some, strict=True))
        layout = [(along_m[named[name]], 0.0) if name in named else None for name in "abmn"]
        rho_a, resistance = (0.0, value) if is_resistance else (value, 0.0)
        found.append(quadrupole(f"{place}, line {row.line}", layout, rho_a_ohm_m=rho_a, resistance_ohm=resistance))
    return found


def _indexed(place: str, code: int, numbers: list[float], x_is_midpoint: bool) -> Quadrupole:
    x_m, a_m, n, rho_a = (*numbers[:2], 1, numbers[2]) if code in (_WENNER, _POLE_POLE) else numbers[:4]
    steps: tuple[float | None, ...] = {
        _POLE_POLE: (0, None, 1, None),
        _DIPOLE_DIPOLE: (1, 0, n + 1, n + 2),
        _POLE_DIPOLE: (0, None, n, n + 1) if n > 0 else (1 - n, None, 1, 0),
    }.get(code, (0, 2 * n + 1, n, n + 1))
    first_m = x_m - x_is_midpoint * a_m * max(step or 0 for step in steps) / 2
    return quadrupole(place, [None if s is None else (first_m + s * a_m, 0.0) for s in steps], rho_a_ohm_m=rho_a)


def res2dinv_text(sounding: Sounding) -> str:
    """Positions are moved along so that the first is at 0, as RES2DINV expects. One off the line counts as remote."""
    layouts = [[point[0] for point in (e.a, e.b, e.m, e.n) if point and not point[1]] for e in sounding.layouts]
    if any(len(layout) < 2 or e.a[1] or e.m[1] for layout, e in zip(layouts, sounding.layouts, strict=True)):
        raise InputError(f"Sounding '{sounding.name}' does not lie along one line, as RES2DINV needs. Export ohm.")
    start_m = min(map(min, layouts))
    layouts = [[round(x_m - start_m, 4) for x_m in layout] for layout in layouts]
    unit_m = min(right - left for left, right in pairwise(sorted({x for layout in layouts for x in layout})))
    wenner = all(abs(3 * (mn2 or 0) / ab2 - 1) < 1e-6 for ab2, mn2 in zip(sounding.ab2_m, sounding.mn2_m, strict=True))
    header = [
        " ".join(sounding.name.split()) or "sounding",
        f"{unit_m:.6g}",
        _GENERAL_ARRAY,
        0 if sounding.electrodes else _WENNER if wenner else _WENNER_SCHLUMBERGER,
        "Type of measurement (0=app. resistivity,1=resistance)",
        0,
        len(layouts),
        2,  # x is measured along the ground
        0,  # no IP
    ]
    rows = [
        f"{len(layout)} {' '.join(f'{x:.10g} 0' for x in layout)} {rho_a:.8g}"
        for layout, rho_a in zip(layouts, sounding.rho_a_ohm_m, strict=True)
    ]
    return "\r\n".join(map(str, [*header, *rows, 0, 0, 0, 0, ""]))
