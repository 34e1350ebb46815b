"""A shot's stack with its first breaks, and the curves and section that follow from all of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np

from daq.console.gather import GatherPlot
from daq.console.plots import FigurePlot
from daq.console.widgets import Action
from daq.console.workspace import Workspace
from daq.data.record import ShotRecord
from daq.interpret import FirstBreaks, RefractionModel
from daq.survey import Blow, Survey, SurveyShot
from daq.views import refraction, sections
from daq.views.wiggles import FILTERS_HZ, Display
from daq.workflows.refraction import RefractionResult, refract
from daq.workflows.survey_picks import advice_on_stack, survey_picks

_GAIN_STEP = 1.6
_ZOOM_STEP = 0.6
_NUDGES_PER_VIEW = 250


@dataclass(frozen=True)
class _Stack:
    shot: SurveyShot
    record: ShotRecord | None
    picks: FirstBreaks | None
    user_picks_s: dict[int, float]


class PicksPanel:
    """Owns the plots and their buttons; the page lays them out."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.stack, self.last_blow = GatherPlot(editable=True), GatherPlot(editable=False)
        self.curves, self.section = FigurePlot(), FigurePlot()
        self.model: RefractionModel | None = None
        self.modelled: Callable[[], object] = lambda: None
        """Called when `model` has changed."""
        self.shot_id: int | None = None
        self._shown_id: int | None = None
        self._display = Display()
        self._filters = cycle([*FILTERS_HZ][1:] + [*FILTERS_HZ][:1])
        self._user_picks_s: dict[int, float] = {}
        self._undo: list[tuple[int, int, float | None]] = []
        self._edits = 0
        self.stack.pick_moved.connect(self._set_pick)
        self._agc = Action("A", "AGC", lambda: self._change(agc=not self._display.agc), "small")
        self._agc.setCheckable(True)
        self._filter = Action("F", "Filter off", lambda: self._change(filter=next(self._filters)), "small")
        self.buttons = [
            Action("PgUp", "Earlier shot", lambda: self._browse(-1), "small"),
            Action("PgDown", "Later shot", lambda: self._browse(1), "small"),
            Action("-", "Less gain", lambda: self._change(gain=self._display.gain / _GAIN_STEP), "small"),
            Action("+", "More gain", lambda: self._change(gain=self._display.gain * _GAIN_STEP), "small"),
            self._agc,
            self._filter,
            Action("Z", "Zoom in", lambda: self._zoom(_ZOOM_STEP), "small"),
            Action("X", "Zoom out", lambda: self._zoom(1 / _ZOOM_STEP), "small"),
            Action("Ctrl+Z", "Undo pick", self._undo_pick, "small"),
        ]
        self.keys = {
            "=": self.buttons[3].click,
            "Home": self._fit,
            "Left": lambda: self.stack.choose(self.stack.channel - 1),
            "Right": lambda: self.stack.choose(self.stack.channel + 1),
            "Up": lambda: self._nudge(-1),
            "Down": lambda: self._nudge(1),
            "Del": lambda: self._set_pick(self.stack.channel, math.nan),
            "Backspace": lambda: self._set_pick(self.stack.channel, math.nan),
            "Ins": lambda: self._set_pick(self.stack.channel, None),
        }

    def reset(self) -> None:
        """Another survey is open."""
        self._undo.clear()
        self.shot_id = self._shown_id = None
        self.stack.draw("Stack", None, None)
        self.last_blow.draw("Last blow", None, None)
        blows = self._workspace.survey.blows() if self._workspace.survey else []
        self.refresh(blows[-1].shot_id if blows else None)

    def refresh(self, shot_id: int | None = None) -> None:
        """Show this shot, or the same again, and bring the model up to date."""
        survey, edits = self._workspace.survey, self._edits
        self.shot_id = shot_id = shot_id or self.shot_id
        if survey is None:
            return
        if shot_id is not None:
            self._workspace.analyse(lambda: _load(survey, shot_id), lambda stack: self._show_stack(stack, edits))
        # While a key repeats, only the last edit needs a new fit.
        layers, method = self._workspace.layers, self._workspace.method
        self._workspace.analyse(
            lambda: refract(survey, layers=layers, method=method) if edits == self._edits else None, self._show_model
        )

    def advise(self, blow: Blow) -> None:
        """Say whether the blow's stack is enough."""
        survey = self._workspace.survey
        assert survey is not None

        def tell(advice: str) -> None:
            self._workspace.message.emit(f"Blow {blow.id} is accepted. {advice}", False)

        self._workspace.analyse(lambda: advice_on_stack(survey, blow.shot_id), tell)

    def _show_stack(self, stack: _Stack, edits: int) -> None:
        if stack.shot.id == self.shot_id and edits == self._edits:
            self._shown_id, self._user_picks_s = stack.shot.id, stack.user_picks_s
            title = (
                f"Shot {stack.shot.id} at {stack.shot.source_x_m:g} m, stack of "
                f"{stack.record.stack if stack.record else 0}"
            )
            later = frozenset((np.flatnonzero(stack.picks.later_phase) + 1).tolist() if stack.picks else ())
            self.stack.draw(
                title, stack.record, stack.picks.time_s if stack.picks else None, frozenset(stack.user_picks_s), later
            )

    def _show_model(self, fitted: RefractionResult | None) -> None:
        if fitted is not None:
            self.model = fitted
            self.curves.draw(refraction.travel_times(fitted.picks, fitted))
            section = sections.section(self.model)
            if not self.model.interfaces:
                section.title = "No depth yet"
            elif self.model.warnings:
                section.title = "Provisional depth: see Report"
            else:
                section.title = "Depth and 90 % range"
            self.section.draw(section)
            self.modelled()

    def _browse(self, step: int) -> None:
        shot_ids = sorted({blow.shot_id for blow in self._workspace.survey.blows()} if self._workspace.survey else ())
        further = [
            shot_id for shot_id in shot_ids[::step] if self.shot_id is None or (shot_id - self.shot_id) * step > 0
        ]
        if further:
            self.refresh(further[0])

    def _change(self, **changes: object) -> None:
        self._display = replace(self._display, **changes)  # type: ignore[arg-type]
        self._filter.relabel(
            "Filter off" if self._display.filter == "off" else self._display.filter.capitalize().replace("hz", "Hz")
        )
        for plot in (self.stack, self.last_blow):
            plot.set_display(self._display)

    def _zoom(self, factor: float) -> None:
        self.stack.zoom(factor)
        self.last_blow.zoom(factor)

    def _fit(self) -> None:
        self.stack.fit()
        self.last_blow.fit()

    def _nudge(self, direction: int) -> None:
        if self.stack.channel:
            low_ms, high_ms = self.stack.span_ms
            time_s = self.stack.picks_s[self.stack.channel - 1]
            moved_s = time_s + direction * (high_ms - low_ms) / 1e3 / _NUDGES_PER_VIEW
            self._set_pick(self.stack.channel, (low_ms + high_ms) / 2e3 if math.isnan(time_s) else float(moved_s))

    def _set_pick(self, channel: int, time_s: float | None) -> None:
        if channel and self._shown_id is not None:
            self._undo.append((self._shown_id, channel, self._user_picks_s.get(channel)))
            self._save_pick(self._shown_id, channel, time_s)

    def _undo_pick(self) -> None:
        if self._undo:
            self._save_pick(*self._undo.pop())

    def _save_pick(self, shot_id: int, channel: int, time_s: float | None) -> None:
        survey = self._workspace.survey
        assert survey is not None
        self._edits += 1
        if shot_id == self._shown_id:
            self._user_picks_s.pop(channel, None)
            if time_s is not None:
                self._user_picks_s[channel] = time_s
                self.stack.show_pick(channel, time_s)
        self._workspace.analyse(lambda: survey.set_user_pick(shot_id, channel, time_s), lambda _: None)
        self.refresh(shot_id)


def _load(survey: Survey, shot_id: int) -> _Stack:
    stack = survey.stack(shot_id, skip_damaged=True)
    picks = survey_picks(survey).by_shot.get(shot_id) if stack else None  # a blow may be accepted in between
    return _Stack(survey.shot(shot_id), stack, picks, survey.user_picks(shot_id))
