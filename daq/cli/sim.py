"""`shotbreak sim`."""

import contextlib
import time
from pathlib import Path
from typing import Annotated

import typer

from daq.cli import options
from daq.cli.output import print_json, say, tell
from daq.files import make_folder, write_file
from daq.formats import write_plan
from daq.formats.toml_files import toml_text
from planner.plan import MAX_CHANNELS


def sim(
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="DIR", help="Write sim-rig.toml here, and sim-plan.toml for a replay."),
    ] = None,
    socket: Annotated[bool, typer.Option("--socket", help="Serve on a loopback socket, not a pty.")] = False,
    channels: Annotated[int, typer.Option(min=24, max=MAX_CHANNELS, metavar="N", help="Geophone inputs.")] = 24,
    ground: options.SimGround = None,
    seed: options.SimSeed = None,
    fault: options.SimFaults = None,
    recorder: options.SimRecorder = None,
    meters: options.SimMeters = None,
    trigger: options.SimTrigger = None,
    tone_hz: options.SimToneHz = None,
    baud: options.SimBaud = None,
    replay: options.SimReplay = None,
    real_time: options.SimRealTime = False,
    json: options.Json = False,
) -> None:
    """Serve simulated instruments to any program."""
    from daq.cli.simulation import SimOptions, load_replay, most_geophones, simulated_rig

    chosen = SimOptions(
        ground=ground,
        seed=seed,
        faults=fault,
        recorder=recorder,
        meters=meters,
        trigger=trigger,
        tone_hz=tone_hz,
        baud=baud,
        real_time=real_time,
        transport="socket" if socket else "auto",
    )
    records = load_replay(replay or ())
    with simulated_rig(chosen, records, max(channels, most_geophones(records.plan)), outlives_its_user=True) as (
        rig,
        _,
    ):
        ports = {
            role: getattr(setup, key)
            for role, setup in rig
            for key in ("port", "ports", "device")
            if getattr(setup, key, None)
        }
        if out is not None:
            make_folder(out)
            write_file(
                out / "sim-rig.toml", toml_text(rig, defaults=False).encode(), overwrite=True
            )  # the port is new each time
            if records.plan:
                write_plan(out / "sim-plan.toml", records.plan, overwrite=True)
        with contextlib.suppress(KeyboardInterrupt):
            if json:
                print_json({"ports": ports, "rig": rig.model_dump(mode="json")})
            else:
                say(toml_text(rig, defaults=False))
            tell(f"Serving until Ctrl-C. The rig file is {out / 'sim-rig.toml' if out else 'printed above'}.")
            while True:
                time.sleep(0.5)
