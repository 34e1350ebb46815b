"""Files in and out, one module per format."""

from daq.formats.field_tables import read_walk
from daq.formats.pick_files import read_picks, write_picks
from daq.formats.records import read_records
from daq.formats.seg2 import read_seg2, write_seg2
from daq.formats.segy import write_segy
from daq.formats.sounding_files import read_soundings
from daq.formats.toml_files import read_ground, read_plan, read_sounding_plan, write_plan
from daq.record import ShotRecord
from daq.sounding import Sounding, Walk

__all__ = [
    "ShotRecord",
    "Sounding",
    "Walk",
    "read_ground",
    "read_picks",
    "read_plan",
    "read_records",
    "read_seg2",
    "read_sounding_plan",
    "read_soundings",
    "read_walk",
    "write_picks",
    "write_plan",
    "write_seg2",
    "write_segy",
]
