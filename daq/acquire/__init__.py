"""Runs the instruments and saves what they measure."""

from daq.acquire.rig import RecorderSetup, Rig, ShotBreakSetup, read_rig
from daq.acquire.shooting import Observer, ShotProgress, Step, shoot

__all__ = ["Observer", "RecorderSetup", "Rig", "ShotBreakSetup", "ShotProgress", "Step", "read_rig", "shoot"]
