"""Our tomogram and our default fit of each real line, beside pyGIMLi's tomography of the same picks.

Name lines to run only those. Needs the `bench` extra. Run with OMP_NUM_THREADS=1.
"""

import logging
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from pygimli.physics import traveltime

from benchmarks.real_lines import real_lines
from daq.formats import write_picks
from daq.interpret import refract
from daq.interpret.refraction.line import Line
from daq.interpret.refraction.tomography import tomogram


def timed(action):
    started = time.perf_counter()
    return action(), time.perf_counter() - started


def by_pygimli(picks, *, converged: bool) -> float:
    """Its misfit. By default it stops at a chi-squared of 1, which only gives back the errors that it was told."""
    with tempfile.TemporaryDirectory() as folder:
        write_picks(path := Path(folder) / "line.sgt", picks)
        data = traveltime.load(str(path))
    data["err"] = np.full(data.size(), 0.001)
    manager, depth_m = traveltime.TravelTimeManager(data), 0.3 * picks.distance_m.max()
    settings = {"maxIter": 30, "stopAtChi1": False} if converged else {}
    manager.invert(
        secNodes=2, paraDepth=depth_m, paraMaxCellSize=(depth_m / 12) ** 2, vTop=300, vBottom=3500, **settings
    )
    return float(np.sqrt(np.mean((manager.inv.response - data["t"]) ** 2)))


def compare(name: str, picks) -> None:
    picks = picks.where(picks.time_s > 0)  # pyGIMLi takes no others
    ours, ours_s = timed(lambda: tomogram(Line(picks)))
    rms_s, theirs_s = timed(lambda: by_pygimli(picks, converged=True))
    fit_s, quick_s = timed(lambda: refract(picks))[1], timed(lambda: by_pygimli(picks, converged=False))[1]
    print(
        f"{name}, {len(picks.time_s)} picks: tomogram {1e3 * ours.rms_s:.2f} ms against {1e3 * rms_s:.2f} ms, "
        f"{theirs_s / ours_s:.1f} times as fast; the joint fit is {quick_s / fit_s:.1f} times as fast as pyGIMLi "
        "stopped at 1 ms",
        flush=True,
    )


if __name__ == "__main__":
    logging.disable(logging.INFO)
    for name, picks in real_lines():
        if name in sys.argv[1:] or not sys.argv[1:]:
            compare(name, picks)
