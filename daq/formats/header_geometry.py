"""Turns the coordinates in a record's headers into positions along a line, or says why they are none."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from daq.record import ShotRecord

MAX_COORDINATE_M = 1e9
_OFF_LINE_SHARE = 0.1
_DEGREES_SPAN = 0.05

Point = Sequence[float]
"""x, and then y and height as far as they are given."""


def unplaced(record: ShotRecord, reason: str) -> ShotRecord:
    return replace(record, warnings=(*record.warnings, f"Its headers give no usable positions: {reason}."))


def placed(record: ShotRecord, source: Point, receivers: Sequence[Point], metres_per_unit: float | None) -> ShotRecord:
    """`metres_per_unit` is None if the file says that its locations have no unit of length."""
    if not all(map(len, receivers)):
        return unplaced(record, "the geophones have none")
    points = np.array([(*point, 0, 0, 0)[:3] for point in (*receivers, source or receivers[0])], dtype=float)
    span = float(np.ptp(points[:-1, :2], axis=0).max())
    if not points[:, :2].any():
        return unplaced(record, "they are all zero")
    if np.abs(points).max() > MAX_COORDINATE_M:
        return unplaced(record, "they are absurdly large")
    if len(receivers) > 1 and span == 0:
        return unplaced(record, "every geophone has the same one")
    if 0 < span < _DEGREES_SPAN and points[0, :2].all() and np.all(np.abs(points[:-1, :2]) <= 360):
        return unplaced(record, "they are in degrees")
    if metres_per_unit is None:
        return unplaced(record, "they have no unit of length")
    points *= metres_per_unit
    along_m, across_m = _on_line(points[:, :2])
    tolerance_m = _OFF_LINE_SHARE * np.ptp(along_m[:-1])
    if len(receivers) > 1 and across_m[:-1].max() > tolerance_m:
        return unplaced(record, "the geophones do not stand on one line")
    has_heights = bool(points[:-1, 2].any())
    record = replace(
        record,
        receiver_x_m=tuple(along_m[:-1].round(6).tolist()),
        receiver_z_m=tuple(points[:-1, 2].round(6).tolist()) if has_heights else None,
    )
    if not any(np.allclose(along_m, points[:, axis], rtol=0, atol=1e-6) for axis in (0, 1)):
        text = "Its map coordinates were turned into distances from the end of its own spread."
        record = replace(record, warnings=(*record.warnings, text))
    if not source:
        return unplaced(record, "the shot has none")
    if len(receivers) > 1 and len(source) > 1 and across_m[-1] > tolerance_m:
        return unplaced(record, f"the shot is {across_m[-1]:.4g} m off the line of the geophones")
    height_m = round(float(points[-1, 2]), 6) if has_heights and len(source) > 2 else None
    return replace(record, source_x_m=round(float(along_m[-1]), 6), source_z_m=height_m)


def _on_line(points_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Along and across the line of all but the last point. Where it follows an axis, that coordinate is kept."""
    centre_m = points_m[:-1].mean(axis=0)
    spans_m = np.ptp(points_m[:-1], axis=0)
    if spans_m.min() <= 0.02 * spans_m.max():
        direction = np.eye(2)[spans_m.argmax()]
    else:
        direction = np.linalg.svd(points_m[:-1] - centre_m, full_matrices=False)[2][0]
        direction *= np.sign(direction[np.abs(direction).argmax()])
    along_m = points_m @ direction
    if 0 not in direction:
        along_m -= along_m[:-1].min()
    return along_m, np.abs((points_m - centre_m) @ [-direction[1], direction[0]])
