"""`shotbreak info`, `pick` and `import`: other recorders' files."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq.cli import options
from daq.cli.flag_groups import with_flag_groups
from daq.cli.opening import open_survey
from daq.cli.options import DecimalMark, Force, Json, SurveyFolder, decimal_of, parse_list
from daq.cli.output import print_json, say, tell, warn
from daq.errors import InputError
from planner.tape import Length, on_tape

if TYPE_CHECKING:
    from daq.formats.records.gathers import Overrides
    from daq.formats.records.geometry import Gather

Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="SEG-2, SEG-Y or SU records.")]
OwnPicks = Annotated[
    Path | None, typer.Option("--picks", metavar="FILE", help="Your own picks (.sgt, .vs, CSV), to keep and to guide.")
]


@dataclass(frozen=True, kw_only=True)
class Placing:
    """What overrides the records' headers."""

    geometry: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Positions, with a row for each trace or each file.")
    ] = None
    first_sample: Annotated[
        float | None, typer.Option(metavar="S", help="Its time after the shot; negative for a pre-trigger.")
    ] = None
    first_x: Annotated[float | None, options.length_flag(help="Where channel 1 stood.")] = None
    spacing: Annotated[float | None, options.length_flag(help="From each channel to the next.")] = None
    source: Annotated[str | None, typer.Option(metavar="M,...", help="Where each file's shot was.")] = None
    decimal: DecimalMark = None

    def overrides(self) -> "Overrides":
        from daq.formats.records.gathers import Overrides
        from daq.formats.records.geometry import Geometry

        return Overrides(
            geometry=Geometry(self.geometry, decimal_of(self.decimal)) if self.geometry else None,
            first_sample_s=self.first_sample,
            first_x_m=self.first_x,
            spacing_m=self.spacing,
            sources_x_m=parse_list(self.source, "--source") if self.source else (),
        )


def _gathers(files: list[Path], placing: Placing) -> list["Gather"]:
    from daq.workflows.picking import read_gathers

    found, warnings = read_gathers(files, placing.overrides())
    warn(*warnings)
    return found


@with_flag_groups
def info(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A SEG-2, SEG-Y or SU record.")],
    placing: Placing,
    json: Json = False,
) -> None:
    """Show what is understood of a record, and what is wrong with it."""
    from daq.formats.records.files import identify
    from daq.workflows.picking import pick_gather

    found = _gathers([file], placing)
    kind, record, picked = identify(file)[0], found[0].record, pick_gather(found[0])
    channels, samples = record.traces_v.shape
    warnings = picked.warnings(of_clipping=True)
    if json:
        names = "sample_interval_s", "first_sample_s", "source_x_m", "receiver_x_m", "source_z_m", "receiver_z_m"
        print_json(
            {"format": kind, "shots": len(found), "channels": channels, "samples": samples}
            | {name: getattr(record, name) for name in (*names, "stack", "instrument")}
            | {"recorded": record.recorded and record.recorded.isoformat(), "false_zero_s": picked.false_zero_s}
            | {"warnings": warnings}
        )
    else:
        x_m, shots = record.receiver_x_m, f", the first of {len(found)} shots" if len(found) > 1 else ""
        say(
            f"{file.name}: {kind}{shots}, {record.instrument or 'no recorder named'}, "
            f"{record.recorded or 'no clear date'}"
        )
        say(
            f"{channels} channels of {samples} samples, {1e3 * record.sample_interval_s:.6g} ms apart, from "
            f"{1e3 * record.first_sample_s:g} to {1e3 * record.time_s[-1]:.6g} ms; stack of {record.stack}"
        )
        say(
            f"Shot at {Length(record.source_x_m):.10g}" if record.source_x_m is not None else "Shot at an unknown place"
        )
        say(f"Geophones at {', '.join(f'{x:.10g}' for x in x_m)} m" if x_m else "Geophones at unknown places")
    warn(*warnings)


@with_flag_groups
def pick(
    files: Files,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="OUT", help="Ending in .csv, .sgt or .vs.")],
    placing: Placing,
    picks: OwnPicks = None,
    correct_zero: Annotated[bool, typer.Option("--correct-zero", help="Take off a false time zero.")] = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Pick the first breaks of records."""
    import numpy as np

    from daq.files import make_folder, write_file
    from daq.formats.picks.files import check_ending, picks_bytes, read_picks
    from daq.formats.records.gathers import require_positions
    from daq.workflows.misplaced_shots import position_by_first_breaks_m
    from daq.workflows.picking import pick_line

    ending, own = check_ending(out), read_picks(picks, decimal=decimal_of(placing.decimal)) if picks else None
    if out.exists() and any(path and path.exists() and out.samefile(path) for path in (*files, placing.geometry)):
        raise InputError(f"{out} is also an input. Choose another name.")
    found = _gathers(files, placing)
    for gather in found if ending != ".csv" else ():
        require_positions(gather)
    line = pick_line(found, own, correct_zero=correct_zero)
    warnings = line.times.warnings
    make_folder(out.parent)
    traces = [(gather.file, channel) for gather in found for channel in gather.channels]
    write_file(out, picks_bytes(line.times, ending, traces), overwrite=force)
    summaries = [
        {
            "file": shot.gather.file,
            "channels": len(shot.gather.channels),
            "picks": int(np.isfinite(shot.picks.time_s).sum()),
            "later_phase_channels": np.array(shot.gather.channels)[shot.picks.later_phase].tolist(),
            "false_zero_s": shot.false_zero_s,
            "found_x_m": position_by_first_breaks_m(shot.gather.record)
            if any(f.doubtful for f in shot.flags)
            else None,
            "flags": [flag.code for flag in shot.flags],
        }
        for shot in line.shots
    ]
    looks = [{"file": file, "channel": channel} for file, channel in line.worth_a_look]
    if json:
        print_json({"out": str(out), "records": summaries, "worth_a_look": looks, "warnings": warnings})
    else:
        for row in summaries:
            text = f"{row['file']}: {row['picks']} of {row['channels']} channels picked"
            say(f"{text}; from a later phase on {row['later_phase_channels']}" if row["later_phase_channels"] else text)
        if looks:
            say(f"Worth a look: {'; '.join(f'{file}, channel {channel}' for file, channel in line.worth_a_look)}.")
        say(f"Written to {out}")
    warn(*warnings)


@with_flag_groups
def import_records(
    survey: SurveyFolder,
    files: Files,
    placing: Placing,
    line: options.NewLineName = None,
    picks: OwnPicks = None,
    json: Json = False,
) -> None:
    """Add records to a survey, which is made if need be."""
    from daq.formats import read_picks
    from daq.formats.records.gathers import require_positions
    from daq.workflows.importing import import_gather, import_warnings
    from daq.workflows.misplaced_shots import offered_position_m

    own = read_picks(picks, decimal=decimal_of(placing.decimal)) if picks else None
    found = _gathers(files, placing)
    for gather in found:
        require_positions(gather)
    imported = []
    with open_survey(survey, write=True) as opened:
        for gather in found:
            shot, blow, kept = import_gather(opened, gather, own, line)
            found_m = offered_position_m(opened, blow)
            imported.append(
                {"file": gather.file, "shot_id": shot.id, "status": blow.status, "picks": kept, "found_x_m": found_m}
            )
            if not json:
                with_picks = f", with {kept} of your picks" if own else ""
                say(f"{shot.title}: blow {blow.id} is {blow.status}{with_picks}.")
            warn(*import_warnings(opened, gather, blow))
            if found_m is not None:
                tell(f"To move it there: shotbreak edit {survey} --shot {shot.id} --x {on_tape(found_m):.10g}")
    if json:
        print_json({"imported": imported})
