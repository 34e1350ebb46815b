"""`shotbreak check`."""

from contextlib import ExitStack
from dataclasses import asdict
from typing import Annotated

import typer

from daq.cli import options
from daq.cli.flag_groups import with_flag_groups
from daq.cli.output import explained_interruptions, print_json, say, tell
from planner.plan import MAX_CHANNELS


@with_flag_groups
def check(
    choice: options.RigChoice,
    simulator: options.RigSimOptions,
    resistor: Annotated[float, typer.Option(metavar="OHMS", help="The known resistor for the meters.")] = 100,
    channels: Annotated[
        int | None, typer.Option(min=1, max=MAX_CHANNELS, metavar="N", help="Geophones laid out. Default: all.")
    ] = None,
    spacing: Annotated[float, options.length_flag(help="From geophone to geophone.")] = 2,
    json: options.Json = False,
) -> None:
    """Test a rig before the first shot."""
    from daq.acquire import check_rig
    from daq.cli.check_dialogue import ResistorCrew, TapCrew
    from daq.cli.rig_choice import chosen_rig, logged
    from daq.cli.sound_dialogue import current_told_at_exit

    instruments, panel, results = chosen_rig(choice, simulator), None, []
    with ExitStack() as stack, explained_interruptions("check", "result"):
        if instruments is None:
            from daq.cli.simulation import simulated_rig

            instruments, panel = stack.enter_context(simulated_rig(simulator, channels or 0))
        crew = ResistorCrew(panel, resistor)
        if instruments.source and not instruments.is_typed:
            stack.enter_context(current_told_at_exit(crew))
        for result in check_rig(
            logged(instruments, choice),
            resistor_ohm=resistor,
            geophones=channels,
            spacing_m=spacing,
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
