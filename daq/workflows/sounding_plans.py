"""Which sounding a run belongs to, and which plan it follows."""

import itertools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from daq.formats.toml_files import revised
from daq.survey import Survey
from daq.survey.core import is_survey
from daq.text import plain_text
from planner import ArrayKind, SoundingPlan, design_sounding, plan_at_spacings

DEFAULT_DEPTH_M = 20
"""The target of a sounding that was given none."""
_PLACE = {"x_m", "y_m", "height_m", "bearing_deg"}


@dataclass(frozen=True, kw_only=True)
class SoundingRequest:
    """What the crew asked for. Whatever is None is carried on from the earlier sounding, or takes its default."""

    name: str | None = None
    plan: SoundingPlan | None = None
    array: ArrayKind | None = None
    spacings_m: Sequence[float] | None = None
    mn2_m: Sequence[float] = ()
    depth_m: float | None = None
    remote_m: float | None = None
    max_spacing_m: float | None = None
    settings: Mapping[str, object] = field(default_factory=dict)
    """Further fields of the plan, by name."""


@dataclass(frozen=True)
class ChosenSounding:
    name: str
    plan: SoundingPlan
    has_default_depth: bool


def stored_plans(folder: Path) -> dict[str, SoundingPlan]:
    """Of each sounding by its name, if there is a survey in the folder."""
    if not is_survey(folder):
        return {}
    with Survey(folder, on_damage=lambda _: None) as survey:  # the run itself will warn of it
        return {sounding.name: sounding.plan for sounding in survey.soundings()}


def choose_sounding(known: Mapping[str, SoundingPlan], wanted: SoundingRequest) -> ChosenSounding:
    """Carry on with the named or the last of the `known` soundings. Another array or place starts a new one."""
    name = plain_text(wanted.name) if wanted.name else next(reversed(list(known)), unused_name(()))
    earlier = known.get(name)
    steps = wanted.plan or _steps_for(wanted, earlier)
    plan = steps or default_plan(wanted, earlier)
    is_moved = any(wanted.settings.get(key) is not None for key in ("x_m", "bearing_deg"))
    if earlier and not wanted.plan and not is_moved:
        plan = revised(plan, **earlier.model_dump(include=_PLACE))
    plan = revised(plan, target_depth_m=wanted.depth_m, max_spacing_m=wanted.max_spacing_m, **wanted.settings)
    if not wanted.name and earlier and not is_same_line(earlier, plan):
        name = unused_name(known)
    return ChosenSounding(name, plan, has_default_depth=steps is None and wanted.depth_m is None)


def default_plan(wanted: SoundingRequest | None = None, earlier: SoundingPlan | None = None) -> SoundingPlan:
    """A coarse scan for the target depth, after which the advice is followed."""
    wanted = wanted or SoundingRequest()
    array, remote_m = _array_and_remote(wanted, earlier)
    depth_m = DEFAULT_DEPTH_M if wanted.depth_m is None else wanted.depth_m
    return design_sounding(
        depth_m, array=array, max_spacing_m=wanted.max_spacing_m, follow_advice=True, remote_m=remote_m
    )


def unused_name(names: Collection[str]) -> str:
    """The first of S1, S2 and so on that is free."""
    return next(name for number in itertools.count(1) if (name := f"S{number}") not in names)


def is_same_line(old: SoundingPlan, new: SoundingPlan) -> bool:
    """Whether readings by both plans belong to one sounding. Wenner's, Lee's and Schlumberger's mix."""
    centred = {ArrayKind.WENNER, ArrayKind.SCHLUMBERGER, ArrayKind.LEE}
    is_alike = old.array is new.array or {old.array, new.array} <= centred
    return is_alike and (old.x_m, old.y_m, old.bearing_deg) == (new.x_m, new.y_m, new.bearing_deg)


def _steps_for(wanted: SoundingRequest, earlier: SoundingPlan | None) -> SoundingPlan | None:
    """The spacings that were asked for; or the earlier plan, if nothing about it is to change."""
    array, remote_m = _array_and_remote(wanted, earlier)
    if wanted.spacings_m is not None:
        return plan_at_spacings(wanted.spacings_m, array, wanted.mn2_m, remote_m)
    is_unchanged = earlier and wanted.depth_m is None and array is earlier.array and remote_m == earlier.remote_m
    return earlier if is_unchanged else None


def _array_and_remote(wanted: SoundingRequest, earlier: SoundingPlan | None) -> tuple[ArrayKind, float | None]:
    # Spacings or a depth ask for a sounding, which a walk's array cannot give.
    if earlier is None or (earlier.array.is_walk and (wanted.spacings_m or wanted.depth_m) and not wanted.array):
        return wanted.array or ArrayKind.WENNER, wanted.remote_m
    array = wanted.array or earlier.array
    return array, wanted.remote_m or (earlier.remote_m if array is earlier.array else None)
