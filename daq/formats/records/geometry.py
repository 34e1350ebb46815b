"""The table that says where each file's shot and geophones were."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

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


class Geometry:
    def __init__(self, path: StrPath, decimal: Decimal | None = None) -> None:
        needed = "file", "channel", "source_x", "receiver_x"
        table = read_table(path, needed, "file, channel, source_x_m, receiver_x_m", decimal)
        self._place, self._rows = table.place, trace_rows(table)
        self._metres = {
            role: table.values(role, required=True)
            for role in ("source_x", "receiver_x", "source_y", "receiver_y", "source_z", "receiver_z")
            if role in table.columns
        }

    def apply(self, name: str, records: list[ShotRecord]) -> list[Gather]:
        """A gather for each shot that the table lists in this file."""
        key = file_key(name)
        rows = self._rows.get(key) or self._rows.get(key.rpartition(".")[0])
        if rows is None:
            return []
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
            )
            gathers.append(Gather(name, tuple(channels), placed))
        return gathers
