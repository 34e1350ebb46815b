"""Picks and checks of records that come from files."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from daq.formats.geometry import Gather
from daq.interpret.blow_checks import channel_list, checked, clipped_flags, early_trigger_s, flat_topped
from daq.interpret.pick.gather import examine
from daq.interpret.reciprocity import end_times
from daq.record import ShotRecord
from daq.survey.entries import FirstBreaks, Flag, SurveyShot
from daq.travel_times import Array, TravelTimes

_MOST_MOVED = 0.35
_SAME_PLACE_M = 0.05
_CORRECTED_ZERO_ERROR_S = 0.0015


@dataclass(frozen=True)
class PickedGather:
    gather: Gather
    picks: FirstBreaks
    flags: tuple[Flag, ...]
    false_zero_s: float | None
    kept: int
    """How many of the picks are the user's."""


def picks_of(record: ShotRecord, picks: TravelTimes | None) -> dict[int, float]:
    """Those at the record's own positions, by channel from 1."""
    if picks is None or record.source_x_m is None or record.receiver_x_m is None:
        return {}
    picks = picks.where(np.abs(picks.source_x_m - record.source_x_m) < _SAME_PLACE_M)
    across_m = picks.ends_xy_m[1, :, 1:] - (record.receiver_y_m or 0)
    rows, columns = np.nonzero(np.hypot(picks.receiver_x_m[:, None] - record.receiver_x_m, across_m) < _SAME_PLACE_M)
    return dict(zip((columns + 1).tolist(), picks.time_s[rows].tolist(), strict=True))


def pick_gathers(gathers: Sequence[Gather], own: TravelTimes | None, *, correct_zero: bool) -> list[PickedGather]:
    """Each alone; then, where end times disagree, the later shot again with the earlier time as a hint."""
    shots = [pick_gather(gather, own, correct_zero=correct_zero) for gather in gathers]
    starts = np.cumsum([0, *(len(gather.channels) for gather in gathers)])
    hints: dict[int, dict[int, float]] = defaultdict(dict)
    for pair in end_times(joined([(shot.gather.record, shot.picks) for shot in shots])):
        if pair.disagree:
            row = pair.picks[int(np.argmax(pair.time_s))]
            number = int(np.searchsorted(starts, row, side="right")) - 1
            hints[number][int(row - starts[number]) + 1] = (
                shots[number].picks.time_s[row - starts[number]] - pair.misfit_s
            )
    for number, some in hints.items():
        again = pick_gather(gathers[number], own, correct_zero=correct_zero, hints=some)
        moved = np.abs(again.picks.time_s - shots[number].picks.time_s) > again.picks.error_s
        if 0 < moved.mean() <= _MOST_MOVED:  # if all were late, it is time zero or a position that is wrong
            text = f"Picks on {channel_list(moved, again.gather.channels)} were moved to agree with the opposite shots."
            shots[number] = replace(again, flags=(*again.flags, Flag(code="repicked", text=text)))
    return shots


def pick_gather(
    gather: Gather,
    own: TravelTimes | None = None,
    *,
    correct_zero: bool = False,
    hints: Mapping[int, float] | None = None,
) -> PickedGather:
    record, kept = gather.record, picks_of(gather.record, own)
    examined = examine(record, kept, hints)
    flags = (*checked(record, examined, channels=gather.channels), *clipped_flags(flat_topped(record), gather.channels))
    picks, shift_s = examined.picks, early_trigger_s(record, examined.picks.time_s)
    if shift_s is not None:
        if correct_zero:
            picks = examine(replace(record, first_sample_s=record.first_sample_s - shift_s), kept, hints).picks
        picks = replace(picks, error_s=np.hypot(picks.error_s, _CORRECTED_ZERO_ERROR_S if correct_zero else shift_s))
        done = "That is taken off its picks." if correct_zero else "Its picks are late by that; see --correct-zero."
        text = f"Time zero is false: the trigger came about {1e3 * shift_s:.1f} ms before the blow. {done}"
        flags = tuple(replace(flag, text=text) if flag.code == "false-zero" else flag for flag in flags)
    return PickedGather(gather, picks, flags, shift_s, len(kept))


def joined(shots: Sequence[tuple[ShotRecord | SurveyShot, FirstBreaks]]) -> TravelTimes:
    """An entry for every trace, with NaN for what is unknown."""

    def column(name: str) -> Array:
        values = [(getattr(place, name), len(picks.time_s)) for place, picks in shots]
        return np.concatenate([[], *(np.broadcast_to(np.nan if v is None else v, count) for v, count in values)])

    has_heights = any(place.receiver_z_m for place, _ in shots)
    is_areal = any(place.source_y_m or place.receiver_y_m for place, _ in shots)
    return TravelTimes(
        source_x_m=column("source_x_m"),
        receiver_x_m=column("receiver_x_m"),
        time_s=np.concatenate([[], *(picks.time_s for _, picks in shots)]),
        error_s=np.concatenate([[], *(picks.error_s for _, picks in shots)]),
        source_y_m=column("source_y_m") if is_areal else None,
        receiver_y_m=np.nan_to_num(column("receiver_y_m")) if is_areal else None,
        source_z_m=column("source_z_m") if has_heights else None,
        receiver_z_m=column("receiver_z_m") if has_heights else None,
    )
