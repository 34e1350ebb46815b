"""The picker against the authors' picks, and SEG-2 reading beside ObsPy. `--left-out` adds cross-validation."""

import itertools
import json
import os
import sys
import timeit
import warnings
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import obspy
from obspy.signal.trigger import aic_simple

from daq.formats import ShotRecord, read_picks, read_seg2
from daq.formats.records.gathers import Overrides, gathers
from daq.formats.records.geometry import Geometry
from daq.interpret import pick_first_breaks
from daq.interpret.picking import gather, onsets, scores
from daq.interpret.picking.line import picks_of

FOLDER = Path(os.environ["SHOTBREAK_FIELD_DATA"]) / "seismic"
Site = list[tuple[ShotRecord, np.ndarray]]
# The four settings that the result depends on most, each below, at and above its default.
SETTINGS = (gather, "_PERIODS_PER_RISE"), (scores, "_AFTER"), (scores, "_SMOOTHING"), (onsets, "_ONSET_SHARE")


def load(name: str, files: list[str]) -> Site:
    theirs, site = read_picks(FOLDER / name / "picks.csv"), []
    given = Overrides(geometry=Geometry(FOLDER / name / "geometry.csv"))
    for _, (found,) in gathers([FOLDER / name / file for file in files], given):
        if known := picks_of(found.record, theirs):
            site.append((found.record, np.array([known.get(n + 1, np.nan) for n in range(len(found.channels))])))
    return site


def matched(site: Site) -> tuple[float, float]:
    """The share within 2 ms, and within two stated errors."""
    picked = [(pick_first_breaks(record), true_s) for record, true_s in site]
    miss_s, error_s = np.hstack([np.array([p.time_s - t, p.error_s])[:, np.isfinite(t)] for p, t in picked])
    return float(np.mean(np.abs(miss_s) <= 0.002)), float(np.mean(np.abs(miss_s) <= 2 * error_s))


def left_out(sites: dict[str, Site]) -> None:
    table = []
    for factors in itertools.product((0.75, 1, 1.33), repeat=len(SETTINGS)):
        patches = [mock.patch.object(m, n, getattr(m, n) * f) for (m, n), f in zip(SETTINGS, factors, strict=True)]
        for patch in patches:
            patch.start()
        table.append([matched(site)[0] for site in sites.values()])
        mock.patch.stopall()
    shares = np.array(table)
    held = [shares[np.delete(shares, n, axis=1).mean(axis=1).argmax(), n] for n in range(len(sites))]
    print(f"Each site with the best of {len(table)} settings for the other six: {np.mean(held):.1%}")
    print(f"All settings: {shares.mean(axis=1).min():.1%} to {shares.mean(axis=1).max():.1%}")


def speed(sites: dict[str, Site]) -> None:
    def seconds(action: object) -> float:
        return min(timeit.repeat(action, number=1, repeat=7))

    records = [record for site in sites.values() for record, _ in site if len(record.traces_v) == 24]
    ours_s = [seconds(lambda r=record: pick_first_breaks(r)) for record in records]
    theirs_s = [seconds(lambda r=record: [aic_simple(trace).argmin() for trace in r.traces_v]) for record in records]
    print(f"24 channels: at most {1e3 * max(ours_s):.0f} ms, {sum(ours_s) / sum(theirs_s):.1f} times ObsPy's bare AIC")
    for name in (
        "refrapy_01/2001.dat",
        "fontaines_salees/Rec_00001.seg2",
        "soda_lakes/Shot_01001.sg2",
        "padova/Shot1.dat",
    ):
        path = FOLDER / name
        ratio = seconds(lambda p=path: obspy.read(p, format="SEG2")) / seconds(lambda p=path: read_seg2(p))
        print(f"Reading {name}: {ratio:.1f} times ObsPy's speed")


def reversals(sites: dict[str, Site]) -> None:
    found = []
    for record, _ in itertools.chain(*sites.values()):
        for channel in range(3, len(record.traces_v), 6):
            signs = np.where(np.arange(len(record.traces_v)) == channel, -1, 1)[:, None]
            found.append(gather.examine(replace(record, traces_v=signs * record.traces_v), {}).backwards[channel])
    print(f"One geophone reversed in a real record: found in {sum(found)} of {len(found)}")


def main() -> None:
    warnings.simplefilter("ignore")
    manifest = json.loads((FOLDER / "manifest.json").read_text())["sites"]
    sites = {name: load(name, site["records"]) for name, site in manifest.items()}
    results = {name: matched(site) for name, site in sites.items()}
    for name, (near, covered) in [*results.items(), ("mean", np.mean(list(results.values()), axis=0))]:
        print(f"{name:18} within 2 ms {near:.1%}, within two errors {covered:.1%}")
    speed(sites)
    reversals(sites)
    if "--left-out" in sys.argv:
        left_out(sites)


if __name__ == "__main__":
    main()
