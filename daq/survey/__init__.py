"""The survey folder: raw data written once, and what is derived from them."""

from daq.survey.entries import Blow, Status, Event, Flag, Run, SurveyShot
from daq.survey.export import export_survey
from daq.survey.store import Survey

__all__ = ["Blow", "Status", "Event", "Flag", "Run", "Survey", "SurveyShot", "export_survey"]
