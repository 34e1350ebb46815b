"""`shotbreak demo`."""

import itertools
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from daq.cli.options import Json
from daq.cli.output import print_json, print_table, say, tell, warn
from daq.errors import InputError
from daq.files import make_folder, write_file
from daq.formats import write_plan
from daq.formats.toml_files import toml_text
from daq.survey import Survey
from planner import Ground, Layer, design_spread, two_layer_grounds


def _draw_ground(seed: int) -> Ground:
    """Gravel over bedrock, somewhere within the crew's guess."""
    rng = np.random.default_rng(seed)
    cover = Layer(
        thickness_m=round(rng.uniform(7, 10), 1),
        dip_deg=round(rng.uniform(-1.5, 1.5), 1),
        velocity_m_s=round(rng.uniform(550, 750), -1),
        resistivity_ohm_m=180,
    )
    return Ground(layers=(cover, Layer(velocity_m_s=round(rng.uniform(2000, 2700), -1), resistivity_ohm_m=1800)))


def demo(
    out: Annotated[Path | None, typer.Option("--out", "-o", metavar="DIR", help="Default: shotbreak-demo.")] = None,
    no_window: Annotated[bool, typer.Option("--no-window", help="Never open a window.")] = False,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Draws another ground and other noise.")] = 0,
    json: Json = False,
) -> None:
    """Play a simulated field day and compare with the truth."""
    from daq.acquire import shoot
    from daq.cli.shoot_dialogue import Reporter
    from daq.cli.simulation import Replay, SimOptions, simulated_recorder
    from daq.export import export_survey
    from daq.interpret import fit_layers, survey_travel_times

    names = (Path("shotbreak-demo" + (f"-{n}" if n > 1 else "")) for n in itertools.count(1))
    folder = out or next(name for name in names if not name.exists())
    make_folder(folder)
    truth = _draw_ground(seed)
    plan = design_spread(two_layer_grounds((5, 12), (0.2, 0.4)), blows=2).plan
    with Survey(folder, write=True) as survey:
        if survey.plan() not in (None, plan):
            raise InputError(f"{folder} holds another survey. Give the demo a folder of its own.")
        write_file(folder / "true-ground.toml", toml_text(truth).encode())
        write_plan(folder / "plan.toml", plan)
        tell("The crew expects rock at 5 to 12 m, and plans for that. Only the simulator knows the ground.")
        with simulated_recorder(SimOptions(ground=folder / "true-ground.toml", seed=seed), Replay(), 24) as rig:
            shoot(survey, rig, plan, observer=Reporter(survey, rig, json=False))
        model = fit_layers(survey_travel_times(survey))
        export_survey(survey, "seg2", folder / "stacks")

    warn(*model.warnings)
    true_depths_m = [truth.thicknesses_m(top.x_m)[0] for top in model.interfaces[-1:]]
    if json:
        known = {"true_velocities_m_s": truth.velocities_m_s(), "true_depth_m": np.ravel(true_depths_m).tolist()}
        print_json({"survey": str(folder), **asdict(model), **known})
        return
    velocities = zip(model.velocities_m_s, model.velocity_errors_m_s, truth.velocities_m_s(), strict=False)
    rows = [
        (f"Velocity {n} (m/s)", f"{v:.0f} ± {error:.0f}", f"{true:.0f}")
        for n, (v, error, true) in enumerate(velocities, 1)
    ]
    for top, true_m in zip(model.interfaces[-1:], true_depths_m, strict=True):
        for at in (0, len(top.x_m) // 2, -1):
            rows.append(
                (
                    f"Depth at x = {top.x_m[at]:g} (m)",
                    f"{top.depth_m[at]:.2f} ± {top.error_m[at]:.2f}",
                    f"{true_m[at]:.2f}",
                )
            )
    say()
    print_table(("", "Found", "True"), rows)
    say(f"\nThe survey is in {folder}, with SEG-2 stacks in {folder / 'stacks'}. Try: shotbreak log {folder}")
