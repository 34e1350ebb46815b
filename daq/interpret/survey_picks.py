"""The first breaks of a survey's stacks, picked once and kept until a stack changes."""

from contextlib import suppress

import numpy as np

from daq.errors import InputError
from daq.travel_times import TravelTimes
from daq.interpret.picking import pick_first_breaks
from daq.survey import Survey
from daq.survey.entries import FirstBreaks

_USUAL_ERROR_S = 0.001


def shot_picks(survey: Survey, shot_id: int) -> FirstBreaks | None:
    """With the crew's own picks in place of the picker's. None if the shot has no accepted blow."""
    picks, stacked_ids = survey._automatic_picks(shot_id), survey._accepted_ids(shot_id)
    if picks is None:
        if (stack := survey.stack(shot_id)) is None:
            return None
        picks = pick_first_breaks(stack)
        if survey.writable:
            survey._save_picks(shot_id, picks, stacked_ids)
    typical_error_s = np.nanmedian(picks.error_s) if np.isfinite(picks.error_s).any() else _USUAL_ERROR_S
    for channel, time_s in survey.user_picks(shot_id).items():
        picks.time_s[channel - 1], picks.error_s[channel - 1] = time_s, np.nan if np.isnan(time_s) else typical_error_s
    return picks


def survey_travel_times(survey: Survey, *, skip_damaged: bool = False) -> TravelTimes:
    """Every first break of every shot so far. A shot whose files cannot be read is an error, or is skipped."""
    rows = [np.zeros((4, 0))]
    for shot in survey.shots():
        picks = None
        with suppress(*[InputError] * skip_damaged):
            picks = shot_picks(survey, shot.id)
        if picks is not None:
            sources = np.full_like(picks.time_s, shot.source_x_m)
            rows.append(
                np.array([sources, shot.receiver_x_m, picks.time_s, picks.error_s])[:, np.isfinite(picks.time_s)]
            )
    source_x_m, receiver_x_m, time_s, error_s = np.hstack(rows)
    return TravelTimes(source_x_m=source_x_m, receiver_x_m=receiver_x_m, time_s=time_s, error_s=error_s)
