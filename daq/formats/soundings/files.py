"""Reads the soundings in a file as people save them: text, CSV, xlsx, or another program's or meter's format."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from daq.data.sounding import Sounding
from daq.errors import InputError
from daq.files import StrPath
from daq.formats.soundings import unified
from daq.formats.soundings.columns import FOOT_M
from daq.formats.soundings.meter_exports import read_meter_export
from daq.formats.soundings.profiles import Quadrupole, cut_sounding
from daq.formats.soundings.res2dinv import is_res2dinv, read_res2dinv
from daq.formats.soundings.rows import TableReader
from daq.formats.soundings.tables import find_tables
from daq.formats.tables.grid import Decimal, Sheet, read_sheets
from planner import ArrayKind

MAX_SOUNDINGS = 500
METRES_PER_UNIT = {"m": 1.0, "cm": 0.01, "ft": FOOT_M}


def read_soundings(
    path: StrPath,
    *,
    array: ArrayKind | None = None,
    columns: Sequence[str] | None = None,
    unit: str | None = None,
    decimal: Decimal | None = None,
    midpoint_m: float | None = None,
    spacing_m: float | None = None,
) -> list[Sounding]:
    """Every sounding in a file, with spacings in metres and apparent resistivities in Ωm.

    The options settle what a file leaves open, as the flags of `shotbreak invert` do.
    """
    if unit is not None and unit not in METRES_PER_UNIT:
        raise InputError(f"There is no unit '{unit}'. Choose from: {', '.join(METRES_PER_UNIT)}.")
    if spacing_m is not None and not 0.001 <= spacing_m <= 10_000:
        raise InputError(f"The electrode spacing is {spacing_m:g} m. Give one from 0.001 to 10,000 m.")
    array = ArrayKind.WENNER if array == ArrayKind.LEE else array
    if array not in (None, ArrayKind.WENNER, ArrayKind.SCHLUMBERGER):
        raise InputError(f"For the {array} array, give the electrodes' positions as columns xA, xB, xM, xN.")
    soundings: list[Sounding] = []
    problems: list[InputError] = []
    for sheet in read_sheets(path, decimal):
        try:
            if not columns and (profile := _profile(sheet, spacing_m)) is not None:
                found = [cut_sounding(sheet.name, sheet.place, profile, midpoint_m)]
            else:
                found = _in_sheet(sheet, array, list(columns or ()), METRES_PER_UNIT.get(unit or ""))
        except InputError as error:  # a workbook's other sheets hold all kinds of things
            problems.append(error)
            continue
        # Summary sheets are copies, often stale ones of the first.
        soundings += [new for new in found if not any(_is_copy(new, old) for old in soundings)]
        if len(soundings) > MAX_SOUNDINGS:
            raise InputError(f"{path} holds more than {MAX_SOUNDINGS} soundings, which is the limit for one file.")
    if not soundings:
        raise (
            problems[0]
            if problems
            else InputError(
                f"{path} holds no sounding that can be recognised. It needs a column of spacings (AB/2 or a) "
                "and one of "
                "apparent resistivity, of resistance, or of voltage and current. --columns can name them."
            )
        )
    skipped = tuple(f"A sheet was passed over. {problem}" for problem in problems)
    soundings[0] = replace(soundings[0], warnings=soundings[0].warnings + skipped)
    names, seen = Counter(sounding.name for sounding in soundings), Counter[str]()
    for index, sounding in enumerate(soundings):
        seen[sounding.name] += 1
        if names[sounding.name] > 1:
            soundings[index] = replace(sounding, name=f"{sounding.name} ({seen[sounding.name]})")
    return soundings


def _profile(sheet: Sheet, spacing_m: float | None) -> list[Quadrupole] | None:
    if (heading := unified.data_heading(sheet)) is not None:
        return unified.read_unified(sheet, heading)
    return read_res2dinv(sheet) if is_res2dinv(sheet) else read_meter_export(sheet, spacing_m)


def _in_sheet(sheet: Sheet, array: ArrayKind | None, columns: list[str], metres: float | None) -> list[Sounding]:
    tables = list(find_tables(sheet, columns))
    titled = len({table.title for table in tables}) > 1
    return [
        sounding
        for table in tables
        for sounding in TableReader(table, sheet.place, array, metres).soundings(
            table.title if titled and table.title else sheet.name
        )
    ]


def _is_copy(new: Sounding, old: Sounding) -> bool:
    return len(new.ab2_m) == len(old.ab2_m) and np.allclose(
        new.ab2_m + new.rho_a_ohm_m, old.ab2_m + old.rho_a_ohm_m, rtol=0.002, atol=0
    )
