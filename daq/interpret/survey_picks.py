"""The first breaks of a survey's stacks, picked once and kept until a stack or a crew's pick changes."""

from contextlib import suppress

import numpy as np

from daq.errors import InputError
from daq.interpret.pick.gather import pick_first_breaks
from daq.interpret.record_picking import joined
from daq.survey import Survey
from daq.survey.entries import FirstBreaks
from daq.travel_times import TravelTimes


def shot_picks(survey: Survey, shot_id: int) -> FirstBreaks | None:
    """With the crew's own picks, which guide the rest. None if the shot has no accepted blow."""
    picks, stacked_ids = survey._automatic_picks(shot_id), survey._accepted_ids(shot_id)
    if picks is None and (stack := survey.stack(shot_id)) is not None:
        picks = pick_first_breaks(stack, user_picks=(own := survey.user_picks(shot_id)))
        if survey.writable:
            survey._save_picks(shot_id, picks, stacked_ids, own)
    return picks


def survey_travel_times(survey: Survey, *, skip_damaged: bool = False) -> TravelTimes:
    """Every first break of every shot so far. A shot whose files cannot be read is an error, or is skipped."""
    shots = []
    for shot in survey.shots():
        with suppress(*[InputError] * skip_damaged):
            if (picks := shot_picks(survey, shot.id)) is not None:
                shots.append((shot, picks))
    times = joined(shots)
    return times.where(np.isfinite(times.time_s))
