"""`shotbreak info`, `pick` and `import`: other recorders' files."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq.cli.opening import open_survey
from daq.cli.options import DecimalMark, Force, Json, SurveyFolder, decimal_of, parse_list
from daq.cli.output import print_json, say, warn
from daq.errors import InputError

if TYPE_CHECKING:
    from daq.acquire.record_files import Overrides
    from daq.formats.geometry import Gather

Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="SEG-2, SEG-Y or SU records.")]
GeometryFile = Annotated[
    Path | None, typer.Option("--geometry", metavar="CSV", help="file, channel, source_x_m, receiver_x_m.")
]
FirstSample = Annotated[
    float | None,
    typer.Option("--first-sample", metavar="S", help="Its time after the shot; negative for a pre-trigger."),
]
FirstX = Annotated[float | None, typer.Option("--first-x", metavar="M", help="Where channel 1 stood.")]
Spacing = Annotated[float | None, typer.Option("--spacing", metavar="M", help="From each channel to the next.")]
Sources = Annotated[str | None, typer.Option("--source", metavar="M,...", help="Where each file's shot was.")]
OwnPicks = Annotated[
    Path | None, typer.Option("--picks", metavar="FILE", help="Your own picks (.sgt, .vs, CSV), to keep and to guide.")
]


def _overrides(
    geometry: Path | None,
    first_sample_s: float | None,
    first_x_m: float | None,
    spacing_m: float | None,
    sources: str | None,
    decimal: DecimalMark,
) -> "Overrides":
    from daq.acquire.record_files import Overrides
    from daq.formats.geometry import Geometry

    return Overrides(
        geometry=Geometry(geometry, decimal_of(decimal)) if geometry else None,
        first_sample_s=first_sample_s,
        first_x_m=first_x_m,
        spacing_m=spacing_m,
        sources_x_m=parse_list(sources, "--source") if sources else (),
    )


def _gathers(files: list[Path], given: "Overrides") -> list["Gather"]:
    from daq.acquire.record_files import expand, gathers

    by_file = dict(gathers(expand(files), given))
    if not any(by_file.values()):
        raise InputError("The geometry table lists none of these files. Check the names in its column 'file'.")
    warn(*(f"{path.name} is not in the geometry table, and is left out." for path, some in by_file.items() if not some))
    return [gather for some in by_file.values() for gather in some]


def info(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A SEG-2, SEG-Y or SU record.")],
    geometry: GeometryFile = None,
    first_sample: FirstSample = None,
    first_x: FirstX = None,
    spacing: Spacing = None,
    source: Sources = None,
    decimal: DecimalMark = None,
    json: Json = False,
) -> None:
    """Show what is understood of a record, and what is wrong with it."""
    from daq.acquire.record_files import HOW_TO_PLACE
    from daq.formats.records import identify
    from daq.interpret.record_picking import pick_gather

    found = _gathers([file], _overrides(geometry, first_sample, first_x, spacing, source, decimal))
    kind, record, picked = identify(file)[0], found[0].record, pick_gather(found[0])
    channels, samples = record.traces_v.shape
    warnings = [*record.warnings, *[HOW_TO_PLACE] * (record.offset_m is None), *(flag.text for flag in picked.flags)]
    if json:
        names = "sample_interval_s", "first_sample_s", "source_x_m", "receiver_x_m", "source_z_m", "receiver_z_m"
        print_json(
            {"format": kind, "shots": len(found), "channels": channels, "samples": samples}
            | {name: getattr(record, name) for name in (*names, "stack", "instrument")}
            | {"recorded": record.recorded and record.recorded.isoformat(), "false_zero_s": picked.false_zero_s}
            | {"warnings": warnings}
        )
    else:
        x_m, shots = record.receiver_x_m, f", the first of {len(found)} shots" * (len(found) > 1)
        say(
            f"{file.name}: {kind}{shots}, {record.instrument or 'no recorder named'}, "
            f"{record.recorded or 'no clear date'}"
        )
        say(
            f"{channels} channels of {samples} samples, {1e3 * record.sample_interval_s:.6g} ms apart, from "
            f"{1e3 * record.first_sample_s:g} to {1e3 * record.time_s[-1]:.6g} ms; stack of {record.stack}"
        )
        say(f"Shot at {record.source_x_m:.10g} m" if record.source_x_m is not None else "Shot at an unknown place")
        say(f"Geophones at {', '.join(f'{x:.10g}' for x in x_m)} m" if x_m else "Geophones at unknown places")
    warn(*warnings)


def pick(
    files: Files,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="OUT", help="Ending in .csv, .sgt or .vs.")],
    geometry: GeometryFile = None,
    first_sample: FirstSample = None,
    first_x: FirstX = None,
    spacing: Spacing = None,
    source: Sources = None,
    picks: OwnPicks = None,
    correct_zero: Annotated[bool, typer.Option("--correct-zero", help="Take off a false time zero.")] = False,
    decimal: DecimalMark = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Pick the first breaks of records."""
    import numpy as np

    from daq.acquire.record_files import HOW_TO_PLACE, require_positions
    from daq.files import make_folder, write_file
    from daq.formats.pick_files import check_ending, picks_bytes, read_picks
    from daq.interpret.reciprocity import end_time_warnings, widened
    from daq.interpret.record_picking import joined, pick_gathers

    ending, own = check_ending(out), read_picks(picks, decimal=decimal_of(decimal)) if picks else None
    if out.exists() and any(path and path.exists() and out.samefile(path) for path in (*files, geometry)):
        raise InputError(f"{out} is also an input. Choose another name.")
    found = _gathers(files, _overrides(geometry, first_sample, first_x, spacing, source, decimal))
    for gather in found if ending != ".csv" else ():
        require_positions(gather)
    shots = pick_gathers(found, own, correct_zero=correct_zero)
    times = joined([(shot.gather.record, shot.picks) for shot in shots])
    warnings = [
        f"{shot.gather.file}: {text}"
        for shot in shots
        for text in (
            *shot.gather.record.warnings,
            *[HOW_TO_PLACE] * (shot.gather.record.offset_m is None),
            *(flag.text for flag in shot.flags if flag.code != "clipped"),
        )
    ] + end_time_warnings(times)
    if own is not None and not any(shot.kept for shot in shots):
        warnings.append(f"None of the picks in {picks} is at these shots' and geophones' positions.")
    make_folder(out.parent)
    traces = [(gather.file, channel) for gather in found for channel in gather.channels]
    write_file(out, picks_bytes(widened(times), ending, traces), overwrite=force)
    summaries = [
        {
            "file": shot.gather.file,
            "channels": len(shot.gather.channels),
            "picks": int(np.isfinite(shot.picks.time_s).sum()),
            "later_phase_channels": np.array(shot.gather.channels)[shot.picks.later_phase].tolist(),
            "false_zero_s": shot.false_zero_s,
            "flags": [flag.code for flag in shot.flags],
        }
        for shot in shots
    ]
    if json:
        print_json({"out": str(out), "records": summaries, "warnings": warnings})
    else:
        for row in summaries:
            later = f"; from a later phase on {row['later_phase_channels']}" * bool(row["later_phase_channels"])
            say(f"{row['file']}: {row['picks']} of {row['channels']} channels picked{later}")
        say(f"Written to {out}")
    warn(*warnings)


def import_records(
    survey: SurveyFolder,
    files: Files,
    geometry: GeometryFile = None,
    first_sample: FirstSample = None,
    first_x: FirstX = None,
    spacing: Spacing = None,
    source: Sources = None,
    picks: OwnPicks = None,
    decimal: DecimalMark = None,
    json: Json = False,
) -> None:
    """Add records to a survey, which is made if need be."""
    from daq.acquire import import_record
    from daq.acquire.record_files import require_positions
    from daq.formats import read_picks
    from daq.interpret.record_picking import picks_of

    own = read_picks(picks, decimal=decimal_of(decimal)) if picks else None
    found = _gathers(files, _overrides(geometry, first_sample, first_x, spacing, source, decimal))
    for gather in found:
        require_positions(gather)
    imported = []
    with open_survey(survey, write=True) as opened:
        for gather in found:
            shot = import_record(opened, gather.record, gather.file)
            kept = picks_of(gather.record, own)
            for channel, time_s in kept.items():
                opened.set_user_pick(shot.id, channel, time_s)
            blows = opened.blows(shot.id)
            blow = next((blow for blow in blows if blow.status == "accepted"), blows[-1])
            imported.append({"file": gather.file, "shot_id": shot.id, "status": blow.status, "picks": len(kept)})
            if not json:
                say(f"{shot.title}: blow {blow.id} is {blow.status}{f', with {len(kept)} of your picks' * bool(own)}.")
            warn(*(f"{gather.file}: {text}" for text in (*gather.record.warnings, *(f.text for f in blow.flags))))
    if json:
        print_json({"imported": imported})
