"""How long each source stays on after its program is frozen or killed in mid-pulse. It needs POSIX signals."""

import os
import signal
import tempfile
import time
from contextlib import chdir

from firmware_sim import SimulatedMeters
from tests.helpers import wait_until
from tests.terminals import terminal, write_real_rig

TRIALS = 3


def seconds_on(meters: str, added_driver: bool, number: signal.Signals) -> float:
    with tempfile.TemporaryDirectory() as folder, chdir(folder), SimulatedMeters(meters=meters, real_time=True) as rig:
        write_real_rig(rig, added_driver=added_driver, reading={"settle_s": 30})
        with terminal("sound site --rig rig.toml --spacings 1") as crew:
            crew.give_all_clear()
            wait_until(lambda: rig.output_on and rig._stakes.highest_v > 12.5)
            time.sleep(0.2)
            os.killpg(crew.process.pid, number)
            start_s = time.monotonic()
            wait_until(lambda: not rig.output_on)
            return time.monotonic() - start_s


if __name__ == "__main__":
    for meters, added in (("bridge", False), ("scpi", False), ("korad", False), ("lippmann", False), ("scpi", True)):
        longest = (
            f"{number.name} {max(seconds_on(meters, added, number) for _ in range(TRIALS)):.2f} s"
            for number in (signal.SIGTSTP, signal.SIGSTOP, signal.SIGKILL)
        )
        print(f"{'an added driver' if added else meters}: {', '.join(longest)}", flush=True)
