"""The first breaks of a survey's stacks, picked once and kept until a stack or a crew's pick changes."""

from dataclasses import replace

import numpy as np

from daq.interpret.pick.gather import pick_first_breaks
from daq.interpret.record_picking import joined
from daq.survey import Survey
from daq.survey.entries import FirstBreaks
from daq.travel_times import TravelTimes

_NEGLIGIBLE_ZERO_ERROR_S = 0.000_25  # well under any pick's own error


def shot_picks(survey: Survey, shot_id: int, *, skip_damaged: bool = True) -> FirstBreaks | None:
    """With the crew's own picks, which guide the rest. None if the shot has no accepted blow."""
    picks = survey._automatic_picks(shot_id)
    if picks is None:
        stacked_ids = (
            [blow.id for blow in survey._whole_blows(shot_id)] if skip_damaged else survey._accepted_ids(shot_id)
        )
        if (stack := survey.stack(shot_id, skip_damaged=skip_damaged)) is None:
            return None
        picks = pick_first_breaks(stack, user_picks=(own := survey.user_picks(shot_id)))
        if survey.writable:
            survey._save_picks(shot_id, picks, stacked_ids, own)
    # The earliest blow of a stack makes its first break, so the worst-timed one sets the error.
    zero_error_s = max((blow.break_error_s or 0 for blow in survey._accepted_blows(shot_id)), default=0)
    if zero_error_s > _NEGLIGIBLE_ZERO_ERROR_S:
        return replace(picks, error_s=np.hypot(picks.error_s, zero_error_s))
    return picks


def survey_travel_times(survey: Survey, *, skip_damaged: bool = False) -> TravelTimes:
    """Every first break of every shot so far. A blow whose file cannot be read is an error, or is skipped."""
    picked = ((shot, shot_picks(survey, shot.id, skip_damaged=skip_damaged)) for shot in survey.shots())
    times = joined([(shot, picks) for shot, picks in picked if picks is not None])
    return times.where(np.isfinite(times.time_s))
