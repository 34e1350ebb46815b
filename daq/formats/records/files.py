"""Shot records in any format, known by content."""

from daq.data.record import ShotRecord
from daq.errors import InputError
from daq.files import StrPath, read_bytes
from daq.formats.records.seg2 import MAX_RECORD_BYTES, parse_seg2
from daq.formats.records.segy import parse_segy, parse_su, segy_order, su_order


def identify(path: StrPath) -> tuple[str, list[ShotRecord]]:
    """The format's name, and the records."""
    data = read_bytes(path, MAX_RECORD_BYTES)
    su, segy = su_order(data), segy_order(data)
    if data[:2] in (b"\x55\x3a", b"\x3a\x55"):
        return "SEG-2", [parse_seg2(data, path)]
    # SU's test is the stricter, but a blank text header can pass it.
    if su and not (segy and len(set(data[112:120])) == 1):
        return "SU", parse_su(data, su, path)
    if segy:
        return "SEG-Y", parse_segy(data, segy, path)
    raise InputError(
        f"{path} is not a SEG-2, SEG-Y or SU record, or is cut off in its first header. "
        "Export it from the recorder's program as SEG-2."
    )


def read_records(path: StrPath) -> list[ShotRecord]:
    """Every shot in a SEG-2, SEG-Y or SU file. Positions are in metres, or None with the reason in `warnings`."""
    return identify(path)[1]
