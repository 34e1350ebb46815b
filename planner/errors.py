"""The planner's one error."""


class PlanError(ValueError):
    """The request makes no physical sense. The message names the cause and the way out."""
