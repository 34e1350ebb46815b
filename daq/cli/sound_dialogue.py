"""What `sound` tells and asks the crew in a terminal."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path

from daq.acquire import CurrentState, Rig, SoundingObserver, SoundingProgress, Verdict, sound
from daq.cli.invert import print_model, sounding_json
from daq.cli.keyboard import ask, ask_line, confirm, is_terminal
from daq.cli.lateral import contact_json
from daq.cli.opening import open_survey
from daq.cli.output import OutputClosed, explained_interruptions, print_json, say, tell, warn
from daq.cli.survey import reading_json
from daq.data.wording import figure_text, with_range
from daq.interpret import Advice, ContactModel, SoundingModel, survey_strikes
from daq.survey import Reading, Status
from daq.views.lateral import ratio_text
from daq.views.sounding import DIALS, switch_text
from daq.views.stakes import lead_text, stake_text
from daq.workflows.inversion import invert, result_of
from daq.workflows.sounding_plans import ChosenSounding
from drivers.meters.manual import Dial, Panel
from planner import ArrayKind, PlanError, SoundingStep
from planner.sounding import step_at


def run_sounding(
    folder: Path, rig: Rig, chosen: ChosenSounding, panel: Panel | None, *, auto: bool, json: bool, shift: bool = False
) -> None:
    """Read the sounding with the crew at the keyboard, or with `auto` unasked, and print the model."""
    name, plan = chosen.name, chosen.plan
    with open_survey(folder, write=True) as survey:
        observer = (Reporter if auto else Prompter)(panel, json=json)
        with explained_interruptions("sound", "reading"), current_told_at_exit(observer):
            sound(survey, rig, plan, name=name, observer=observer)
        sounding_id = next(entry.id for entry in survey.soundings() if entry.name == name)
        curve, ratios = survey.curve(sounding_id), ratio_text(plan.array, survey.readings(sounding_id))
        strike = survey_strikes(survey).get((plan.x_m, plan.y_m)) if plan.array is ArrayKind.LEE else None
    if not observer.readings_saved:
        tell("No reading was taken. For a new sounding in this survey, give it a --name.")
    if found := observer.contact:
        if json:
            print_json({"event": "contact", "name": name, **contact_json(found)})
        else:
            say(f"\n{name}: {found.text}", "bold")
        warn(*found.warnings)
        return
    model = result_of(curve, observer.model) if observer.model else None
    if shift and model:
        (model,) = invert(curve, layers=plan.layers, fixed=plan.fixed, shift_segments=True)
        curve = model.sounding
    if json:
        more = {"advice": _advice_json(observer.advice)} | ({"strike": asdict(strike)} if strike else {})
        print_json({"event": "model", **sounding_json(curve, model), **more})
    elif model:
        print_model(model)
        say("\n".join(filter(None, [ratios, strike.text if strike else ""])))
    warn(*(model.warnings if model else ["There is no accepted reading, and so no model."]))


@contextmanager
def current_told_at_exit(observer: SoundingObserver) -> Iterator[None]:
    """However a command ends, it says what is known of the current."""
    try:
        yield
    finally:
        with suppress(OutputClosed):
            tell_current(observer.safety.state)


def tell_current(state: CurrentState, indent: str = "") -> None:
    """In red if it may be dangerous, and in green only if the source has confirmed that it is off."""
    style = "bold white on red" if state.is_dangerous else "green" if state is CurrentState.OFF else "yellow"
    tell(f"{indent}{state.text}{' Ctrl-C stops it.' if state is CurrentState.ON else ''}", style)


def _advice_json(advice: Advice | None) -> dict[str, object] | None:
    if advice is None:
        return None
    return {"complete": advice.step is None, "spacing_m": advice.step and advice.step.spacing_m, "text": advice.text}


class Reporter(SoundingObserver):
    """Tells what happens, and answers by itself. `panel` is the simulator's, for manual meters."""

    def __init__(self, panel: Panel | None, *, json: bool) -> None:
        super().__init__()
        self.readings_saved = 0
        self.model: SoundingModel | None = None
        self.advice: Advice | None = None
        self.contact: ContactModel | None = None
        self._mn2_m: float | None = None
        self._panel, self._json = panel, json

    def next_step(self, progress: SoundingProgress) -> SoundingStep | None:
        self._advise(progress)
        if step := super().next_step(progress):
            self._stake_out(step)
        return step

    def state_changed(self, state: CurrentState) -> None:
        if state in (CurrentState.FOUND_ON, CurrentState.MAY_BE_ON):
            tell_current(state, "  ")

    def switch_leads(self, step: SoundingStep, *, by_relays: bool) -> None:
        tell(f"  {lead_text(by_relays=by_relays)}")

    def located(self, model: ContactModel) -> None:
        self.contact = model
        self._event("update", contact_json(model))
        tell(f"  {model.text}")

    def _stake_out(self, step: SoundingStep) -> None:
        if self._mn2_m and step.mn2_m and step.mn2_m != self._mn2_m:
            tell(f"{'Widen' if step.mn2_m > self._mn2_m else 'Narrow'} MN now.", "bold")
        self._mn2_m = step.mn2_m
        tell(stake_text(step), "bold")

    def saved(self, reading: Reading) -> None:
        self.readings_saved += 1
        self._event("saved", reading_json(reading))
        text = f"{reading.rho_a_ohm_m:.5g} ± {reading.error_ohm_m:.2g} Ωm at {figure_text(1e3 * reading.current_a)} mA"
        if reading.self_potential_v is not None and reading.contact_ohm is not None:
            text += f"; self-potential {1e3 * reading.self_potential_v:.0f} mV"
            text += f", A-B {figure_text(reading.contact_ohm / 1e3)} kΩ"
        tell(f"  Reading {reading.id} saved: {text}.")

    def judge(self, reading: Reading, *, is_repeat: bool) -> Verdict:
        warn(*(flag.text for flag in reading.flags))
        return super().judge(reading, is_repeat=is_repeat)

    def judged(self, reading: Reading, status: Status) -> None:
        self._event(status.value, {"id": reading.id})
        if status is Status.REJECTED:
            tell(f"  Reading {reading.id} is left out of the model. It stays in the survey.")

    def modelled(self, model: SoundingModel, advice: Advice) -> None:
        self.model, self.advice = model, advice
        keys = "thickness_m", "resistivity_ohm_m", "depth_range_m", "basement_range_m", "depth_seen_m", "rms_percent"
        self._event("update", {key: getattr(model, key) for key in keys} | {"advice": _advice_json(advice)})
        bases = [f" to {with_range(*pair)} m" for pair in zip(model.depth_m, model.depth_range_m, strict=True)]
        layers = (
            f"{figure_text(rho)} Ωm{base}" for rho, base in zip(model.resistivity_ohm_m, [*bases, ""], strict=True)
        )
        tell(f"  {'; '.join(layers)}. Depth of investigation {figure_text(model.depth_seen_m)} m.")

    def switch_source(self, amps: float, limit_v: float) -> None:
        (self._panel or SoundingObserver()).switch_source(amps, limit_v)

    def read_dial(self, dial: Dial) -> float:
        return (self._panel or SoundingObserver()).read_dial(dial)

    def _advise(self, progress: SoundingProgress) -> None:
        if self.advice and not (progress.planned and progress.sounding.plan.follow_advice):
            tell(f"  Advice: {self.advice.text}")

    def _event(self, name: str, fields: dict[str, object]) -> None:
        if self._json:
            print_json({"event": name, **fields})


class Prompter(Reporter):
    """Asks the crew at each step."""

    def next_step(self, progress: SoundingProgress) -> SoundingStep | None:
        self._advise(progress)
        plan, step = progress.sounding.plan, progress.planned or progress.advised
        while True:
            question = (
                f"Enter: {step.title}, a number: that spacing, q: quit >"
                if step
                else "Enter: finish, a number: that spacing >"
            )
            answer = ask_line(question).lower()
            if not answer or answer.startswith("q"):
                return None if answer else step
            try:
                spacing, *mn2 = (float(word) for word in answer.replace(",", ".").split())
                return step_at(spacing, plan.array, mn2[0] if mn2 else None, plan.remote_m)
            except PlanError as error:
                tell(str(error), "red")
            except ValueError:
                tell("Type a spacing in metres; for Schlumberger, MN/2 may follow it.", "red")

    def electrodes_clear(self, step: SoundingStep, *, simulated: bool) -> bool:
        self._stake_out(step)
        return self._all_clear("  Electrodes in, and everyone clear of them?", "not yet", simulated=simulated)

    def _all_clear(self, question: str, otherwise: str, *, simulated: bool) -> bool:
        # A script may feed in a field book's readings for a source that no program can switch on.
        is_field_book = self.safety.state is CurrentState.BY_HAND and not is_terminal()
        # Not Enter, which a crew presses by habit.
        return confirm(
            f"{question} y: switch the current on, Enter: {otherwise} >", may_type_ahead=simulated or is_field_book
        )

    def state_changed(self, state: CurrentState) -> None:
        tell_current(state, "  ")

    def judge(self, reading: Reading, *, is_repeat: bool) -> Verdict:
        if super().judge(reading, is_repeat=False) is Verdict.ACCEPT:
            return Verdict.ACCEPT
        answer = ask(f"  Reading {reading.id} is doubtful. Enter: repeat, a: accept anyway, x: leave it out >", "ax")
        return {"": Verdict.REPEAT, "a": Verdict.ACCEPT, "x": Verdict.EXCLUDE}[answer]

    def retry(self, error: Exception) -> bool:
        tell(f"{error}", "red")
        return ask("  Enter: carry on, q: quit >", "q") != "q"

    def switch_source(self, amps: float, limit_v: float) -> None:
        tell(f"  {switch_text(amps, limit_v)}", "bold")
        if self._panel:
            self._panel.switch_source(amps, limit_v)

    def read_dial(self, dial: Dial) -> float:
        question, unit = DIALS[dial]
        shown = f" (the simulated dial shows {self._panel.read_dial(dial) / unit:.3g})" if self._panel else ""
        while True:
            try:
                value = float(ask_line(f"    {question}{shown} >").replace(",", "."))
            except ValueError:
                value = math.nan
            if abs(value) < 1e7:
                return value * unit
            tell("    Type a number. Ctrl-C stops.", "red")
