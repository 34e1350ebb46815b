"""How long commands take to start, as a ratio to a bare `import numpy`. Each is the least of ten runs, in turn."""

import os
import subprocess
import sys
import time

ROUNDS = 10
COMMANDS = ["plan spread --depth 10 --ratio 0.3", "plan sounding --depth 10", "--help"]


def seconds(*arguments: str) -> float:
    started = time.perf_counter()
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # as the command sets it, so that numpy has it too
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=one_thread)
    return time.perf_counter() - started


def main() -> None:
    lines = [["-c", "import numpy"], *(["-m", "daq", *command.split()] for command in COMMANDS)]
    numpy_s, *ours_s = map(min, zip(*([seconds(*line) for line in lines] for _ in range(ROUNDS)), strict=True))
    for command, taken_s in zip(COMMANDS, ours_s, strict=True):
        print(f"{command}: {taken_s:.2f} s, {taken_s / numpy_s:.1f} times import numpy")


if __name__ == "__main__":
    main()
