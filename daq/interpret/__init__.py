"""From records to picks, and from picks and readings to layers and depths."""

from daq.interpret.contact import ContactModel, locate_contact
from daq.interpret.pick.gather import pick_first_breaks
from daq.interpret.refraction.horizons import datum_statics_s, smooth_on_guide
from daq.interpret.refraction.interpret import refract
from daq.interpret.refraction.model import Interface, RefractionModel
from daq.interpret.sounding.advice import Advice, advise
from daq.interpret.sounding.classical import hummel_resistivity_ohm_m, match_master_curves, racom_ratio, tagg
from daq.interpret.sounding.invert import SoundingModel, invert_sounding
from daq.interpret.sounding.segments import shift_segments
from daq.interpret.stations import Station, survey_stations, survey_strikes
from daq.interpret.survey_picks import survey_travel_times
from daq.survey.entries import FirstBreaks
from daq.travel_times import TravelTimes

__all__ = [
    "Advice",
    "ContactModel",
    "FirstBreaks",
    "Interface",
    "RefractionModel",
    "SoundingModel",
    "Station",
    "TravelTimes",
    "advise",
    "datum_statics_s",
    "hummel_resistivity_ohm_m",
    "invert_sounding",
    "locate_contact",
    "match_master_curves",
    "pick_first_breaks",
    "racom_ratio",
    "refract",
    "shift_segments",
    "smooth_on_guide",
    "survey_stations",
    "survey_strikes",
    "survey_travel_times",
    "tagg",
]
