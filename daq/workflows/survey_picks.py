"""The first breaks of a survey's stacks, made by the same rules as those of record files."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from daq.data.first_breaks import FirstBreaks
from daq.data.travel_times import TravelTimes
from daq.interpret.picking.blow_checks import stack_advice
from daq.interpret.picking.line import LineShot, line_times, reconciled
from daq.interpret.picking.record import pick_record
from daq.survey import Survey
from daq.survey.pick_cache import cache_picks, cached_picks

_NEGLIGIBLE_ZERO_ERROR_S = 0.000_25  # well under any pick's own error

# The line is gone over after every blow and every moved pick, and most of its shots have not changed since.
# For each open survey: by shot and whether hints were given, what it was last picked from, and the result.
_LAST_PICKED: WeakKeyDictionary[Survey, dict[tuple[int, bool], tuple[str, FirstBreaks]]] = WeakKeyDictionary()


@dataclass(frozen=True)
class SurveyPicks:
    by_shot: dict[int, FirstBreaks]
    """For each shot that has an accepted blow, by its number."""
    times: TravelTimes
    """The same, joined: an entry for every trace, with NaN where there is no pick."""


def survey_picks(survey: Survey, *, skip_damaged: bool = True) -> SurveyPicks:
    """With the crew's own picks, which guide the rest, and reconciled between shots."""
    shots, line = [], []
    for shot in survey.shots():
        if (picks := _stack_picks(survey, shot.id, skip_damaged, {})) is not None:
            shots.append(shot)
            line.append(LineShot(shot, picks, partial(_hinted_picks, survey, shot.id, picks)))
    picked = list(zip(shots, reconciled(line), strict=True))
    warnings = [f"{shot.title}: {text}" for shot, picks in picked for text in picks.warnings]
    return SurveyPicks({shot.id: picks for shot, picks in picked}, line_times(picked, warnings))


def survey_travel_times(survey: Survey, *, skip_damaged: bool = False) -> TravelTimes:
    """Every first break of every shot so far. A blow whose file cannot be read is an error, or is skipped."""
    times = survey_picks(survey, skip_damaged=skip_damaged).times
    return times.where(np.isfinite(times.time_s))


def advice_on_stack(survey: Survey, shot_id: int) -> str:
    """Whether a shot has enough blows."""
    stack, picks = survey.stack(shot_id, skip_damaged=True), _stack_picks(survey, shot_id, True, {})
    return stack_advice(stack, picks.time_s) if stack and picks else ""


def _hinted_picks(survey: Survey, shot_id: int, unhinted: FirstBreaks, hints: Mapping[int, float]) -> FirstBreaks:
    return _stack_picks(survey, shot_id, True, hints) or unhinted


def _stack_picks(survey: Survey, shot_id: int, skip_damaged: bool, hints: Mapping[int, float]) -> FirstBreaks | None:
    blows = survey.accepted_blows(shot_id)
    # The cache has no room for a warning, so it does not serve a stack whose time zero is false.
    has_false_zero = any(flag.code == "false-zero" for blow in blows for flag in blow.flags)
    picks = None if hints or has_false_zero else cached_picks(survey, shot_id)
    if picks is None and (picks := _fresh_picks(survey, shot_id, skip_damaged, hints)) is None:
        return None
    # The earliest blow of a stack makes its first break, so the worst-timed one sets the error.
    zero_error_s = max((blow.break_error_s or 0 for blow in blows), default=0)
    if zero_error_s > _NEGLIGIBLE_ZERO_ERROR_S:
        return replace(picks, error_s=np.hypot(picks.error_s, zero_error_s))
    return picks


def _fresh_picks(survey: Survey, shot_id: int, skip_damaged: bool, hints: Mapping[int, float]) -> FirstBreaks | None:
    stacked_ids = [blow.id for blow in survey.accepted_blows(shot_id, skip_damaged=skip_damaged)]
    user_picks_s, remembered = survey.user_picks(shot_id), _LAST_PICKED.setdefault(survey, {})
    inputs = repr((stacked_ids, user_picks_s, hints))
    last_inputs, picks = remembered.get((shot_id, bool(hints)), ("", None))
    if last_inputs != inputs:
        if (stack := survey.stack(shot_id, skip_damaged=skip_damaged)) is None:
            return None
        picks = pick_record(stack, user_picks_s, hints).picks
        remembered[shot_id, bool(hints)] = inputs, picks
    if picks and survey.writable and not (hints or picks.warnings):
        cache_picks(survey, shot_id, picks, stacked_ids, user_picks_s)
    return picks
