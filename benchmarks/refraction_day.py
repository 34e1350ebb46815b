"""The demo's depth and time over many grounds, and how faithfully real records are replayed."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from daq.formats import read_seg2
from tests.helpers import correlation_and_lag


def shotbreak(*arguments: object) -> str:
    command = [sys.executable, "-m", "daq", *map(str, arguments), "--json"]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def demos(folder: Path, count: int = 10) -> None:
    misses, held, start_s = [], [], time.perf_counter()
    for seed in range(count):
        result = json.loads(shotbreak("demo", "--no-window", "--seed", seed, "--out", folder / f"demo{seed}"))
        top, true_m = result["interfaces"][-1], np.array(result["true_depth_m"])
        misses.append(np.median(np.abs(top["depth_m"] / true_m - 1)))
        held.append(np.mean((top["low_m"] <= true_m) & (true_m <= top["high_m"])))
    print(
        f"{count} demos: median miss {np.median(misses):.1%}, at worst {max(misses):.1%}; held {np.mean(held):.0%}; "
        f"{(time.perf_counter() - start_s) / count:.1f} s each"
    )


def replay(folder: Path) -> None:
    originals = sorted(Path(os.environ["SHOTBREAK_FIELD_DATA"], "seismic/refrapy_01").glob("*.dat"))
    shotbreak("shoot", folder / "replay", "--sim", "--auto", "--replay", *originals)
    copies = json.loads(shotbreak("export", folder / "replay", "--format", "seg2", "-o", folder / "out"))["files"]
    correlations, lags_s = np.transpose(
        [
            np.multiply(correlation_and_lag(theirs, ours), (1, original.sample_interval_s))
            for original, copy in zip(map(read_seg2, originals), map(read_seg2, copies), strict=True)
            for theirs, ours in zip(original.traces_v, copy.traces_v, strict=True)
        ]
    )
    print(
        f"refrapy_01: correlation at least {correlations.min():.4f}; time zero within {1e3 * abs(lags_s).max():.3f} ms"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        demos(Path(scratch))
        replay(Path(scratch))
