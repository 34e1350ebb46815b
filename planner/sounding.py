"""The spacings of a resistivity sounding, and where each stake goes on the tape."""

import math
from collections.abc import Sequence
from enum import StrEnum
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from planner.arrays import Electrodes, schlumberger
from planner.errors import PlanError
from planner.table import AnyCase, Table

MIN_SPACING_M = 0.05
MAX_SPACING_M = 20_000
MAX_STEPS = 500
MAX_LAYERS = 8
# A resistive layer hides its base until the spacing is several times that depth.
REACH_IN_DEPTHS = 5
_ROUND_NUMBERS = (1, 1.1, 1.25, 1.4, 1.6, 1.8, 2, 2.25, 2.5, 2.8, 3.2, 3.6, 4, 4.5, 5, 5.6, 6.4, 7, 8, 9)
_ROUND_SPACINGS_M = tuple(round(number * 10.0**power, 3) for power in range(-1, 5) for number in _ROUND_NUMBERS)


class ArrayKind(StrEnum):
    WENNER = "wenner"
    SCHLUMBERGER = "schlumberger"


class SoundingStep(Table):
    """One position of the four stakes."""

    spacing_m: float = Field(ge=MIN_SPACING_M, le=MAX_SPACING_M)
    """Wenner's a, or Schlumberger's AB/2."""
    mn2_m: float | None = Field(None, gt=0)
    """Only for Schlumberger."""

    @model_validator(mode="after")
    def _require_mn_inside_ab(self) -> Self:
        if self.mn2_m is not None and self.mn2_m >= self.spacing_m:
            raise ValueError("mn2_m must be less than spacing_m, which is AB/2")
        return self

    @property
    def half_spans_m(self) -> tuple[float, float]:
        """AB/2 and MN/2: the tape readings of the stakes, each way from the centre."""
        return (1.5 * self.spacing_m, 0.5 * self.spacing_m) if self.mn2_m is None else (self.spacing_m, self.mn2_m)

    @property
    def electrodes(self) -> Electrodes:
        return schlumberger(*self.half_spans_m)

    @property
    def title(self) -> str:
        if self.mn2_m is None:
            return f"a = {self.spacing_m:g} m"
        return f"AB/2 = {self.spacing_m:g} m, MN/2 = {self.mn2_m:g} m"


class SoundingPlan(Table):
    """Steps in the order they are read. With `follow_advice`, the live model chooses more after them."""

    format_version: Literal[1] = 1
    array: Annotated[ArrayKind, AnyCase] = ArrayKind.WENNER
    target_depth_m: float | None = Field(None, gt=0, le=MAX_SPACING_M)
    max_spacing_m: float | None = Field(None, ge=MIN_SPACING_M, le=MAX_SPACING_M)
    follow_advice: bool = False
    precision: float = Field(0.1, gt=0, le=1)
    """The sounding is complete once the target depth's 90 % range is within this share either way."""
    layers: int | None = Field(None, ge=1, le=MAX_LAYERS)
    fixed: dict[str, float] = Field(default_factory=dict)
    """Known values of the model, such as rho3 or h1."""
    steps: tuple[SoundingStep, ...] = Field(alias="step", min_length=1, max_length=MAX_STEPS)

    @model_validator(mode="after")
    def _require_steps_of_the_array(self) -> Self:
        if any((step.mn2_m is None) != (self.array == ArrayKind.WENNER) for step in self.steps):
            raise ValueError("a Schlumberger step needs mn2_m, and a Wenner step takes none")
        return self


def round_spacings(shortest_m: float, longest_m: float) -> list[float]:
    """Twenty a decade that are easy to find on a tape."""
    return [spacing for spacing in _ROUND_SPACINGS_M if shortest_m <= spacing <= min(longest_m, MAX_SPACING_M)]


def step_at(spacing_m: float, array: ArrayKind, mn2_m: float | None = None) -> SoundingStep:
    """Schlumberger's MN/2 is by default the largest of 0.25, 1, 4, 16 m and so on within a fifth of AB/2."""
    if not MIN_SPACING_M <= spacing_m <= MAX_SPACING_M:
        raise PlanError(f"The spacing is {spacing_m:g} m. Give one from {MIN_SPACING_M} to {MAX_SPACING_M} m.")
    if array == ArrayKind.WENNER:
        if mn2_m is not None:
            raise PlanError("A Wenner array's MN follows from its spacing. MN/2 is for the Schlumberger array.")
        return SoundingStep(spacing_m=spacing_m)
    if mn2_m is None:
        mn2_m = 4.0 ** math.floor(math.log(spacing_m / 5, 4) + 1e-9)
    schlumberger(spacing_m, mn2_m)
    return SoundingStep(spacing_m=spacing_m, mn2_m=mn2_m)


def plan_at_spacings(
    spacings_m: Sequence[float], array: ArrayKind = ArrayKind.WENNER, mn2_m: Sequence[float] = ()
) -> SoundingPlan:
    """Exactly these spacings. `mn2_m` holds one value, one for each spacing, or none."""
    if not 1 <= len(spacings_m) <= MAX_STEPS:
        raise PlanError(f"A sounding takes 1 to {MAX_STEPS} spacings, not {len(spacings_m)}.")
    if len(mn2_m) not in (0, 1, len(spacings_m)):
        raise PlanError(f"There are {len(mn2_m)} values of MN/2 for {len(spacings_m)} spacings. Give one, or one each.")
    steps = [step_at(spacing, array, mn2_m[n % len(mn2_m)] if mn2_m else None) for n, spacing in enumerate(spacings_m)]
    return SoundingPlan(array=array, steps=tuple(steps))


def design_sounding(
    depth_m: float,
    *,
    array: ArrayKind = ArrayKind.WENNER,
    per_decade: int | None = None,
    max_spacing_m: float | None = None,
    follow_advice: bool = False,
) -> SoundingPlan:
    """A logarithmic series from a thirtieth of the depth to five times it, or as far as the cable allows.

    It has 7 spacings a decade, or 3 as a first scan when the live model is to choose the rest.
    """
    if not 0.1 <= depth_m <= MAX_SPACING_M / 10:
        raise PlanError(f"The depth is {depth_m:g} m. Give one from 0.1 to {MAX_SPACING_M // 10} m.")
    if per_decade is None:
        per_decade = 3 if follow_advice else 7
    if not 2 <= per_decade <= 20:
        raise PlanError(f"A series takes 2 to 20 spacings a decade, not {per_decade}.")
    scale = 1 if array == ArrayKind.WENNER else 1.4  # AB/2 for the same depth
    longest_m = scale * REACH_IN_DEPTHS * depth_m
    if max_spacing_m is not None:
        if not 0.5 <= max_spacing_m <= MAX_SPACING_M:
            raise PlanError(f"The largest spacing is {max_spacing_m:g} m. Give one from 0.5 to {MAX_SPACING_M} m.")
        longest_m = min(longest_m, max_spacing_m)
    shortest_m = min(max(scale * depth_m / 30, 0.1), 2, longest_m / 5)
    candidates = round_spacings(shortest_m, longest_m)
    count = math.ceil(per_decade * math.log10(candidates[-1] / candidates[0]) - 0.2)
    spacings_m = dict.fromkeys(candidates[round(n * (len(candidates) - 1) / count)] for n in range(count + 1))
    steps: list[SoundingStep] = []
    for spacing_m in spacings_m:
        step = step_at(spacing_m, array)
        if steps and steps[-1].mn2_m != step.mn2_m and not follow_advice:  # read with both, to show the jump
            steps.append(step_at(spacing_m, array, steps[-1].mn2_m))
        steps.append(step)
    return SoundingPlan(
        array=array,
        target_depth_m=depth_m,
        max_spacing_m=max_spacing_m,
        follow_advice=follow_advice,
        steps=tuple(steps),
    )
