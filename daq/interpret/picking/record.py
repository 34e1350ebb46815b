"""Picks one record, and allows for a false time zero."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from daq.data.first_breaks import FirstBreaks
from daq.data.record import ShotRecord
from daq.interpret.picking.blow_checks import early_trigger_s
from daq.interpret.picking.gather import Examined, examine

_CORRECTED_ZERO_ERROR_S = 0.0015  # how well the nearest geophones give the true zero


@dataclass(frozen=True)
class PickedRecord:
    picks: FirstBreaks
    examined: Examined
    """As first picked, before anything was done about time zero."""
    false_zero_s: float | None
    """How early the trigger came, if it was false."""


def pick_first_breaks(record: ShotRecord, *, user_picks: Mapping[int, float] | None = None) -> FirstBreaks:
    """The onset on each trace in seconds, with one standard deviation. A hopeless trace gets NaN.

    `user_picks` are seconds by channel from 1. They are kept and guide their neighbours; NaN bars a trace.
    If time zero is false, the errors cover it and `warnings` says so.
    """
    return pick_record(record, user_picks or {}).picks


def pick_record(
    record: ShotRecord,
    user_picks: Mapping[int, float],
    hints: Mapping[int, float] | None = None,
    *,
    correct_zero: bool = False,
) -> PickedRecord:
    """`hints` are times that other shots suggest, by channel from 1."""
    examined = examine(record, user_picks, hints)
    if (early_s := early_trigger_s(record, examined.picks.time_s)) is None:
        return PickedRecord(examined.picks, examined, None)
    if correct_zero:
        corrected = replace(record, first_sample_s=record.first_sample_s - early_s)
        picks, zero_error_s = examine(corrected, user_picks, hints).picks, _CORRECTED_ZERO_ERROR_S
        outcome = "That is taken off its picks."
    else:
        picks, zero_error_s = examined.picks, early_s
        outcome = "Its picks are late by that; see --correct-zero."
    text = f"Time zero is false: the trigger came about {1e3 * early_s:.1f} ms before the blow. {outcome}"
    return PickedRecord(
        replace(picks, error_s=np.hypot(picks.error_s, zero_error_s), warnings=(text,)), examined, early_s
    )
