"""Speed of decoding plus break detection, and memory while armed for a simulated hour.

Run with OMP_NUM_THREADS=1, so that the speed is that of one core.
"""

import json
import subprocess
import sys
import time
import zlib
from collections import deque
from contextlib import closing

import psutil
from cobs import cobs

from daq.timing.tone.watch import ToneWatcher
from drivers.recorders.open24 import Open24
from drivers.roles import AuxBlock, Recorder
from drivers.serial_link import SerialLink
from firmware_sim import Fault
from firmware_sim.bench import DEFAULT_GROUND
from firmware_sim.crew import Crew
from firmware_sim.devices.open24 import Open24Firmware

READ_BYTES = 4096  # what a pty or a USB port hands over at a time


class Tape:
    """A link that records the firmware's bytes, or without firmware plays them back."""

    name = "tape"

    def __init__(self, firmware: Open24Firmware | None, blocks: list[bytes]) -> None:
        self.firmware, self.blocks, self._queue = firmware, blocks, deque(blocks)

    def write(self, data: bytes) -> None:
        if self.firmware:
            self.firmware.receive(data)

    def read_block(self) -> bytes:
        if self.firmware and not self._queue:
            data = self.firmware.advance(0.05, wait_for_host=True)
            self._queue.extend(data[start : start + READ_BYTES] for start in range(0, len(data), READ_BYTES))
            self.blocks.extend(self._queue)
        return self._queue.popleft() if self._queue else b""

    def close(self) -> None:
        pass


def stay_armed(recorder: Recorder, rate_hz: int, seconds: float, every_s: float = 1e9) -> list[int]:
    """Returns the process's memory at each multiple of `every_s`."""
    recorder.configure(rate_hz, [12] * 24, history_s=1.5)
    recorder.start("")
    watcher, memory = ToneWatcher(rate_hz, hold_s=1), []
    while (block := recorder.listen()).end_scan < seconds * rate_hz:
        assert isinstance(block, AuxBlock)
        watcher.feed(block.volts)
        if block.end_scan >= (len(memory) + 1) * every_s * rate_hz:
            memory.append(psutil.Process().memory_info().rss)
    return memory


def speed(seconds: float = 20) -> None:
    crew = Crew(ground=DEFAULT_GROUND)
    tape = Tape(Open24Firmware(crew.begin_run), [])
    stay_armed(Open24(tape, first_tag=1), 48_000, seconds)
    start_s = time.process_time()
    stay_armed(Open24(Tape(None, tape.blocks), first_tag=1), 48_000, seconds)
    ours_s = time.process_time() - start_s
    start_s = time.process_time()
    for frame in filter(None, b"".join(tape.blocks).split(b"\0")[:-1]):
        zlib.crc32(cobs.decode(frame))
    bare_s = time.process_time() - start_s
    print(
        f"25 channels at 48 kHz: {seconds / ours_s:.0f} times real time; {ours_s / bare_s:.1f} times bare COBS and CRC"
    )


def memory() -> None:
    command = [sys.executable, "-m", "daq", "sim", "--json", "--fault", Fault.NO_BLOW]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as simulator:
        try:
            assert simulator.stdout
            port = json.loads(simulator.stdout.readline())["ports"]["recorder"]
            with closing(SerialLink(port, 115_200)) as link:
                used = stay_armed(Open24(link), 8000, 3601, every_s=60)
        finally:
            simulator.terminate()
    print(
        f"Armed at 8 kHz: {used[0] / 2**20:.1f} MiB after a minute; at most {max(used) / used[0]:.3f} times "
        "that in an hour"
    )


if __name__ == "__main__":
    speed()
    memory()
