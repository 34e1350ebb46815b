"""Physics and layouts: pure functions and the data they work on, with no I/O."""

from planner.arrays import Electrodes, schlumberger, wenner
from planner.errors import PlanError
from planner.ground import Ground, Layer
from planner.plan import Shot, Spread, SpreadPlan
from planner.refraction import critical_offset, crossover_offset
from planner.resistivity import LayeredResponse
from planner.sounding import ArrayKind, SoundingPlan, SoundingStep, design_sounding, plan_at_spacings
from planner.spread import SpreadDesign, design_spread, two_layer_grounds

__all__ = [
    "ArrayKind",
    "Electrodes",
    "Ground",
    "Layer",
    "LayeredResponse",
    "PlanError",
    "Shot",
    "SoundingPlan",
    "SoundingStep",
    "Spread",
    "SpreadDesign",
    "SpreadPlan",
    "critical_offset",
    "crossover_offset",
    "design_sounding",
    "design_spread",
    "plan_at_spacings",
    "schlumberger",
    "two_layer_grounds",
    "wenner",
]
