"""What `sound` tells and asks the crew in a terminal."""

import math
from pathlib import Path

from daq.acquire import Rig, SoundingObserver, SoundingProgress, Verdict, sound
from daq.cli.invert import print_model, sounding_json
from daq.cli.output import ask, ask_line, explained_interruptions, print_json, tell, warn
from daq.cli.survey import reading_json
from daq.interpret import Advice, SoundingModel
from daq.survey import Reading, Status, Survey
from daq.views.figure import figure_text, with_range
from daq.views.sounding import DIALS, switch_text
from drivers.meters.manual import Dial, Panel
from planner import PlanError, SoundingPlan, SoundingStep
from planner.sounding import step_at


def run_sounding(
    folder: Path, rig: Rig, plan: SoundingPlan, name: str, panel: Panel | None, *, auto: bool, json: bool
) -> None:
    with Survey(folder, write=True) as survey:
        observer = (Reporter if auto else Prompter)(panel, json=json)
        with explained_interruptions("sound", "reading"):
            sound(survey, rig, plan, name=name, observer=observer)
        curve = survey.curve(next(entry.id for entry in survey.soundings() if entry.name == name))
    if not observer.readings_saved:
        tell("No reading was taken. For a new sounding in this survey, give it a --name.")
    if json:
        print_json({"event": "model", **sounding_json(curve, observer.model), "advice": _advice_json(observer.advice)})
    elif observer.model:
        print_model(curve, observer.model)
    warn(*(observer.model.warnings if observer.model else ["There is no accepted reading, and so no model."]))


def _advice_json(advice: Advice | None) -> dict[str, object] | None:
    if advice is None:
        return None
    return {"complete": advice.step is None, "spacing_m": advice.step and advice.step.spacing_m, "text": advice.text}


def stake_out(step: SoundingStep) -> str:
    ab2_m, mn2_m = step.half_spans_m
    return f"{step.title}: M and N at {mn2_m:g} m, A and B at {ab2_m:g} m, each way from the centre."


class Reporter(SoundingObserver):
    """Tells what happens, and answers by itself. `panel` is the simulator's, for manual meters."""

    def __init__(self, panel: Panel | None, *, json: bool) -> None:
        super().__init__()
        self.readings_saved = 0
        self.model: SoundingModel | None = None
        self.advice: Advice | None = None
        self._panel, self._json = panel, json

    def next_step(self, progress: SoundingProgress) -> SoundingStep | None:
        self._advise(progress)
        if step := super().next_step(progress):
            tell(stake_out(step), "bold")
        return step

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
        keys = "thickness_m", "resistivity_ohm_m", "depth_range_m", "depth_seen_m", "rms_percent"
        self._event("update", {key: getattr(model, key) for key in keys} | {"advice": _advice_json(advice)})
        bases = [f" to {with_range(*pair)} m" for pair in zip(model.depth_m, model.depth_range_m, strict=True)]
        layers = (
            f"{figure_text(rho)} Ωm{base}" for rho, base in zip(model.resistivity_ohm_m, [*bases, ""], strict=True)
        )
        tell(f"  {'; '.join(layers)}. Seen to {figure_text(model.depth_seen_m)} m.")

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

    _energised = False
    _switched_by_us = True

    def next_step(self, progress: SoundingProgress) -> SoundingStep | None:
        self._advise(progress)
        step = progress.planned or progress.advised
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
                return step_at(spacing, progress.sounding.plan.array, *mn2[:1])
            except PlanError as error:
                tell(str(error), "red")
            except ValueError:
                tell("Type a spacing in metres; for Schlumberger, MN/2 may follow it.", "red")

    def electrodes_clear(self, step: SoundingStep, *, simulated: bool) -> bool:
        tell(stake_out(step), "bold")
        self._energised = False
        # Not Enter, which a crew presses by habit.
        return ask("  Stakes in, and everyone clear of them? y: switch the current on, Enter: not yet >", "yn") == "y"

    def current_changed(self, amps: float) -> None:
        if amps and not self._energised:
            self._energised = True
            tell("  CURRENT ON. Keep clear of the stakes. Ctrl-C stops it.", "bold white on red")

    def saved(self, reading: Reading) -> None:
        tell("  Current off." if self._switched_by_us else "  Switch OFF before anyone touches a stake.", "green")
        super().saved(reading)

    def judge(self, reading: Reading, *, is_repeat: bool) -> Verdict:
        if super().judge(reading, is_repeat=False) is Verdict.ACCEPT:
            return Verdict.ACCEPT
        answer = ask(f"  Reading {reading.id} is doubtful. Enter: repeat, a: accept anyway, x: leave it out >", "ax")
        return {"": Verdict.REPEAT, "a": Verdict.ACCEPT, "x": Verdict.EXCLUDE}[answer]

    def retry(self, error: Exception) -> bool:
        tell(f"{error}", "red")
        return ask("  Enter: carry on, q: quit >", "q") != "q"

    def switch_source(self, amps: float, limit_v: float) -> None:
        self._switched_by_us = False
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
