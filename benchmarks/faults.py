"""The whole matrix of drivers against faults. Give a number to run that many seeds."""

import sys
import tempfile
import time
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from tests.fault_matrix import CASES, run_case


def one(case: tuple[str, str, int]) -> tuple[str, float]:
    start_s = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        try:
            outcome = run_case(folder, *case)
        except Exception:
            outcome = "WRONG"
            print(case, traceback.format_exc(limit=-2), file=sys.stderr)
    return outcome, time.monotonic() - start_s


if __name__ == "__main__":
    cases = [(*case, seed) for seed in range(int(sys.argv[1]) if sys.argv[1:] else 1) for case in CASES]
    with ProcessPoolExecutor(3) as pool:
        outcomes, durations_s = zip(*pool.map(one, cases), strict=True)
    for rig in dict.fromkeys(rig for rig, _, _ in cases):
        found: dict[str, dict[str, None]] = {}
        for (name, fault, _), outcome in zip(cases, outcomes, strict=True):
            if name == rig:
                found.setdefault(outcome, {})[fault] = None
        print(f"{rig}: " + "; ".join(f"{outcome}: {', '.join(faults)}" for outcome, faults in sorted(found.items())))
    print(
        f"{len(cases)} runs: {dict(Counter(outcomes))}; the slowest took {max(durations_s):.0f} s, all "
        f"{sum(durations_s):.0f} s"
    )
