"""For each trouble of a real radio: the shares of shots that are right, flagged, wrong and lost.

Right is within 0.25 ms with no flag. Wrong has no flag, and misses by more than that and three stated errors.
"""

import json
import math
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr, redirect_stdout, suppress
from io import StringIO
from pathlib import Path

import numpy as np
from scipy.io import wavfile

from daq.acquire import shoot
from daq.cli import main as command
from daq.survey import Status, Survey
from firmware_sim import SimulatedRecorder
from firmware_sim.devices.radio import Radio
from tests.helpers import rig_for, small_plan
from tests.radio_trials import blow_time_s, holds_the_blow, one_blow
from tests.tones import TROUBLES, troubled_tone, vowels

TRIALS = 100
RIGHT_S = 0.000_25
FAULTS = ["clean", "wire-touch", "roger-beep", "bang", "squelch-tail", "echo", "speech", "digital-radio"]
FAULTS += ["late-dropout", "shot-in-fade", "uncut-wire"]
Outcome = tuple[str, bool]
"""What became of a shot, and whether its time zero was within 0.25 ms, flagged or not."""


def outcome(miss_s: float, error_s: float, is_flagged: bool) -> Outcome:
    is_close = abs(miss_s) < RIGHT_S
    if is_flagged or is_close:
        return "flagged" if is_flagged else "right", is_close
    return "within its error" if abs(miss_s) < 3 * error_s else "WRONG", False


def live(fault: str, shot_x_m: float, seed: int) -> Outcome:
    with tempfile.TemporaryDirectory() as folder, Survey(folder, write=True) as survey:
        blow = one_blow(survey, *([] if fault == "clean" else [fault]), shot_x_m=shot_x_m, seed=seed)
        record = survey.record(blow.id)
    if not holds_the_blow(record):
        return "LOST", False
    return outcome(blow_time_s(record), blow.break_error_s, blow.doubtful)


def recorded(trouble: str, seed: int) -> Outcome:
    rng = np.random.default_rng(1000 + seed)
    samples, cut_s = troubled_tone(trouble, rng, 48_000, 20, voice=vowels(rng) if trouble == "speech" else None)
    with tempfile.TemporaryDirectory() as folder:
        wavfile.write(path := Path(folder) / "shot.wav", 48_000, samples)
        with redirect_stdout(printed := StringIO()), redirect_stderr(StringIO()), suppress(SystemExit):
            command(["timebreak", str(path), "--json"])
    result = json.loads(printed.getvalue())
    if result["break_s"] is None:
        return "lost, with a warning" if result["warnings"] else "LOST", False
    return outcome(result["break_s"] - cut_s, result["error_s"], bool(result["warnings"]))


def an_hour_armed(snr_db: float) -> Counter[str]:
    """With a fade every 2 s and no shot. Each long fade is saved, and the recorder is armed again."""
    with (
        SimulatedRecorder(faults=["no-blow"], geophones=6, seed=round(snr_db)) as simulator,
        tempfile.TemporaryDirectory() as folder,
    ):
        crew, armed_s, statuses = simulator._crew, 0.0, Counter[str]()
        crew.radio = Radio(snr_db=snr_db, mean_fade_gap_s=1)
        while armed_s < 3600:
            crew.seed += 1000
            with Survey(Path(folder) / str(crew.seed), write=True) as survey:
                shoot(survey, rig_for(simulator, hold_s=1), small_plan(sample_interval_s=0.001), blows=1)
                statuses[Status(survey.blows()[0].status).value] += 1
            armed_s += simulator._firmware._next / 8000
    return statuses


def report(name: str, outcomes: list[Outcome]) -> None:
    counts = Counter(kind for kind, _ in outcomes)
    shares = ", ".join(f"{kind} {count / len(outcomes):.0%}" for kind, count in counts.most_common())
    print(f"{name}: {shares}; within 0.25 ms {np.mean([is_close for _, is_close in outcomes]):.0%}", flush=True)


def main(parts: list[str]) -> None:
    """The parts are live, timebreak and false-shots; by default all."""
    seeds = range(TRIALS)
    with ProcessPoolExecutor(2) as pool:
        for fault in FAULTS if "live" in parts else ():
            for x_m in (-2, -50):
                name = f"live, {fault}, nearest geophone at {math.fabs(x_m):g} m"
                report(name, list(pool.map(live, [fault] * TRIALS, [x_m] * TRIALS, seeds)))
        for trouble in (*TROUBLES, "speech") if "timebreak" in parts else ():
            report(f"timebreak, {trouble}", list(pool.map(recorded, [trouble] * TRIALS, seeds)))
        if "false-shots" in parts:
            print("Five hours armed at 6 to 45 dB:", dict(sum(pool.map(an_hour_armed, (6, 12, 20, 30, 45)), Counter())))


if __name__ == "__main__":
    main(sys.argv[1:] or ["live", "timebreak", "false-shots"])
