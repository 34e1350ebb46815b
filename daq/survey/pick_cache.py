"""Each stack's own automatic picks, kept until the stack or one of the crew's picks changes."""

import numpy as np

from daq.data.first_breaks import FirstBreaks
from daq.survey.entries import SurveyShot
from daq.survey.shots import ShotStore


def cached_picks(survey: ShotStore, shot_id: int) -> FirstBreaks | None:
    """None if there are none, or they are damaged."""
    rows = survey._db.query("SELECT * FROM picks WHERE shot_id = ? AND origin = 'auto' ORDER BY channel", shot_id)
    if not rows or not all(isinstance(row[key], float | None) for row in rows for key in ("time_s", "error_s")):
        return None
    time_s, error_s = np.array([(row["time_s"], row["error_s"]) for row in rows], dtype=float).T
    return FirstBreaks(time_s=time_s, error_s=error_s, later_phase=np.array([bool(row["later_phase"]) for row in rows]))


def cache_picks(
    survey: ShotStore, shot: SurveyShot, picks: FirstBreaks, stacked_ids: list[int], user_picks_s: dict[int, float]
) -> None:
    """Unless another thread has changed the shot, the blows or the user's picks that they were made from."""
    with survey._db.transaction():
        same_user_picks = str(user_picks_s) == str(survey.user_picks(shot.id))  # as text, since NaN != NaN
        same_blows = stacked_ids == [blow.id for blow in survey.accepted_blows(shot.id)]
        if not (same_user_picks and same_blows and shot == survey.shot(shot.id)):
            return
        survey._db.query("DELETE FROM picks WHERE shot_id = ? AND origin = 'auto'", shot.id)
        for channel, (time_s, error_s) in enumerate(zip(picks.time_s, picks.error_s, strict=True), 1):
            # SQLite stores NaN as NULL.
            values = {"time_s": time_s, "error_s": error_s, "later_phase": bool(picks.later_phase[channel - 1])}
            survey._db.insert("picks", shot_id=shot.id, channel=channel, origin="auto", **values)
