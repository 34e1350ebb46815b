"""Bytes to and from instruments. Nothing here knows about surveys or the simulator."""

from drivers.errors import InstrumentError

__all__ = ["InstrumentError"]
