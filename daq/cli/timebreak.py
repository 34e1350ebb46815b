"""`shotbreak timebreak`."""

from pathlib import Path
from typing import Annotated

import typer

from daq.cli.options import Json, Trigger
from daq.cli.output import print_json, say, warn
from daq.errors import InputError

_SHORT_TAIL_S = 0.1


def timebreak(
    file: Annotated[Path, typer.Argument(metavar="FILE.wav")],
    trigger: Annotated[Trigger, typer.Option(help="What the recording holds.")] = Trigger.TONE,
    channel: Annotated[int | None, typer.Option(metavar="N", help="From 1. Default: the first with a break.")] = None,
    delay: Annotated[float, typer.Option(metavar="S", help="The radio's calibrated delay, to take off.")] = 0.0,
    json: Json = False,
) -> None:
    """Time the shot break in a sound recording."""
    from daq.formats.wav import read_wav
    from daq.timing import TriggerKind
    from daq.timing.search import search

    recording = read_wav(file)
    count = len(recording.channels)
    if channel is not None and not 1 <= channel <= count:
        raise InputError(f"{file} has no channel {channel}. Choose from 1 to {count}.")
    if not -0.01 <= delay <= 0.5:
        raise InputError(f"--delay is {delay:g}. Give it in seconds, up to 0.5: 2.4 ms is 0.0024.")
    numbers = [channel] if channel else range(1, count + 1)
    findings = {
        number: search(recording.channels[number - 1], recording.rate_hz, TriggerKind(trigger)) for number in numbers
    }
    channel, found = max(findings.items(), key=lambda item: (bool(item[1].breaks), item[1].tone_hz is not None))

    first = found.breaks[0] if found.breaks else None
    warnings = [f"{file} is shorter than its header says; the part that is there was used."] * recording.truncated
    if len(found.breaks) > 1:
        warnings.append(f"There are {len(found.breaks)} breaks. The first is reported, and --json lists them all.")
    if first and first.tone_hz and recording.channels.shape[1] / recording.rate_hz - first.time_s < _SHORT_TAIL_S:
        warnings.append("The recording ends just after the break, too soon to rule out a fade.")
    if json:
        print_json(
            {
                "break_s": first.time_s - delay if first else None,
                "error_s": first.error_s if first else None,
                "tone_hz": first.tone_hz if first else found.tone_hz,
                "channel": channel,
                "breaks_s": [item.time_s - delay for item in found.breaks],
                "warnings": warnings,
            }
        )
    elif first:
        tone = f", at the end of a {first.tone_hz:.1f} Hz tone" if first.tone_hz else ""
        say(f"Break at {first.time_s - delay:.6f} s ± {1e3 * first.error_s:.3f} ms on channel {channel}{tone}.")
    elif found.tone_hz:
        say(f"No break: a {found.tone_hz:.0f} Hz tone is there, but it lasts to the end or only fades.")
    elif trigger is Trigger.TONE:
        say("No break: there is no tone of 950 to 1050 Hz. For a hammer switch, add --trigger switch.")
    else:
        say("No break: the signal never leaves its resting level after the first 20 ms.")
    warn(*warnings)
