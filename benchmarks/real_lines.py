"""The real lines in SHOTBREAK_FIELD_DATA, as picks."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from daq.formats import read_picks
from daq.interpret import TravelTimes

FOLDER = Path(os.environ["SHOTBREAK_FIELD_DATA"])
_LONG = {
    "CEF": ("CEF_2021_0315_Pwave_picks_after_allShots.txt", "CEF_2021_0315_LiDAR.txt"),
    "TLV": ("TLV_2016_0816_picks.txt", "TLV_2016_0816_topoLiDARm.txt"),
}


def long_line(name: str) -> TravelTimes:
    (source_m, receiver_m, time_s), (x_m, z_m, _) = (np.loadtxt(FOLDER / "lines" / file).T for file in _LONG[name])
    return TravelTimes(
        source_x_m=source_m,
        receiver_x_m=receiver_m,
        time_s=time_s,
        source_z_m=np.interp(source_m, x_m, z_m),
        receiver_z_m=np.interp(receiver_m, x_m, z_m),
    )


def real_lines() -> Iterator[tuple[str, TravelTimes]]:
    """Those with three shots or more, without picks at the shot itself."""
    lines = {path.parent.name: read_picks(path) for path in sorted(FOLDER.glob("*/*/picks.csv"))}
    lines |= {name: read_picks(FOLDER / "seismic/formats/picks" / f"{name}.sgt") for name in ("chevremont", "collio1")}
    for name, picks in (lines | {name: long_line(name) for name in _LONG}).items():
        if len(np.unique(picks.source_x_m)) > 2:
            yield name, picks.where((picks.distance_m > 0) & np.isfinite(picks.time_s))
