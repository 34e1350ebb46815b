"""Runs the instruments and saves what they measure."""

from daq.acquire.advised_shots import with_advised_shot
from daq.acquire.importing import import_record
from daq.acquire.rig import (
    MeterSetup,
    PortSetup,
    ReadingSetup,
    RecorderSetup,
    Rig,
    ShotBreakSetup,
    SourceSetup,
    read_rig,
)
from daq.acquire.rig_check import Check, check_rig
from daq.acquire.safety import CurrentState, SourceMayBeOn
from daq.acquire.shooting import shoot
from daq.acquire.shot_observer import ShotObserver, ShotProgress, Step
from daq.acquire.sounding import SoundingObserver, SoundingProgress, Verdict, sound
from daq.acquire.stopping import Stopped
from daq.acquire.time_zero import set_time_zero
from daq.acquire.wiring import rig_of_wire_log

__all__ = [
    "Check",
    "CurrentState",
    "MeterSetup",
    "PortSetup",
    "ReadingSetup",
    "RecorderSetup",
    "Rig",
    "ShotBreakSetup",
    "ShotObserver",
    "ShotProgress",
    "SoundingObserver",
    "SoundingProgress",
    "SourceMayBeOn",
    "SourceSetup",
    "Step",
    "Stopped",
    "Verdict",
    "check_rig",
    "import_record",
    "read_rig",
    "rig_of_wire_log",
    "set_time_zero",
    "shoot",
    "sound",
    "with_advised_shot",
]
