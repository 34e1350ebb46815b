"""Which spread to shoot when the crew has named none."""

from pathlib import Path

from daq.errors import InputError
from daq.survey import Survey
from daq.survey.core import is_survey
from planner import SpreadPlan, design_spread, two_layer_grounds

# The general spread suits soil over rock, as most sites have it.
GENERAL_DEPTHS_M = (5, 15)
GENERAL_RATIOS = (0.2, 0.5)


def general_plan() -> SpreadPlan:
    """For a site of which nothing is known."""
    return design_spread(two_layer_grounds(GENERAL_DEPTHS_M, GENERAL_RATIOS)).plan


def last_plan(folder: Path) -> SpreadPlan | None:
    """The plan that the survey in the folder last followed, if there is one."""
    if not is_survey(folder):
        return None
    with Survey(folder, on_damage=lambda _: None) as survey:  # the run itself will warn of it
        plan = survey.plan()
        if plan is None and survey.damage:
            raise InputError(f"{survey.damage[0]} Give the plan again with --plan.")
        return plan
