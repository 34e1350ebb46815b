"""The table that says where each file's shot and geophones were."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from daq.data.record import ShotRecord
from daq.errors import InputError
from daq.files import StrPath
from daq.formats.tables.grid import Decimal
from daq.formats.tables.named_columns import Table, read_table


@dataclass(frozen=True, eq=False)
class Gather:
    """The traces of one shot, and where in which file they are."""

    file: str
    channels: tuple[int, ...]
    """From 1, in the file's order."""
    record: ShotRecord


def geophone_gathers(name: str, records: list[ShotRecord]) -> list[Gather]:
    """Each record of a file, less its auxiliary traces."""
    gathers, before = [], 0
    for record in records:
        count, auxiliary = len(record.traces_v), record.auxiliary_channels
        rows = [row for row in range(count) if row + 1 not in auxiliary]
        if auxiliary:
            listed = ", ".join(str(before + channel) for channel in auxiliary)
            text = f"Its headers show that channel {listed} is no geophone but an auxiliary trace, so it is left out."
            places: dict[str, Any] = {
                field: tuple(values[row] for row in rows)
                for field in ("receiver_x_m", "receiver_y_m", "receiver_z_m")
                if (values := getattr(record, field))
            }
            warnings = *record.warnings, text
            record = replace(record, traces_v=record.traces_v[rows], auxiliary_channels=(), warnings=warnings, **places)
        gathers.append(Gather(name, tuple(before + row + 1 for row in rows), record))
        before += count
    return gathers


def file_key(name: str) -> str:
    """A table may name a file with its folder, and in another case."""
    return re.split(r"[/\\]", name.removeprefix("'"))[-1].casefold()


def trace_rows(table: Table) -> dict[str, dict[int, int]]:
    """For each file's key, the table's row for each channel."""
    rows: dict[str, dict[int, int]] = defaultdict(dict)
    for index, (name, channel) in enumerate(
        zip(table.texts("file"), table.values("channel", required=True), strict=True)
    ):
        place = f"{table.place}, line {table.rows[index].line}"
        if not name or channel < 1 or channel % 1:
            raise InputError(f"{place}: give a file's name, and a channel as a whole number from 1.")
        first = rows[file_key(name)].setdefault(int(channel), index)
        if table.rows[first].cells != table.rows[index].cells:
            raise InputError(
                f"{place}: channel {channel:g} of {name} is also on line {table.rows[first].line}. Keep one."
            )
    return dict(rows)


def _file_rows(table: Table) -> dict[str, dict[int, int]]:
    """As `trace_rows`, with each file's row under channel 1."""
    rows: dict[str, dict[int, int]] = {}
    for index, name in enumerate(table.texts("file")):
        first = table.rows[rows.setdefault(file_key(name), {1: index})[1]]
        if first.cells != table.rows[index].cells:
            raise InputError(
                f"{table.place}, line {table.rows[index].line}: {name} is also on line {first.line}. Keep one, or add "
                "the columns channel and receiver_x_m."
            )
    return rows


def repositioned(
    record: ShotRecord, source_x_m: float | None, first_x_m: float | None = None, spacing_m: float | None = None
) -> ShotRecord:
    """With its shot there, and its geophones evenly from there. What is None stays as the headers have it."""
    was_unplaced = record.offset_m is None
    if first_x_m is not None and spacing_m is not None:
        receivers_m = first_x_m + spacing_m * np.arange(len(record.traces_v))
        record = replace(record, receiver_x_m=tuple(receivers_m.round(6).tolist()), receiver_y_m=None, source_y_m=0)
    if source_x_m is not None and source_x_m != record.source_x_m:
        record = replace(record, source_x_m=source_x_m, source_z_m=None)
    if was_unplaced and record.offset_m is not None:
        record = replace(record, warnings=tuple(text for text in record.warnings if "positions" not in text))
    return record


class Geometry:
    """It has a row for each trace or, with no column of channels, for each file."""

    def __init__(self, path: StrPath, decimal: Decimal | None = None) -> None:
        example = "file, channel, source_x_m, receiver_x_m; or file, source_x_m, first_x_m, spacing_m"
        table = read_table(path, ("file", "source_x"), example, decimal)
        self._place, self._is_by_trace = table.place, bool({"channel", "receiver_x"} & {*table.columns})
        pair = ("channel", "receiver_x") if self._is_by_trace else ("first_x", "spacing")
        if (pair[0] in table.columns) != (pair[1] in table.columns):
            raise InputError(f"{path} needs a heading row that names these columns: {example}.")
        self._rows = trace_rows(table) if self._is_by_trace else _file_rows(table)
        roles = "source_x", "receiver_x", "source_y", "receiver_y", "source_z", "receiver_z"
        self._metres = {
            role: table.lengths_m(role)
            for role in (roles if self._is_by_trace else ("source_x", *pair))
            if role in table.columns
        }
        if np.any(self._metres.get("spacing", 1) == 0):
            raise InputError(f"{table.place} gives a spacing of 0. Correct it.")

    def apply(self, name: str, records: list[ShotRecord]) -> list[Gather]:
        """A gather for each shot that the table lists in this file."""
        key = file_key(name)
        rows = self._rows.get(key) or self._rows.get(key.rpartition(".")[0])
        if rows is None:
            return []
        return self._by_trace(name, records, rows) if self._is_by_trace else [self._by_file(name, records, rows[1])]

    def _by_file(self, name: str, records: list[ShotRecord], row: int) -> Gather:
        if len(records) > 1:
            raise InputError(f"{name} holds {len(records)} shots, so {self._place} needs a row for each of its traces.")
        metres = {role: float(values[row]) for role, values in self._metres.items()}
        (gather,) = geophone_gathers(name, records)
        placed = repositioned(gather.record, metres["source_x"], metres.get("first_x"), metres.get("spacing"))
        return replace(gather, record=placed)

    def _by_trace(self, name: str, records: list[ShotRecord], rows: dict[int, int]) -> list[Gather]:
        owners = [(record, row) for record in records for row in range(len(record.traces_v))]
        if max(rows) > len(owners):
            raise InputError(f"{self._place} lists channel {max(rows)} of {name}, which has only {len(owners)}.")
        shots = defaultdict(list)
        for channel in sorted(rows):
            shots[owners[channel - 1][0], self._metres["source_x"][rows[channel]]].append(channel)
        gathers = []
        for (record, source_x_m), channels in shots.items():
            metres = {role: values[[rows[n] for n in channels]].tolist() for role, values in self._metres.items()}
            placed = replace(
                record,
                traces_v=record.traces_v[np.array([owners[n - 1][1] for n in channels])],
                source_x_m=float(source_x_m),
                receiver_x_m=tuple(metres["receiver_x"]),
                source_y_m=metres.get("source_y", [0.0])[0],
                receiver_y_m=tuple(metres.get("receiver_y", ())) or None,
                source_z_m=metres["source_z"][0] if "source_z" in metres else None,
                receiver_z_m=tuple(metres["receiver_z"]) if "receiver_z" in metres else None,
                warnings=tuple(text for text in record.warnings if "cut off" in text),
                auxiliary_channels=tuple(
                    number for number, n in enumerate(channels, 1) if owners[n - 1][1] + 1 in record.auxiliary_channels
                ),
            )
            gathers.append(Gather(name, tuple(channels), placed))
        return gathers
