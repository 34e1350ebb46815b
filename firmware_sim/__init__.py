"""Simulated hardware that serves real bytes on a pty or a loopback socket."""

from firmware_sim.bench import SimulatedMeters, SimulatedRecorder
from firmware_sim.faults import Fault
from firmware_sim.ground.replay import ReplayRecord

__all__ = ["Fault", "ReplayRecord", "SimulatedMeters", "SimulatedRecorder"]
