"""Our sections of two real lines beside pyGIMLi's tomography of the same picks. Give a PNG's name to draw them."""

import logging
import os
import sys
import tempfile
import time
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pygimli
from pygimli.physics import traveltime

from daq.formats import read_picks, write_picks
from daq.interpret import refract

FOLDER = Path(os.environ["SHOTBREAK_FIELD_DATA"]) / "seismic"


def timed(action):
    """Its result and its time, the least of two runs."""
    times_s = []
    for _ in range(2):
        started = time.perf_counter()
        result = action()
        times_s.append(time.perf_counter() - started)
    return result, min(times_s)


def converged(data):
    """By default pyGIMLi stops at a chi-squared of 1, which would only give back the errors that it was told."""
    manager = traveltime.TravelTimeManager(data)
    manager.invert(secNodes=2, paraDepth=25, paraMaxCellSize=4, vTop=300, vBottom=3500, maxIter=30, stopAtChi1=False)
    return manager


def compare(site: str, axes: plt.Axes) -> None:
    picks = read_picks(FOLDER / site / "picks.csv")
    model, ours_s = timed(lambda: refract(picks))
    with tempfile.TemporaryDirectory() as folder:
        write_picks(path := Path(folder) / "line.sgt", picks)
        data = traveltime.load(str(path))
    data["err"] = np.full(data.size(), 0.001)
    manager, theirs_s = timed(lambda: converged(data))
    rms_s, velocity = np.sqrt(np.mean((manager.inv.response - data["t"]) ** 2)), manager.model
    print(
        f"{site}: {np.round(model.velocities_m_s)} m/s by {model.method}, {1e3 * model.rms_s:.2f} ms rms; "
        f"pyGIMLi {1e3 * rms_s:.2f} ms rms, and takes {theirs_s / ours_s:.0f} times as long"
    )
    pygimli.show(manager.paraDomain, velocity, ax=axes, cMin=200, cMax=4000, logScale=True, label=f"{site}, m/s")
    for top in model.interfaces:
        axes.plot(top.x_m, -np.array(top.depth_m), "r")


def main() -> None:
    logging.disable(logging.INFO)
    figure, rows = plt.subplots(2, figsize=(11, 9))
    for site, axes in zip(("refrapy_01", "fontaines_salees"), rows, strict=True):
        compare(site, axes)
    for name in sys.argv[1:]:
        figure.savefig(name)


if __name__ == "__main__":
    main()
