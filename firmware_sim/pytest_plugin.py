"""Fixtures that give anyone's tests a simulated rig. Installing shotbreak registers them."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

import pytest

import firmware_sim


def _factory(name: str) -> Iterator[Callable[..., Any]]:
    with ExitStack() as started:
        yield lambda *ground, **options: started.enter_context(getattr(firmware_sim, name)(*ground, **options))


@pytest.fixture
def simulated_recorder() -> Iterator[Callable[..., "firmware_sim.SimulatedRecorder"]]:
    """Call it as you would firmware_sim.SimulatedRecorder. What it starts is stopped after the test."""
    yield from _factory("SimulatedRecorder")


@pytest.fixture
def simulated_meters() -> Iterator[Callable[..., "firmware_sim.SimulatedMeters"]]:
    """Call it as you would firmware_sim.SimulatedMeters. What it starts is stopped after the test."""
    yield from _factory("SimulatedMeters")
