"""`shotbreak check`."""

from contextlib import ExitStack
from dataclasses import asdict
from typing import Annotated

import typer

from daq.cli import options
from daq.cli.output import explained_interruptions, print_json, say, tell
from planner.plan import MAX_CHANNELS


def check(
    rig: options.RigFile = None,
    sim: options.Sim = False,
    resistor: Annotated[float, typer.Option(metavar="OHMS", help="The known resistor for the meters.")] = 100,
    channels: Annotated[
        int | None, typer.Option(min=1, max=MAX_CHANNELS, metavar="N", help="Geophones laid out. Default: all.")
    ] = None,
    log_wire: options.LogWire = None,
    replay_wire: options.ReplayWire = None,
    ground: options.SimGround = None,
    seed: options.SimSeed = None,
    fault: options.SimFaults = None,
    recorder: options.SimRecorder = None,
    meters: options.SimMeters = None,
    trigger: options.SimTrigger = None,
    tone_hz: options.SimToneHz = None,
    baud: options.SimBaud = None,
    real_time: options.SimRealTime = False,
    json: options.Json = False,
) -> None:
    """Test a rig before the first shot."""
    from daq.acquire import check_rig
    from daq.cli.check_dialogue import ResistorCrew, TapCrew
    from daq.cli.simulation import Replay, SimOptions, chosen_rig, logged, simulated_rig
    from daq.cli.sound_dialogue import current_told_at_exit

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
    )
    instruments, panel, results = chosen_rig(rig, sim, chosen, replay_wire), None, []
    with ExitStack() as stack, explained_interruptions("check", "result"):
        if instruments is None:
            instruments, panel = stack.enter_context(simulated_rig(chosen, Replay(), channels or 0))
        crew = ResistorCrew(panel, resistor)
        if instruments.source:
            stack.enter_context(current_told_at_exit(crew))
        for result in check_rig(
            logged(instruments, log_wire),
            resistor_ohm=resistor,
            geophones=channels,
            shot_observer=TapCrew(),
            sounding_observer=crew,
        ):
            results.append(result)
            (tell if json else say)(
                f"{'ok    ' if result.ok else 'FAILED'} {result.name}: {result.detail}", "" if result.ok else "bold red"
            )
    if json:
        print_json({"checks": [asdict(result) for result in results]})
    if not all(result.ok for result in results):
        raise typer.Exit(3)
