"""From records to picks, and from picks and readings to layers and depths."""

from daq.interpret.layers import Interface, RefractionModel, fit_layers
from daq.interpret.pick.gather import pick_first_breaks
from daq.interpret.sounding.advice import Advice, advise
from daq.interpret.sounding.invert import SoundingModel, invert_sounding
from daq.interpret.survey_picks import survey_travel_times
from daq.survey.entries import FirstBreaks
from daq.travel_times import TravelTimes

__all__ = [
    "Advice",
    "FirstBreaks",
    "Interface",
    "RefractionModel",
    "SoundingModel",
    "TravelTimes",
    "advise",
    "fit_layers",
    "invert_sounding",
    "pick_first_breaks",
    "survey_travel_times",
]
