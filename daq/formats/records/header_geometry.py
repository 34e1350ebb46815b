"""Turns the coordinates in a record's headers into positions along a line, or says why they are none."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from daq.data.record import ShotRecord

MAX_COORDINATE_M = 1e9
_OFF_LINE_SHARE = 0.1
_DEGREES_SPAN = 0.05

Point = Sequence[float]
"""x, and then y and height as far as they are given."""


def unplaced(record: ShotRecord, reason: str) -> ShotRecord:
    return replace(record, warnings=(*record.warnings, f"Its headers give no usable positions: {reason}."))


def with_auxiliaries(record: ShotRecord, is_auxiliary: Sequence[bool]) -> tuple[ShotRecord, list[int]]:
    """Also gives the row from which each trace takes its position: its own, or for an auxiliary the next geophone's.

    If all are marked, the mark means nothing.
    """
    geophones = np.flatnonzero(np.logical_not(is_auxiliary) | all(is_auxiliary))
    rows = geophones[np.minimum(np.searchsorted(geophones, np.arange(len(is_auxiliary))), len(geophones) - 1)].tolist()
    return replace(record, auxiliary_channels=tuple(n + 1 for n, row in enumerate(rows) if row != n)), rows


def placed(
    record: ShotRecord,
    source: Point,
    receivers: Sequence[Point],
    metres_per_unit: float | None,
    *,
    as_given: bool = False,
) -> ShotRecord:
    """`metres_per_unit` is None if the file says that its locations have no unit of length.

    A straight spread gets positions along itself, unless they are to stay `as_given`; any other keeps x and y.
    """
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
    tolerance_m, y_m = _OFF_LINE_SHARE * np.ptp(along_m[:-1]), np.zeros(len(points))
    if as_given or (len(receivers) > 1 and across_m[: None if len(source) > 1 else -1].max() > tolerance_m):
        along_m, y_m = points[:, :2].T
    elif not any(np.allclose(along_m, points[:, axis], rtol=0, atol=1e-6) for axis in (0, 1)):
        text = "Its map coordinates were turned into distances from the end of its own spread."
        record = replace(record, warnings=(*record.warnings, text))
    x, y, z = np.round([along_m, y_m, points[:, 2]], 6).tolist()
    heights_m = tuple(z[:-1]) if any(z[:-1]) else None
    record = replace(
        record, receiver_x_m=tuple(x[:-1]), receiver_y_m=tuple(y[:-1]) if any(y[:-1]) else None, receiver_z_m=heights_m
    )
    if not source:
        return unplaced(record, "the shot has none")
    return replace(
        record, source_x_m=x[-1], source_y_m=y[-1], source_z_m=z[-1] if heights_m and len(source) > 2 else None
    )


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
