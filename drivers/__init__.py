"""Bytes to and from instruments. Nothing here knows about surveys or the simulator.

The public names are what a third party's driver needs (docs/test-bench.md).
"""

from drivers.errors import InstrumentError, Overload, RunEnded
from drivers.link import Link
from drivers.roles import (
    AuxBlock,
    Capture,
    CurrentSource,
    Gap,
    Meter,
    Recorder,
    RecorderInfo,
    RecorderSettings,
    Sample,
    SourceState,
)

__all__ = [
    "AuxBlock",
    "Capture",
    "CurrentSource",
    "Gap",
    "InstrumentError",
    "Link",
    "Meter",
    "Overload",
    "Recorder",
    "RecorderInfo",
    "RecorderSettings",
    "RunEnded",
    "Sample",
    "SourceState",
]
