"""Makes the picks of a line's shots agree with one another, and joins them into travel times."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from daq.data.first_breaks import FirstBreaks
from daq.data.record import ShotRecord
from daq.data.travel_times import Array, TravelTimes
from daq.interpret.picking.blow_checks import channel_list
from daq.interpret.picking.reciprocity import reciprocal_pairs, reciprocal_warnings, widened

_MOST_MOVED = 0.35  # of a shot's picks; if more would move, it is time zero or a position that is wrong
_SAME_PLACE_M = 0.05


class Placed(Protocol):
    """A record or a survey's shot. `joined` also reads its other positions, by the same names."""

    @property
    def source_y_m(self) -> float: ...
    @property
    def receiver_y_m(self) -> tuple[float, ...] | None: ...
    @property
    def receiver_z_m(self) -> tuple[float, ...] | None: ...


@dataclass(frozen=True)
class LineShot:
    place: Placed
    picks: FirstBreaks
    pick_again: Callable[[Mapping[int, float]], FirstBreaks]
    """With hints, which are times by channel from 1."""
    channels: tuple[int, ...] = ()
    """The traces' numbers, if they do not count from 1."""


def picks_of(record: ShotRecord, picks: TravelTimes | None) -> dict[int, float]:
    """Those at the record's own positions, by channel from 1."""
    if picks is None or record.source_x_m is None or record.receiver_x_m is None:
        return {}
    picks = picks.where(np.abs(picks.source_x_m - record.source_x_m) < _SAME_PLACE_M)
    across_m = picks.ends_xy_m[1, :, 1:] - (record.receiver_y_m or 0)
    rows, columns = np.nonzero(np.hypot(picks.receiver_x_m[:, None] - record.receiver_x_m, across_m) < _SAME_PLACE_M)
    return dict(zip((columns + 1).tolist(), picks.time_s[rows].tolist(), strict=True))


def reconciled(shots: Sequence[LineShot]) -> list[FirstBreaks]:
    """Each shot's picks. Where reciprocal times disagree, the later shot is tried again with the earlier as a hint."""
    picks = [shot.picks for shot in shots]
    first_rows = np.cumsum([0, *(len(each.time_s) for each in picks)])
    hints: dict[int, dict[int, float]] = defaultdict(dict)
    for pair in reciprocal_pairs(joined([(shot.place, shot.picks) for shot in shots])):
        if pair.disagree:
            later_row = pair.picks[int(np.argmax(pair.time_s))]
            number = int(np.searchsorted(first_rows, later_row, side="right")) - 1
            trace = int(later_row - first_rows[number])
            hints[number][trace + 1] = picks[number].time_s[trace] - pair.misfit_s
    for number, shot_hints in hints.items():
        again = shots[number].pick_again(shot_hints)
        moved = np.abs(again.time_s - picks[number].time_s) > again.error_s
        if 0 < moved.mean() <= _MOST_MOVED:
            text = (
                f"Picks on {channel_list(moved, shots[number].channels)} were moved to agree with the opposite shots."
            )
            picks[number] = replace(again, warnings=(*again.warnings, text))
    return picks


def line_times(shots: Sequence[tuple[Placed, FirstBreaks]], warnings: Sequence[str]) -> TravelTimes:
    """As `joined`, with the reciprocal times that still disagree named, and their errors widened to cover it."""
    times = joined(shots)
    return replace(widened(times), warnings=(*warnings, *reciprocal_warnings(times)))


def joined(shots: Sequence[tuple[Placed, FirstBreaks]]) -> TravelTimes:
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
