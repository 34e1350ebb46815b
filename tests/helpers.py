import subprocess
import sys
import time
from collections import deque
from contextlib import contextmanager

import numpy as np
import pytest
from scipy import signal

from daq.acquire import Rig
from planner import Ground, Layer, Shot, Spread, SpreadPlan


class _ScriptedLink:
    name = "transcript"

    def __init__(self, exchanges):
        self.exchanges = deque(exchanges)
        self.unread = b""

    def write(self, data):
        assert self.exchanges, f"unexpected {data!r}"
        expected, reply = self.exchanges.popleft()
        assert data == expected
        self.unread += reply or b""

    def read_block(self):
        data, self.unread = self.unread, b""
        return data


@contextmanager
def transcript(*exchanges):
    """A link that expects exactly these (request, reply) pairs."""
    link = _ScriptedLink(exchanges)
    yield link
    assert not link.exchanges
    assert not link.unread


def correlation_and_lag(theirs, ours):
    """The plain correlation of two traces, and by how many samples ours is late."""
    match = signal.correlate(np.float64(ours), np.float64(theirs))
    below, at, above = match[match.argmax() - 1 : match.argmax() + 2]
    lag = match.argmax() - (len(theirs) - 1) + (above - below) / (2 * (2 * at - above - below))
    return np.corrcoef(theirs, ours)[0, 1], lag


def ground(thicknesses_m, velocities_m_s, **deepest_base):
    layers = [{"thickness_m": h, "velocity_m_s": v} for h, v in zip(thicknesses_m, velocities_m_s, strict=False)]
    layers[-1] |= deepest_base
    return Ground(layers=[*layers, Layer(velocity_m_s=velocities_m_s[-1])])


def small_plan(*shots_x_m, blows=1, geophones=6, **timing):
    shots = [Shot(x_m=x, blows=blows) for x in shots_x_m or (-2,)]
    timing = {"record_length_s": 0.12} | timing
    return SpreadPlan(spreads=[Spread(geophones_x_m=[4 * n for n in range(geophones)], shots=shots, **timing)])


def rig_for(simulator, timeout_s=1, gain_db=None, reconnect_s=0, **shot_break):
    tables = simulator.rig | {"reconnect_s": reconnect_s}
    tables["recorder"] = (
        tables["recorder"] | {"timeout_s": timeout_s} | ({} if gain_db is None else {"gain_db": gain_db})
    )
    tables["shot_break"] = tables["shot_break"] | {"hold_s": 0.7} | shot_break
    return Rig(**tables)


def meter_rig(simulator, *, timeout_s=1.5, guardian=False, reading=None, reconnect_s=0, **source):
    tables = {role: table | {"timeout_s": timeout_s} for role, table in simulator.rig.items() if role != "simulated"}
    tables["source"] |= {"guardian": guardian, **source}
    return Rig(simulated=True, reconnect_s=reconnect_s, reading=reading or {}, **tables)


@contextmanager
def running(line):
    """A command in a process of its own."""
    command = [sys.executable, "-m", "daq", *line.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def recording_flags(blow):
    """A test pulse that reaches every geophone at once is no wave in the ground, and the picker may say so."""
    return [flag.code for flag in blow.flags if flag.code != "unpicked"]


def thorough(*values):
    """A slow case that is left out unless it is asked for, which keeps the usual run under five minutes."""
    return pytest.param(*values, marks=pytest.mark.thorough)
