"""The survey folder: raw data written once, and what is derived from them."""

from daq.data.flag import Flag
from daq.survey.entries import Blow, Event, RawSample, Reading, Run, Status, SurveyShot, SurveySounding
from daq.survey.recovery import Recovery, recover_survey
from daq.survey.store import Survey

__all__ = [
    "Blow",
    "Event",
    "Flag",
    "RawSample",
    "Reading",
    "Recovery",
    "Run",
    "Status",
    "Survey",
    "SurveyShot",
    "SurveySounding",
    "recover_survey",
]
