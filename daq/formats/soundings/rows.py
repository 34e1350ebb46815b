"""Turns one table's rows into soundings, and says what it had to assume or leave out."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from statistics import fmean

from daq.data.sounding import MAX_READINGS, Sounding
from daq.errors import InputError
from daq.formats.soundings.columns import GEOMETRY, VALUES, Column
from daq.formats.soundings.tables import Table
from daq.formats.tables.grid import Row
from planner import ArrayKind, PlanError, schlumberger

_DISAGREEMENT = 0.01
_NO_VALUE = re.compile(r"(?i)[-?*/x.\u2013\u2014]*|n/?a|nan|null|none|nd|#.*")


@dataclass
class _Position:
    """A row with a spacing, and the rows of repeated readings below it."""

    rows: list[Row]
    ab2_m: float
    mn2_m: float | None


@dataclass
class TableReader:
    table: Table
    place: str
    array: ArrayKind | None
    metres_per_unit: float | None
    notes: list[str] = field(default_factory=list)

    def soundings(self, name: str) -> list[Sounding]:
        values = self._value_columns()
        if not values:
            return []
        positions = self._positions([column for columns in values for column in columns])
        found = []
        for label, members in self._by_name(positions).items():
            for columns in values:
                parts = [label or name * (len(values) == 1), columns[0].heading * (len(values) > 1)]
                found.append(self._sounding(" ".join(filter(None, parts)), members, columns))
        return [sounding for sounding in found if sounding.ab2_m]

    def _with_role(self, *roles: str) -> list[Column]:
        """Those that hold numbers; a mean or a model only stands in where nothing was measured."""
        filled = [
            c
            for c in self.table.columns
            if c.role in roles and any(isinstance(r[c.index], float) for r in self.table.rows)
        ]
        return [column for column in filled if not column.is_derived] or filled

    def _value_columns(self) -> list[list[Column]]:
        """The columns of each sounding that shares these spacings."""
        stated, volts, amps = self._with_role("rhoa"), self._with_role("v"), self._with_role("i")
        raw = volts + amps if volts and amps else self._with_role("r")
        if len(stated) > 1:
            return [[column] for column in stated]
        if stated or raw:
            return [stated + raw]
        if volts or amps:
            raise InputError(f"{self.place} has only one of voltage and current. Name the columns with --columns.")
        # Stations side by side are headed by their names alone.
        first = max(column.index for column in self.table.columns if column.role in GEOMETRY)
        unknown = [column for column in self._with_role("") if column.heading]
        unknown = [column for column in unknown if column.index > first] or unknown
        if unknown:
            self.notes.append(f"Taken as apparent resistivity in Ωm: {', '.join(c.heading for c in unknown)}.")
        return [[Column(column.index, column.heading, "rhoa")] for column in unknown]

    def _number(self, row: Row, column: Column) -> float | None:
        cell = row[column.index]
        if isinstance(cell, str):
            if _NO_VALUE.fullmatch(cell):
                return None
            raise InputError(
                f"{self.place}, line {row.line}: '{cell[:40]}' under '{column.heading}' is not a number. Correct it."
            )
        return cell

    def _positions(self, values: list[Column]) -> list[_Position]:
        spans = {column.role: column for column in reversed(self._with_role(*GEOMETRY))}
        main = next((spans[role] for role in ("ab2", "ab", "a", "spacing", "mn") if role in spans), None)
        if main is None:
            raise InputError(f"{self.place} has no column of spacings. Name the columns with --columns.")
        inner = next((spans[role] for role in ("mn2", "mn") if role in spans and spans[role] is not main), None)
        wenner = self._is_wenner(main, inner)
        self._refuse_an_n_factor(main)
        positions: list[_Position] = []
        mn2_m = None
        for row in self.table.rows:
            has_values = any(isinstance(row[column.index], float) for column in values)
            span = row[main.index]
            if isinstance(span, str) and not (has_values and re.match(r"[-+.]?\d", span)):
                if has_values and span == "" and positions and any(column.role != "rhoa" for column in values):
                    positions[-1].rows.append(row)
                elif has_values:
                    self.notes.append(f"Line {row.line} has no spacing, and is left out.")
                continue
            span_m = (self._number(row, main) or 0) * self._metres(main)
            if span_m == 0 and not any(row[column.index] for column in values):
                continue  # the "0 0" that ends some files
            ab2_m = span_m * {"ab2": 1, "ab": 0.5}.get(main.role, 1.5 if wenner else 1)
            if inner:  # often written only where it changes
                given = self._number(row, inner)
                if given is None and mn2_m is None:
                    self.notes.append(f"Line {row.line} has no MN, which is taken as very small.")
                mn2_m = mn2_m if given is None else given * self._metres(inner) * (0.5 if inner.role == "mn" else 1)
            position = _Position([row], ab2_m, ab2_m / 3 if wenner and not inner else mn2_m)
            try:
                schlumberger(position.ab2_m, position.mn2_m)
            except PlanError as error:
                raise InputError(
                    f"{self.place}, line {row.line}: {error} If the columns are misread, use --columns."
                ) from None
            positions.append(position)
        return positions

    def _refuse_an_n_factor(self, main: Column) -> None:
        spacings = [row[main.index] for row in self.table.rows if isinstance(row[main.index], float)]
        has_n = any(column.heading.lower() == "n" for column in self.table.columns)
        if has_n and main.role in ("a", "spacing") and 2 * len(set(spacings)) <= len(spacings):
            raise InputError(
                f"{self.place} has columns a and n, as a dipole array does. Give a Wenner or Schlumberger table, "
                "or skip n with --columns if it only numbers the rows."
            )

    def _is_wenner(self, main: Column, inner: Column | None) -> bool:
        """Whether a spacing is Wenner's a, or an AB/2 with no MN has Wenner's MN."""
        if inner and main.role in ("ab2", "ab"):
            return False
        array = self.array or self.table.stated_array
        if main.role == "mn" or (main.role == "a" and not array and (not inner or inner.role == "mn")):
            array = ArrayKind.WENNER
        elif main.role in ("ab2", "ab") and not array:
            self.notes.append(
                "No MN is given, so the array is taken as an ideal Schlumberger. If it is not, add --array wenner."
            )
            array = ArrayKind.SCHLUMBERGER
        if not array:
            raise InputError(
                f"{self.place} does not say whether its spacings are Wenner's a or Schlumberger's AB/2. "
                "Add --array wenner or --array schlumberger."
            )
        return array == ArrayKind.WENNER

    def _metres(self, column: Column) -> float:
        stated = (other.scale for other in self.table.columns if other.role in GEOMETRY and other.scale)
        return self.metres_per_unit or column.scale or next(stated, 1)

    def _by_name(self, positions: list[_Position]) -> dict[str, list[_Position]]:
        """A column of names parts the rows into soundings, unless it only numbers the rows."""
        column = next((column for column in self.table.columns if column.role == "name"), None)
        groups: dict[str, list[_Position]] = {}
        label = ""
        for position in positions:
            cell = position.rows[0][column.index] if column else ""
            label = (cell.removeprefix("'") if isinstance(cell, str) else f"{cell:g}") or label
            groups.setdefault(label, []).append(position)
        return groups if 2 * len(groups) <= len(positions) or len(groups) == 1 else {"": positions}

    def _mean(self, position: _Position, columns: list[Column], role: str) -> float | None:
        """With their signs: where self-potential outweighs the signal, some reversed readings are negative."""
        found = [
            value * (column.scale or 1)
            for row in position.rows
            for column in columns
            if column.role == role and (value := self._number(row, column)) is not None
        ]
        return fmean(found) if found else None

    def _resistance_ohm(self, position: _Position, columns: list[Column], notes: list[str]) -> float | None:
        volts, amps = self._mean(position, columns, "v"), self._mean(position, columns, "i")
        if volts is None or not amps:
            return self._mean(position, columns, "r")
        currents = [
            row[c.index] for row in position.rows for c in columns if c.role == "i" and isinstance(row[c.index], float)
        ]
        if min(map(float, currents)) < 0 < max(map(float, currents)):
            raise InputError(
                f"{self.place}, line {position.rows[0].line}, has currents of both signs. Flip the signs of each "
                "reversed reading's current and voltage."
            )
        if max(map(abs, map(float, currents))) > 3 * min(map(abs, map(float, currents))):
            notes.append(
                f"Line {position.rows[0].line}: the repeated currents differ more than threefold. Is one mistyped?"
            )
        return volts / amps

    def _sounding(self, name: str, positions: list[_Position], columns: list[Column]) -> Sounding:
        if len(positions) > MAX_READINGS:
            raise InputError(
                f"{self.place} has {len(positions)} readings in one sounding, past the limit of {MAX_READINGS}."
            )
        notes = [*self.notes, *self._unit_notes(columns)]
        rows = []
        for position in positions:
            line = position.rows[0].line
            stated, resistance = self._mean(position, columns, "rhoa"), self._resistance_ohm(position, columns, notes)
            computed = None if resistance is None else resistance * self._factor_m(position, required=stated is None)
            rho_a = computed if stated is None else stated
            if stated and stated > 0 and computed and abs(abs(computed) / stated - 1) > _DISAGREEMENT:
                notes.append(
                    f"Line {line} states {stated:.6g} Ωm, but its spacings and readings give {computed:.6g}. "
                    "The stated value is used."
                )
            if rho_a is None or rho_a <= 0:
                notes.append(
                    f"Line {line} has {'no resistivity' if rho_a is None else f'{rho_a:g} Ωm'}, and is left out."
                )
            else:
                rows.append((position.ab2_m, position.mn2_m, rho_a, self._error_ohm_m(position, rho_a)))
        ab2_m, mn2_m, rho_a_ohm_m, errors = zip(*rows, strict=True) if rows else ((),) * 4
        if max(Counter(zip(ab2_m, mn2_m, strict=True)).values(), default=0) > 4 and len(set(ab2_m)) > 1:
            notes.append("The same spacings recur many times. If this is a profile or several soundings, split it.")
        return Sounding(
            name=name,
            ab2_m=ab2_m,
            mn2_m=mn2_m,
            rho_a_ohm_m=rho_a_ohm_m,
            error_ohm_m=None if None in errors else errors,
            warnings=tuple(notes),
        )

    def _unit_notes(self, columns: list[Column]) -> list[str]:
        unitless = {column.role for column in columns if column.role in VALUES and column.scale is None}
        stated = any(column.role == "rhoa" for column in columns)
        if len(unitless & {"v", "i"}) == 1 and not stated:
            raise InputError(
                f"{self.place} gives a unit for only one of voltage and current. Name the columns with --columns, "
                "such as --columns a,v_mv,i_ma."
            )
        if {"v", "i"} <= unitless and not stated:
            return ["Voltage and current have no units, and are taken as mV and mA."]
        if "rhoa" in unitless and any(self._metres(column) != 1 for column in self._with_role(*GEOMETRY)):
            return [
                "The spacings are not in metres, but the resistivity is taken as Ωm. If it is not, say so as "
                "in --columns a_ft,rhoa_ohmft."
            ]
        return []

    def _factor_m(self, position: _Position, *, required: bool) -> float:
        """From the spacings if they are complete, or else the table's own K; 0 if there is neither."""
        if position.mn2_m is not None:
            return schlumberger(position.ab2_m, position.mn2_m).geometric_factor_m
        for column in self._with_role("k"):
            if factor := self._number(position.rows[0], column):
                return factor * self._metres(column)
        if required:
            raise InputError(
                f"{self.place}, line {position.rows[0].line}, has no MN or K to turn its reading into a resistivity. "
                "Add such a column, or --array wenner."
            )
        return 0

    def _error_ohm_m(self, position: _Position, rho_a: float) -> float | None:
        """Only an error whose meaning is plain: in %, in Ωm, or all below 1 and so a fraction."""
        for column in self._with_role("err"):
            value = position.rows[0][column.index]
            if isinstance(value, float) and math.isfinite(value):
                if column.unit.startswith("ohm") and column.unit != "ohm":
                    return abs(value) * (column.scale or 1)
                if column.scale == 0.01 or (not column.unit and abs(value) < 1):
                    return abs(value) * (column.scale or 1) * rho_a
        return None
