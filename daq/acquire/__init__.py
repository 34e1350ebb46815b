"""Runs the instruments and saves what they measure."""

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
from daq.acquire.shooting import ShotObserver, ShotProgress, Step, shoot
from daq.acquire.sounding import SoundingObserver, SoundingProgress, Verdict, sound
from daq.acquire.stopping import Stopped

__all__ = [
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
    "SourceSetup",
    "Step",
    "Stopped",
    "Verdict",
    "read_rig",
    "shoot",
    "sound",
]
