"""How often the 90 % range holds the Stadlerberg gravel's base, and what following the advice saves."""

import tempfile

import numpy as np

from daq.acquire import Rig, sound
from daq.interpret import advise, invert_sounding
from daq.survey import Survey
from firmware_sim import SimulatedMeters
from planner import design_sounding
from tests.soundings import Station

SOUNDINGS, THROUGH_THE_BRIDGE = 200, 40
GUESS_M = 35
SERIES = design_sounding(GUESS_M)
SPACINGS_M = [step.spacing_m for step in SERIES.steps]


def holds(model, station) -> bool:
    """For the interface nearest the crew's guess; a model with none has missed."""
    if not model.depth_m:
        return False
    low, high = model.depth_range_m[np.abs(np.log(np.array(model.depth_m) / GUESS_M)).argmin()]
    return low <= station.gravel_base_m <= high


def width(model) -> float:
    low, high = model.depth_range_m[-1]
    return high - low


def coverage_through_the_bridge() -> None:
    held = []
    for seed in range(THROUGH_THE_BRIDGE):
        station = Station(seed)
        with (
            tempfile.TemporaryDirectory() as folder,
            SimulatedMeters(station.ground, seed=seed) as meters,
            Survey(folder, write=True) as survey,
        ):
            sound(survey, Rig(**meters.rig), SERIES.model_copy(update={"layers": 3}))
            held.append([holds(invert_sounding(survey.curve(1), layers=n), station) for n in (3, None)])
    given, chosen = np.mean(held, axis=0)
    print(
        f"Through the simulated bridge, 2 % scatter: held {given:.1%} with 3 layers, {chosen:.1%} with the count chosen"
    )


def coverage_of_tables() -> None:
    for scatter in (0.003, 0.01, 0.03, 0.05):
        stations = [Station(seed, scatter) for seed in range(SOUNDINGS)]
        given, chosen = (
            np.mean([holds(invert_sounding(s.sounding(SPACINGS_M), layers=n), s) for s in stations]) for n in (3, None)
        )
        print(f"Tables with {scatter:.1%} scatter: held {given:.1%} with 3 layers, {chosen:.1%} with the count chosen")


def advice() -> None:
    """Both start from the same guess and have the same cable. The advice is followed even when it would stop."""
    plan = design_sounding(GUESS_M, max_spacing_m=SPACINGS_M[-1], follow_advice=True)
    fixed, widths, held, stops = [], [], [], []
    for seed in range(SOUNDINGS):
        station = Station(seed)
        fixed.append(width(invert_sounding(station.sounding(SPACINGS_M), layers=3)))
        spacings_m, row, hits, stop = [step.spacing_m for step in plan.steps], [], [], None
        while len(spacings_m) <= len(SPACINGS_M):
            curve = station.sounding(spacings_m)
            model = invert_sounding(curve, layers=3)
            row.append(width(model))
            hits.append(holds(model, station))
            advised = advise(curve, model, plan)
            stop = stop or (advised.step is None and (len(spacings_m), row[-1], hits[-1]))
            spacings_m.append(advised.best_step.spacing_m)
        widths.append(np.array(row) / fixed[-1])
        held.append(hits)
        stops.append(stop or (len(SPACINGS_M), row[-1], hits[-1]))
    print(
        f"The series has {len(SPACINGS_M)} readings and a median range of {np.median(fixed):.1f} m. Following "
        "the advice:"
    )
    for count, (ratio, share) in enumerate(
        zip(np.median(widths, axis=0), np.mean(held, axis=0), strict=True), len(plan.steps)
    ):
        print(
            f"  {count} readings ({1 - count / len(SPACINGS_M):.0%} fewer): {ratio:.2f} of its width, held {share:.1%}"
        )
    counts, stop_widths, stop_held = np.transpose(stops)
    print(
        f"  It stops by itself after {counts.mean():.1f} readings, at {np.median(stop_widths / fixed):.2f}, "
        f"held {stop_held.mean():.1%}"
    )


if __name__ == "__main__":
    advice()
    coverage_of_tables()
    coverage_through_the_bridge()
