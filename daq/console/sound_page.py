"""The Sounding page: where the electrodes go, whether the current is on, and the model so far."""

import math
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QLineEdit

from daq.acquire import CurrentState, Stopped, Verdict, sound
from daq.console import widgets
from daq.console.observers import Question, SoundingRelay
from daq.console.plots import FigurePlot
from daq.console.sounds import Sounds
from daq.console.widgets import CURRENT_LAMPS, Action, Lamp, Page, Table, boxed, column, label, row
from daq.console.workspace import Workspace
from daq.data.wording import with_range
from daq.errors import InputError
from daq.interpret import Advice, ContactModel, SoundingModel, survey_strikes
from daq.interpret.resistivity.model import fit_summary
from daq.survey import Reading, Status, SurveySounding
from daq.views import lateral
from daq.views import sounding as views
from daq.views.figure import Figure
from daq.views.sounding import DIALS, switch_text
from daq.views.stakes import short_title, stakes
from daq.workflows.assessment import Assessment, assess_sounding
from daq.workflows.sounding_plans import DEFAULT_DEPTH_M, default_plan, is_same_line, unused_name
from drivers.meters.manual import Dial
from planner import SoundingStep
from planner.sounding import step_at

# A key or click that comes sooner than this after the question was meant for something else.
_READ_THE_QUESTION_MS = 400

Offer = tuple[str, str, Callable[[], object]]
"""A key, its text and what it does."""


class SoundPage(Page):
    def __init__(self, workspace: Workspace, sounds: Sounds) -> None:
        super().__init__()
        self._workspace, self._sounds = workspace, sounds
        self.name = unused_name(())
        self.model: SoundingModel | None = None
        self._relay: SoundingRelay | None = None
        self._readings: list[Reading] = []
        self._question: Question | None = None
        """The open question about the next position."""
        self._dial: tuple[Question, float] | None = None
        self._offers: list[Offer] = []
        self._leads = ""
        self._current = workspace.safety.state
        """The state on show, which follows the acquisition thread's in order."""
        self._is_switched_by_hand = self._was_told_to_switch_off = False
        self._samples_drawn = 0

        self.lamp, self.task, self.detail = Lamp(270), label(role="heading"), label()
        self.buttons = [Action("Return", "", partial(self._take, n), "main" if n == 0 else "small") for n in range(3)]
        self.stakes, self.wave, self.curve, self.layers = FigurePlot(26), FigurePlot(), FigurePlot(), FigurePlot()
        self.stakes.showGrid(False, False)
        self.table, self.summary = Table(), label()
        self.table.itemSelectionChanged.connect(self._draw_curve)
        self.entry = QLineEdit(placeholderText="Spacing in m")
        self.entry.setFixedWidth(170)
        self.entry.setProperty("takes_enter", True)
        self.entry.returnPressed.connect(self._entered)
        self._between = [
            Action("S", "Other spacing", self.entry.setFocus, "small"),
            Action("R", "Repeat point", self._repeat, "small"),
        ]
        self._exclude = Action("X", "Exclude or restore", self._toggle, "small")
        self._idle = [
            Action("W", "New sounding", self._new, "small"),
            Action("PgUp", "Other sounding", self._other, "small"),
        ]
        self._header = boxed(row(self.lamp, (column(self.task, self.detail), 1), *self.buttons[::-1]), height=72)
        self.stakes.setFixedHeight(74)
        left = boxed(column((self.wave, 2), (self.table, 3)), width=400)
        self.setLayout(
            column(
                self._header,
                self.stakes,
                (row(left, (column((row((self.curve, 1), (self.layers, 1)), 1), self.summary), 1)), 1),
                row(self._between[0], self.entry, self._between[1], self._exclude, *self._idle, (None, 1)),
            )
        )
        self.keys = {"Up": lambda: self._select(-1), "Down": lambda: self._select(1)}
        self._wave_timer = widgets.timer(self, 150, self._draw_wave)
        self._all_clear_timer = QTimer(self, interval=_READ_THE_QUESTION_MS, singleShot=True)
        self._all_clear_timer.timeout.connect(lambda: self.buttons[0].setEnabled(True))
        workspace.current_changed.connect(self._show_current)
        workspace.opened.connect(self._opened)
        workspace.planned.connect(self._rest)
        self._opened()

    # What the relay calls.

    def ask_step(self, step: SoundingStep | None, question: Question) -> None:
        if step is None:
            self.task.setText(f"Sounding {self.name} is complete.")
            self.detail.setText("Finish, or read another spacing.")
            self._offer(("Return", "Finish", lambda: question.answer(True)))
        else:
            self.task.setText(
                f"Sounding {self.name}: {'read' if self._leads else 'move the electrodes to'} {step.title}."
            )
            widen = bool(self._readings and (step.mn2_m or 0) > (self._readings[-1].step.mn2_m or math.inf))
            distances = "Distances are from the tape's zero."
            self.detail.setText(self._leads or (f"Widen MN now. {distances}" if widen else distances))
            self._leads = ""
            # Not Enter, which a crew presses by habit.
            self._offer(("Y", "All clear: current on", lambda: question.answer(True)))
            self.buttons[0].setEnabled(False)
            self._all_clear_timer.start()
        self._set_question(question)
        self.stakes.draw(stakes(step) if step else Figure(title=""))
        self._load_readings()

    def show_pulse(self, amps: float) -> None:
        if amps and not self._is_switched_by_hand:
            self.detail.setText(f"{1e3 * amps:+.3g} mA")

    def show_saved(self, reading: Reading) -> None:
        self._offer()
        self._draw_wave()
        saved = f"Reading {reading.id} is saved: {reading.rho_a_ohm_m:.5g} ± {reading.error_ohm_m:.2g} Ωm."
        self._workspace.message.emit(" ".join([saved, *(flag.text for flag in reading.flags)]), bool(reading.flags))
        self._sounds.play("fault" if reading.doubtful else "recorded")

    def ask_verdict(self, reading: Reading, question: Question) -> None:
        self.task.setText(f"Reading {reading.id} at {reading.step.title} is doubtful.")
        self.detail.setText("Leave the electrodes in, and mend the cause.")
        self._offer(
            ("Return", "Repeat it", lambda: question.answer(Verdict.REPEAT)),
            ("L", "Leave it out", lambda: question.answer(Verdict.EXCLUDE)),
            ("A", "Accept anyway", lambda: question.answer(Verdict.ACCEPT)),
        )
        self._load_readings()

    def show_model(self, model: SoundingModel | None, advice: Advice | None) -> None:
        self.model = model
        self.layers.draw(views.layers(model))
        self.summary.setText("")
        if model and advice:
            depths = "; ".join(
                f"{with_range(*pair)} m" for pair in zip(model.depth_m, model.depth_range_m, strict=True)
            )
            found = f"Interfaces at {depths}." if depths else "No interface."
            self.summary.setText(f"{found} {fit_summary(model)}\nAdvice: {advice.text}{self._strike_text()}")
        self._load_readings()

    def show_contact(self, model: ContactModel) -> None:
        if (survey := self._workspace.survey) and (entry := self._entry()):
            walk = survey.walk(entry.id)
            if len(model.calculated_ohm) in (0, len(walk.x_m)):  # else a newer fit is on its way
                self.curve.draw(lateral.walk_curve(walk, model))
                self.layers.draw(lateral.contact_ground(walk, model))
                self.summary.setText(" ".join([model.text, *model.warnings]))

    def show_leads(self, text: str) -> None:
        self._leads = text

    def ask_retry(self, error: Exception, question: Question) -> None:
        self.task.setText("No reading was taken.")
        self.detail.setText("")
        self._offer(("Return", "Try again", lambda: question.answer(True)))
        self._workspace.message.emit(str(error), True)
        self._sounds.play("fault")

    def show_switch(self, amps: float, limit_v: float) -> None:
        order = switch_text(amps, limit_v)
        # The next order follows at once, and must not hide the one to switch off first.
        self.detail.setText(f"Switch OFF. {order}" if amps and self._was_told_to_switch_off else order)
        self._is_switched_by_hand, self._was_told_to_switch_off = True, not amps

    def ask_dial(self, dial: Dial, shown: float | None, question: Question) -> None:
        text, unit = DIALS[dial]
        self._dial = question, unit
        self.task.setText(f"Type: {text}" + ("" if shown is None else f" (simulated: {shown / unit:.3g})"))
        self.entry.setEnabled(True)
        self.entry.setPlaceholderText("Value")
        self.entry.setFocus()

    # The page's own doings.

    def _strike_text(self) -> str:
        survey, entry = self._workspace.survey, self._entry()
        strike = survey_strikes(survey).get((entry.plan.x_m, entry.plan.y_m)) if survey and entry else None
        return f" {strike.text}" if strike else ""

    def _opened(self) -> None:
        if not self._workspace.busy:
            soundings = self._workspace.survey.soundings() if self._workspace.survey else []
            self._show_sounding(soundings[-1].name if soundings else unused_name(()))

    def _entry(self) -> SurveySounding | None:
        soundings = self._workspace.survey.soundings() if self._workspace.survey else []
        return next((entry for entry in soundings if entry.name == self.name), None)

    def _show_sounding(self, name: str) -> None:
        self.name = name
        if entry := self._entry():
            self._workspace.sounding_plan = entry.plan
        self.stakes.draw(Figure(title=""))
        self.show_model(None, None)
        self._remodel()
        self._rest()
        survey = self._workspace.survey
        self.wave.draw(views.waveform(survey.samples(self._readings[-1].id) if survey and self._readings else []))

    def _remodel(self) -> None:
        survey, entry = self._workspace.survey, self._entry()
        if survey and entry:
            self._workspace.analyse(lambda: assess_sounding(survey, entry), partial(self._show_assessed, entry.name))

    def _show_assessed(self, name: str, found: Assessment) -> None:
        if name != self.name:  # the crew has turned to another since
            return
        if found.contact:
            self.show_contact(found.contact)
        else:
            self.show_model(found.model, found.advice)

    def _rest(self) -> None:
        if self._relay is not None:
            return
        self._light()
        plan = self._workspace.sounding_plan
        depth_m = plan.target_depth_m if plan else DEFAULT_DEPTH_M
        self.detail.setText(f"It looks for an interface near {depth_m:g} m; Plan changes that." if depth_m else "")
        if self._workspace.survey is None:
            self.task.setText("Open a survey first.")
            self._offer(("Return", "Go to Start", lambda: self._workspace.go_to.emit("Start")))
        else:
            self.task.setText(
                f"Sounding {self.name}: connect the meters to {'carry on' if self._readings else 'start'}."
            )
            self._offer(("Return", "Connect", self._start))

    def _start(self) -> None:
        workspace, survey, name = self._workspace, self._workspace.survey, self.name
        assert survey is not None
        plan = workspace.sounding_plan = workspace.sounding_plan or default_plan()
        if (entry := self._entry()) and self._readings and not is_same_line(entry.plan, plan):
            self._new()
            name = self.name
        relay = SoundingRelay(workspace, self)

        def work() -> None:
            with workspace.instruments(0) as (rig, relay.panel):
                sound(survey, rig, plan, name=name, observer=relay)

        workspace.acquire(work, relay.stop.set, self._ended)
        self._relay = relay
        self._is_switched_by_hand = self._was_told_to_switch_off = False
        self._light()
        self._wave_timer.start()
        self.task.setText("Connecting ...")
        self._offer()
        workspace.message.emit("", False)

    def _ended(self, error: BaseException | None) -> None:
        self._relay = self._dial = None
        self._wave_timer.stop()
        self._rest()
        self._load_readings()
        if error is None:
            self._offer(
                ("Return", "Go to Report", lambda: self._workspace.go_to.emit("Report")), ("C", "Carry on", self._start)
            )
            self.task.setText(f"Sounding {self.name} is finished.")
        elif isinstance(error, Stopped):
            self._workspace.message.emit(f"Stopped. Every saved reading is safe. {self._current.text}", False)
        else:
            self._sounds.play("fault")

    def _show_current(self, state: CurrentState) -> None:
        self._current = state
        self._light()
        if state is CurrentState.ON:
            self.task.setText("Keep everyone clear of the electrodes.")
            if self._dial is None:
                self._offer(("Esc", "STOP", self._workspace.stop))
            self._sounds.play("current on")
        elif state.is_dangerous:
            self._workspace.message.emit(state.text, True)
            self._sounds.play("fault")

    def _light(self) -> None:
        self.lamp.light(*CURRENT_LAMPS[self._current])

    def _offer(self, *offers: Offer) -> None:
        self._offers = list(offers)
        self._all_clear_timer.stop()
        self.buttons[0].setEnabled(True)
        self._set_question(None)
        for index, button in enumerate(self.buttons):
            button.setVisible(index < len(offers))
            if index < len(offers):
                button.relabel(offers[index][1], offers[index][0])

    def _take(self, index: int) -> None:
        _, _, action = self._offers[index]
        if self._relay is not None:
            self._offer()
        action()

    def _set_question(self, question: Question | None) -> None:
        self._question = question
        for part in (*self._between, self.entry):
            part.setEnabled(question is not None)
        self.entry.setPlaceholderText("Spacing in m")
        self._exclude.setEnabled(question is not None or self._relay is None)
        for button in self._idle:
            button.setEnabled(self._relay is None and self._workspace.survey is not None)
        if self.isVisible() and not self._dial:
            self.setFocus()

    def _answer(self, value: SoundingStep | None) -> None:
        if question := self._question:
            self._offer()
            question.answer(value)

    def _entered(self) -> None:
        try:
            values = [float(word) for word in self.entry.text().replace(",", ".").split()]
        except ValueError:
            values = []
        self.entry.clear()
        if not values or not all(map(math.isfinite, values)):
            raise InputError("Type a number. For a Schlumberger spacing, MN/2 may follow it.")
        if self._dial:
            (question, unit), self._dial = self._dial, None
            question.answer(values[0] * unit)
        elif plan := self._workspace.sounding_plan:
            self._answer(step_at(values[0], plan.array, values[1] if values[1:] else None, plan.remote_m))

    def _chosen(self) -> Reading | None:
        return self._readings[self.table.currentRow()] if self._readings else None

    def _select(self, step: int) -> None:
        self.table.selectRow(min(max(self.table.currentRow() + step, 0), len(self._readings) - 1))

    def _repeat(self) -> None:
        if (reading := self._chosen()) and self._workspace.survey:
            self._workspace.survey.set_reading_status(reading.id, Status.REJECTED)
            self._answer(reading.step)

    def _toggle(self) -> None:
        if (reading := self._chosen()) and self._workspace.survey:
            status = Status.REJECTED if reading.status is Status.ACCEPTED else Status.ACCEPTED
            self._workspace.survey.set_reading_status(reading.id, status)
            self._load_readings()
            self._remodel()
            self._answer(None)

    def _new(self) -> None:
        names = {entry.name for entry in self._workspace.survey.soundings()} if self._workspace.survey else set()
        self._show_sounding(unused_name(names))

    def _other(self) -> None:
        names = [entry.name for entry in self._workspace.survey.soundings()] if self._workspace.survey else []
        if names:
            self._show_sounding(names[names.index(self.name) - 1 if self.name in names else -1])

    def _load_readings(self) -> None:
        survey, entry = self._workspace.survey, self._entry()
        known, chosen = len(self._readings), self.table.currentRow()
        self._readings = survey.readings(entry.id) if survey and entry else []
        rows = [
            (
                str(r.id),
                short_title(r.step),
                f"{r.rho_a_ohm_m:.4g}",
                " ".join([{"accepted": "", "rejected": "out"}.get(r.status, "?"), *(f.code for f in r.flags)]),
            )
            for r in self._readings
        ]
        left_out = [n for n, reading in enumerate(self._readings) if reading.status is not Status.ACCEPTED]
        self.table.fill(("No.", "At (m)", "Ωm", "Remarks"), rows, left_out)
        self.table.selectRow(chosen if known == len(rows) else len(rows) - 1)
        self._draw_curve()

    def _draw_curve(self) -> None:
        if any(reading.step.x_m is not None for reading in self._readings):
            return
        chosen = self._chosen()
        self.curve.draw(views.curve(self._readings, self.model, chosen.id if chosen else None))

    def _draw_wave(self) -> None:
        if self._relay and self._relay.samples and len(self._relay.samples) != self._samples_drawn:
            samples = self._relay.samples.copy()
            self._samples_drawn = len(samples)
            self.wave.draw(views.waveform(samples))
