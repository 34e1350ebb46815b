"""The layered response and the inversion beside pyGIMLi and SimPEG, in one run.

Each time, ours or a peer's, is the least of the same number of rounds.
Needs the `bench` extra. Run with OMP_NUM_THREADS=1.
"""

import contextlib
import io
import json
import logging
import os
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pygimli
from pygimli.physics import VESManager
from pygimli.physics.ves import VESModelling
from simpeg import maps
from simpeg.electromagnetics.static import resistivity as dc

from daq.formats import Sounding
from daq.interpret import advise, invert_sounding
from daq.interpret.resistivity.invert import problem_of
from daq.interpret.resistivity.search import global_fit
from daq.interpret.resistivity.solver import Space
from planner import LayeredResponse, design_sounding, wenner

SPACINGS_M = np.geomspace(1, 150, 20)
THICKNESS_M, RESISTIVITY_OHM_M = np.array([2.0, 7, 30]), np.array([500.0, 180, 1800, 75])


def seconds(action: Callable[[], object], number: int, repeat: int = 5) -> float:
    return min(timeit.repeat(action, number=number, repeat=repeat)) / number


def response_and_jacobian() -> None:
    ours = LayeredResponse([wenner(a) for a in SPACINGS_M])
    model = np.r_[THICKNESS_M, RESISTIVITY_OHM_M]
    gimli = VESModelling(ab2=1.5 * SPACINGS_M, mn2=0.5 * SPACINGS_M, nLayers=4)
    gimli.initModelSpace(4)
    sources = [
        dc.sources.Dipole(
            [dc.receivers.Dipole(np.r_[-a / 2, 0, 0], np.r_[a / 2, 0, 0], data_type="apparent_resistivity")],
            np.r_[-1.5 * a, 0, 0],
            np.r_[1.5 * a, 0, 0],
        )
        for a in SPACINGS_M
    ]
    wires = maps.Wires(("thickness", 3), ("rho", 4))
    simpeg = dc.Simulation1DLayers(survey=dc.Survey(sources), rhoMap=wires.rho, thicknessesMap=wires.thickness)
    rng = np.random.default_rng(0)
    fresh = iter(model * rng.uniform(0.99, 1.01, (100_000, 7)))  # so that no peer answers from a cache
    expected = ours.rho_a(THICKNESS_M, RESISTIVITY_OHM_M)
    assert np.allclose(gimli.response(model), expected, rtol=1e-3)
    assert np.allclose(simpeg.dpred(model), expected, rtol=1e-3)

    def of_ours(method: Callable[..., object]) -> Callable[[], object]:
        return lambda: method((values := next(fresh))[:3], values[3:])

    for name, mine, by_gimli, by_simpeg in (
        ("Response", ours.rho_a, gimli.response, simpeg.dpred),
        ("Jacobian", ours.rho_a_and_jacobian, gimli.createJacobian, simpeg.getJ),
    ):
        ours_s = seconds(of_ours(mine), 1000)
        gimli_s, simpeg_s = (
            seconds(lambda peer=peer: peer(next(fresh)), count) for peer, count in ((by_gimli, 30), (by_simpeg, 1000))
        )
        print(
            f"{name}, one model: {1e6 * ours_s:.0f} µs; {gimli_s / ours_s:.0f} times pyGIMLi, "
            f"{simpeg_s / ours_s:.1f} times SimPEG"
        )


def one_sounding(entry: dict) -> tuple[float, ...]:
    ab2_m, mn2_m, rho_a = zip(*entry["rows"], strict=True)
    curve = Sounding(ab2_m=ab2_m, mn2_m=mn2_m, rho_a_ohm_m=rho_a)

    def theirs() -> None:
        inner_m = [mn2 or ab2 / 1000 for ab2, mn2 in zip(ab2_m, mn2_m, strict=True)]
        with contextlib.redirect_stdout(io.StringIO()):
            VESManager().invert(
                np.array(rho_a),
                np.full(len(rho_a), 0.03),
                ab2=np.array(ab2_m),
                mn2=np.array(inner_m),
                nLayers=4,
                verbose=False,
            )

    def fit() -> None:
        problem = problem_of(curve)
        global_fit(
            problem.response,
            Space.around(problem.ab2_m, problem.data, 4, {}),
            problem.ab2_m,
            problem.data,
            problem.weight(0.03),
        )

    def update(layers: int | None) -> None:
        advise(curve, invert_sounding(curve, layers=layers), design_sounding(20))

    theirs_s = seconds(theirs, 1, 3)
    return tuple(theirs_s / seconds(action, 1, 3) for action in (fit, lambda: update(4), lambda: update(None)))


def inversion() -> None:
    manifest = json.loads(Path(os.environ["SHOTBREAK_FIELD_DATA"], "soundings/manifest.json").read_text())
    entries = [
        entry for file in manifest["files"] for entry in file["soundings"] if "4" in entry.get("rms_percent", {})
    ]
    ratios = np.array([one_sounding(entry) for entry in entries])
    names = "Global 4-layer fit", "Live update, 4 layers", "Live update, count chosen"
    for name, column in zip(names, ratios.T, strict=True):
        print(
            f"{name}: {np.median(column):.1f} times faster than pyGIMLi's one fit (least of {len(entries)}: "
            f"{column.min():.1f})"
        )


if __name__ == "__main__":
    pygimli.setLogLevel(logging.ERROR)
    response_and_jacobian()
    inversion()
