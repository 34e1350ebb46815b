"""From records to picks, and from picks to velocities and depths."""

from daq.interpret.layers import Interface, RefractionModel, TravelTimes, fit_layers
from daq.interpret.picking import pick_first_breaks
from daq.interpret.survey_picks import survey_travel_times
from daq.survey.entries import FirstBreaks

__all__ = [
    "FirstBreaks",
    "Interface",
    "RefractionModel",
    "TravelTimes",
    "fit_layers",
    "pick_first_breaks",
    "survey_travel_times",
]
