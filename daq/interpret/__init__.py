"""From records to picks, and from picks and readings to layers and depths."""

from daq.interpret.pick.gather import pick_first_breaks
from daq.interpret.refraction.horizons import datum_statics_s, smooth_on_guide
from daq.interpret.refraction.interpret import refract
from daq.interpret.refraction.model import Interface, RefractionModel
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
    "datum_statics_s",
    "invert_sounding",
    "pick_first_breaks",
    "refract",
    "smooth_on_guide",
    "survey_travel_times",
]
