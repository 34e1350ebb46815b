"""Files in and out, one module per format."""

from daq.formats.seg2 import read_seg2, write_seg2
from daq.formats.toml_files import read_ground, read_plan, write_plan
from daq.record import ShotRecord

__all__ = ["ShotRecord", "read_ground", "read_plan", "read_seg2", "write_plan", "write_seg2"]
