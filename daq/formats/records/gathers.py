"""Other recorders' files as gathers, with the positions and time zero that the user gives."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from daq.errors import InputError
from daq.formats.records.files import read_records
from daq.formats.records.geometry import Gather, Geometry, file_key, geophone_gathers, repositioned
from daq.text import plain_text


@dataclass(frozen=True, kw_only=True)
class Overrides:
    geometry: Geometry | None = None
    first_sample_s: float | None = None
    first_x_m: float | None = None
    spacing_m: float | None = None
    sources_x_m: Sequence[float] = ()
    """One for every file, or one for all."""

    def __post_init__(self) -> None:
        numbers = (self.first_sample_s, self.first_x_m, self.spacing_m, *self.sources_x_m)
        if not all(value is None or (math.isfinite(value) and abs(value) < 1e9) for value in numbers):
            raise InputError("Positions and times must be ordinary numbers.")
        if abs(self.first_sample_s or 0) > 5:
            raise InputError(f"--first-sample is {self.first_sample_s:g}. Give seconds: a 10 ms pre-trigger is -0.01.")
        if (self.first_x_m is None) != (self.spacing_m is None) or self.spacing_m == 0:
            raise InputError("--first-x and --spacing go together, and the spacing cannot be 0.")
        if self.geometry and (self.spacing_m or self.sources_x_m):
            raise InputError("Give either --geometry, or --first-x, --spacing and --source.")


def expand(paths: Sequence[Path]) -> list[Path]:
    """Windows leaves wildcards to the program. Files are told apart by name, so no two may share one."""
    named: dict[str, Path] = {}
    for pattern in paths:
        for path in (
            [pattern] if pattern.exists() else sorted(pattern.parent.glob(pattern.name.replace("**", "*"))) or [pattern]
        ):
            if named.setdefault(file_key(path.name), path).resolve() != path.resolve():
                raise InputError(f"{named[file_key(path.name)]} and {path} have one name. Rename one.")
    return list(named.values())


def gathers(paths: Sequence[Path], given: Overrides) -> Iterator[tuple[Path, list[Gather]]]:
    """A file that the geometry table leaves out has no gathers."""
    if len(given.sources_x_m) not in (0, 1, len(paths)):
        raise InputError(f"--source has {len(given.sources_x_m)} positions for {len(paths)} files. Give one for each.")
    for index, path in enumerate(paths):
        records = read_records(path)
        if given.first_sample_s is not None:
            records = [replace(record, first_sample_s=given.first_sample_s) for record in records]
        if given.geometry:
            yield path, given.geometry.apply(plain_text(path.name), records)
            continue
        if given.sources_x_m and len(records) > 1:
            raise InputError(f"{path} holds {len(records)} shots. Give their positions with --geometry.")
        source_x_m = given.sources_x_m[index % len(given.sources_x_m)] if given.sources_x_m else None
        yield (
            path,
            [
                replace(gather, record=repositioned(gather.record, source_x_m, given.first_x_m, given.spacing_m))
                for gather in geophone_gathers(plain_text(path.name), records)
            ],
        )


def require_positions(gather: Gather) -> None:
    if gather.record.offset_m is None:
        raise InputError(f"{gather.file}: {' '.join(gather.record.warnings)} {HOW_TO_PLACE}")


HOW_TO_PLACE = "Give --geometry TABLE, or --first-x, --spacing and --source."
