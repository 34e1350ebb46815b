"""Files in and out, one module per format."""

from daq.formats.seg2 import read_seg2, write_seg2
from daq.formats.sounding_files import read_soundings
from daq.formats.toml_files import read_ground, read_plan, read_sounding_plan, write_plan
from daq.record import ShotRecord
from daq.sounding import Sounding

__all__ = [
    "ShotRecord",
    "Sounding",
    "read_ground",
    "read_plan",
    "read_seg2",
    "read_sounding_plan",
    "read_soundings",
    "write_plan",
    "write_seg2",
]
