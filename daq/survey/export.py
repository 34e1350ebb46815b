"""A survey's data in the formats that other programs read."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from daq.errors import InputError
from daq.files import StrPath, make_folder, write_file
from daq.formats.seg2 import seg2_bytes
from daq.survey.store import Survey

Files = Iterator[tuple[str, bytes]]


def _seg2(survey: Survey, each_blow: bool) -> Files:
    if each_blow:
        for blow in survey.blows():
            record = survey.record(blow.id)
            record = replace(record, notes=(*record.notes, f"STATUS {blow.status}"))
            yield f"shot{blow.shot_id:03}_blow{blow.id:05}_{blow.status}.sg2", seg2_bytes(record)
    else:
        for shot in survey.shots():
            if (stack := survey.stack(shot.id)) is not None:
                yield f"shot{shot.id:03}.sg2", seg2_bytes(stack)


_EXPORTERS: dict[str, Callable[[Survey, bool], Files]] = {"seg2": _seg2}
FORMATS = tuple(_EXPORTERS)


def export_survey(
    survey: Survey, format_name: str, folder: StrPath, *, each_blow: bool = False, overwrite: bool = False
) -> list[Path]:
    """Write each shot's stack, or with `each_blow` every blow, and return the files."""
    exporter = _EXPORTERS.get(format_name.lower().replace("-", ""))
    if exporter is None:
        raise InputError(f"There is no export format '{format_name}'. Choose from: {', '.join(FORMATS)}.")
    paths = []
    for name, data in exporter(survey, each_blow):
        make_folder(Path(folder))
        paths.append(Path(folder) / name)
        write_file(paths[-1], data, overwrite=overwrite)
    if not paths:
        raise InputError(
            f"{survey.folder} holds no accepted data for the format {format_name}. See: shotbreak log {survey.folder}"
        )
    return paths
