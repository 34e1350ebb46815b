"""The first breaks of a survey's stacks, picked once and kept until a stack changes."""

import numpy as np

from daq.interpret.layers import TravelTimes
from daq.interpret.picking import pick_first_breaks
from daq.survey import Survey
from daq.survey.entries import FirstBreaks


def shot_picks(survey: Survey, shot_id: int) -> FirstBreaks | None:
    """None if the shot has no accepted blow."""
    picks = survey._picks(shot_id)
    if picks is None and (stack := survey.stack(shot_id)) is not None:
        picks = pick_first_breaks(stack)
        if survey.writable:
            survey._save_picks(shot_id, picks)
    return picks


def survey_travel_times(survey: Survey) -> TravelTimes:
    """Every first break of every shot so far."""
    rows = [np.zeros((4, 0))]
    for shot in survey.shots():
        if (picks := shot_picks(survey, shot.id)) is not None:
            sources = np.full_like(picks.time_s, shot.source_x_m)
            rows.append(
                np.array([sources, shot.receiver_x_m, picks.time_s, picks.error_s])[:, np.isfinite(picks.time_s)]
            )
    source_x_m, receiver_x_m, time_s, error_s = np.hstack(rows)
    return TravelTimes(source_x_m=source_x_m, receiver_x_m=receiver_x_m, time_s=time_s, error_s=error_s)
