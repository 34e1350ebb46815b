"""What `shoot` tells and asks the crew in a terminal."""

import math
from dataclasses import asdict
from pathlib import Path

import numpy as np

from daq.acquire import Rig, ShotObserver, ShotProgress, Step, set_time_zero
from daq.cli.keyboard import ask, ask_line
from daq.cli.opening import open_survey
from daq.cli.output import explained_interruptions, print_json, say, tell, warn
from daq.cli.refract import describe, model_json
from daq.cli.zero import retimed_text
from daq.data.record import ShotRecord
from daq.errors import InputError, StorageError
from daq.interpret import pick_first_breaks
from daq.survey import Blow, Status, Survey, SurveyShot
from daq.timing import TriggerKind, TriggerState
from daq.views.break_trace import break_text
from daq.views.cables import cable_text
from daq.workflows.advised_shots import shoot_with_advice
from daq.workflows.refraction import refract
from daq.workflows.survey_picks import advice_on_stack, survey_picks
from daq.workflows.time_zero import may_be_mistimed
from planner import SpreadPlan

_STEPS = {"": Step.ARM, "n": Step.NEXT_SHOT, "b": Step.PREVIOUS_SHOT, "q": Step.STOP}
_SHADES = " .:=+#"
_GATHER_COLUMNS = 56


def run_shooting(
    folder: Path, rig: Rig, plan: SpreadPlan, *, auto: bool, blows: int | None, json: bool, advice: bool = False
) -> None:
    """Shoot the plan with the crew at the keyboard, or with `auto` unasked, and print the model."""
    with open_survey(folder, write=True) as survey:
        observer = (Reporter if auto else Prompter)(survey, rig, json=json)

        def wants(shot_x_m: float) -> bool:
            return not observer.quit and (advice or observer.wants(shot_x_m))

        with explained_interruptions("shoot", "blow"):
            model = shoot_with_advice(survey, rig, plan, observer, blows, wants)
        if not observer.blows_saved:
            tell("No blow was recorded. If the plan is complete, --blows N adds more.")
        if json:
            print_json({"event": "model", **model_json(model)})
        else:
            say(f"\nBlows in {survey.folder}: {len(survey.blows())}\n{describe(model)}", "bold")
        warn(*model.warnings)


def text_gather(record: ShotRecord) -> str:
    """A row per channel, darker for stronger motion, with a bar at the first break."""
    picks_s = pick_first_breaks(record).time_s
    last_s = record.time_s[-1]
    end_s = min(last_s, 1.4 * np.nanmax(picks_s)) if np.any(picks_s > 0) else last_s
    edges = np.searchsorted(record.time_s, np.linspace(0, end_s, _GATHER_COLUMNS + 1))
    lines = [f"   ch    x (m)  0{f'{1e3 * end_s:.0f} ms':>{_GATHER_COLUMNS - 1}}  pick"]
    for channel, (trace, pick_s) in enumerate(zip(record.traces_v, picks_s, strict=True)):
        level = np.maximum.reduceat(np.abs(trace - np.median(trace))[: edges[-1] + 1], edges[:-1])
        cells = [_SHADES[int(share)] for share in np.sqrt(level / (level.max() or 1)) * (len(_SHADES) - 0.01)]
        if not math.isnan(pick_s):
            cells[int(np.clip(pick_s / end_s * _GATHER_COLUMNS, 0, _GATHER_COLUMNS - 1))] = "|"
        x_m = record.receiver_x_m[channel] if record.receiver_x_m else 0
        pick = "none" if math.isnan(pick_s) else f"{1e3 * pick_s:.1f}"
        lines.append(f"{channel + 1:5} {x_m:8g}  {''.join(cells)} {pick:>5}")
    return "\n".join(lines)


class Reporter(ShotObserver):
    """Tells what happens, and answers by itself."""

    def __init__(self, survey: Survey, rig: Rig, *, json: bool) -> None:
        super().__init__()
        self.blows_saved, self.quit = 0, False
        self._survey, self._json = survey, json
        self._tone = rig.shot_break.kind is TriggerKind.TONE
        self._shot: SurveyShot | None = None
        self._retimed_ids: set[int] = set()

    def next_step(self, progress: ShotProgress) -> Step:
        self._introduce(progress.shot)
        return super().next_step(progress)

    def wants(self, shot_x_m: float) -> bool:
        """Whether to add the advised shot to a finished plan."""
        return False

    def trigger_changed(self, state: TriggerState) -> None:
        if state is TriggerState.READY:
            tell(f"  {'Tone locked' if self._tone else 'Armed'}: ready for the blow.", "green")
        elif state is TriggerState.LOST:
            warn("The shot-break signal was lost without a clean break. Hold fire; a blow now cannot be timed.")

    def saved(self, blow: Blow) -> None:
        self.blows_saved += 1
        self._event("saved", asdict(blow))
        timing = "is in doubt" if may_be_mistimed(blow) else f"± {1e3 * (blow.break_error_s or 0):.2f} ms"
        tell(f"  Blow {blow.id} saved; time zero {timing}.")

    def accept(self, blow: Blow, record: ShotRecord) -> bool:
        warn(*(flag.text for flag in blow.flags))
        return super().accept(blow, record)

    def judged(self, blow: Blow, status: Status) -> None:
        self._event(status.value, {"id": blow.id})
        if status is Status.REJECTED:
            tell(f"  Blow {blow.id} rejected. It stays on the disk, outside the stack.")
            if may_be_mistimed(blow) and blow.id not in self._retimed_ids:
                tell(f"  To use it with another time zero, see: shotbreak zero {self._survey.folder} {blow.id}")
        elif advice := advice_on_stack(self._survey, blow.shot_id):
            tell(f"  {advice}")

    def shot_done(self, shot: SurveyShot) -> None:
        picks, model = survey_picks(self._survey).by_shot.get(shot.id), refract(self._survey)
        times = [None if math.isnan(time_s) else time_s for time_s in picks.time_s] if picks else []
        self._event(
            "shot",
            {
                "shot_id": shot.id,
                "source_x_m": shot.source_x_m,
                "receiver_x_m": shot.receiver_x_m,
                "first_breaks_s": times,
            }
            | model_json(model),
        )
        tell("\n".join([describe(model), *(f"  {warning}" for warning in model.warnings)]))

    def _introduce(self, shot: SurveyShot) -> None:
        x_m = shot.receiver_x_m
        if self._shot is None or (self._shot.receiver_x_m, self._shot.receiver_y_m) != (x_m, shot.receiver_y_m):
            tell(f"Lay out {cable_text(x_m, shot.receiver_y_m)}.", "bold")
        if shot != self._shot:
            tell(shot.title, "bold")
        self._shot = shot

    def _event(self, name: str, fields: dict[str, object]) -> None:
        if self._json:
            print_json({"event": name, **fields})


class Prompter(Reporter):
    """Asks the crew at each step."""

    def next_step(self, progress: ShotProgress) -> Step:
        self._introduce(progress.shot)
        question = (
            f"  Blow {progress.accepted + 1} of {progress.wanted}. Enter: arm, n: next shot, b: back a shot, q: quit >"
        )
        step = _STEPS[ask(question, "nbq")]
        self.quit = step is Step.STOP
        return step

    def wants(self, shot_x_m: float) -> bool:
        try:
            return ask(f"The plan is done. y: add the advised shot at {shot_x_m:g} m, Enter: finish >", "ynq") == "y"
        except EOFError:
            return False

    def trigger_changed(self, state: TriggerState) -> None:
        if state is TriggerState.WAITING and self._tone:
            tell("  Listening for the tone ...")
        super().trigger_changed(state)

    def accept(self, blow: Blow, record: ShotRecord) -> bool:
        tell(text_gather(record))
        if super().accept(blow, record):
            return ask(f"  Blow {blow.id}. Enter: accept, r: reject >", "ar") != "r"
        question, keys = f"  Blow {blow.id} is doubtful. Enter: reject, a: accept anyway", "ar"
        if may_be_mistimed(blow):
            question, keys = f"{question}, z: set time zero", "arz"
        while (answer := ask(f"{question} >", keys)) == "z":
            if self._set_zero(blow, record):
                return False  # the new blow takes its place
        return answer == "a"

    def _set_zero(self, blow: Blow, record: ShotRecord) -> bool:
        """Whether a blow with another time zero was accepted."""
        tell(break_text(self._survey.break_trace(blow.id), record))
        if not (answer := ask_line("  The break's time in ms, g: from the near geophones, Enter: back >").lower()):
            return False
        try:
            break_s = None if answer == "g" else float(answer.replace(",", ".")) / 1e3
            retimed = set_time_zero(self._survey, blow.id, break_s)
        except (InputError, StorageError) as error:
            tell(f"  {error}", "red")
            return False
        except ValueError:
            tell("  Type a number of milliseconds, or g.", "red")
            return False
        self._retimed_ids.add(blow.id)
        self._event("saved", asdict(retimed))
        self._event(retimed.status.value, {"id": retimed.id})
        tell(f"  {retimed_text(retimed)}")
        return retimed.status is Status.ACCEPTED

    def retry(self, error: Exception) -> bool:
        tell(str(error), "red")
        return ask("  Enter: try again, q: quit >", "q") != "q"
