"""Lets a user's picks overrule the candidates of their own traces, and guide those of their neighbours."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from daq.data.record import ShotRecord
from daq.data.travel_times import Array
from daq.interpret.picking.candidates import Candidates
from daq.interpret.picking.traces import stretches, unit_rows

# In periods.
_SAME_SWING = 0.15
_REACH = 0.35  # within which the same motion is sought on the next trace
_LEAD, _LENGTH = 0.25, 1.25  # of the motion that is compared

_ALIKE = 0.7  # correlation
_TRIALS = 29
# A carried time gains this weight, and a candidate at that time this factor. Both fade from trace to trace.
_WEIGHT, _WEIGHT_KEPT = 10.0, 0.6
_FACTOR, _FACTOR_KEPT = 60.0, 0.85


def guided(record: ShotRecord, candidates: Candidates, automatic_s: Array, user_s: Array) -> Candidates:
    """Both times are for each of the candidates' rows. `user_s` is NaN where the user has given none."""
    time_s, spread_s, weight = candidates.time_s.copy(), candidates.spread_s.copy(), candidates.weight.copy()
    has_break, is_given = candidates.has_break.copy(), np.isfinite(user_s)
    near_s = _SAME_SWING * candidates.period_s
    for start in np.flatnonzero(np.abs(user_s - automatic_s) > near_s):
        for way in (-1, 1):
            carried = _carried(record, candidates, automatic_s, int(start), user_s[start], way)
            for steps, (row, carried_s) in enumerate(carried, 1):
                if is_given[row] or abs(carried_s - automatic_s[row]) < near_s:
                    break
                column = np.abs(time_s[row] - carried_s).argmin()
                if abs(time_s[row, column] - carried_s) > near_s:
                    column = weight[row].argmin()
                    time_s[row, column], spread_s[row, column], weight[row, column] = carried_s, near_s / 2, 0
                weight[row, column] *= 1 + _FACTOR * _FACTOR_KEPT**steps
                weight[row, column] += _WEIGHT * _WEIGHT_KEPT**steps
                has_break[row] = max(has_break[row], min(_WEIGHT * _WEIGHT_KEPT**steps, 1))
    time_s[is_given], spread_s[is_given], has_break[is_given] = user_s[is_given, None], 0, 1
    return replace(candidates, time_s=time_s, spread_s=spread_s, weight=weight, has_break=has_break)


def _carried(
    record: ShotRecord, candidates: Candidates, automatic_s: Array, start: int, time_s: float, way: int
) -> Iterator[tuple[int, float]]:
    """Where the motion at that time recurs on trace after trace, as far as it does and no farther than the shot."""
    period_s, steps_s = candidates.period_s, np.diff(automatic_s)
    apex = int(np.where(candidates.has_break > 0.5, automatic_s, np.inf).argmin())
    low, high = (apex, len(steps_s)) if start > apex or (start == apex and way > 0) else (0, apex)
    for row in range(start + way, high + 1 if way > 0 else low - 1, way):
        gap = min(row, row - way)
        usual_step_s = np.median(steps_s[max(gap - 2, low) : min(gap + 3, high)])
        trials_s = time_s + way * usual_step_s + np.linspace(-_REACH, _REACH, _TRIALS) * period_s
        rows = candidates.rows[[row - way, *[row] * _TRIALS]]
        shapes = unit_rows(stretches(record, rows, np.r_[time_s, trials_s] - _LEAD * period_s, _LENGTH * period_s))
        likeness = shapes[1:] @ shapes[0]
        if likeness.max() < _ALIKE:
            return
        time_s = float(trials_s[likeness.argmax()])
        yield row, time_s
