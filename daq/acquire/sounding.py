"""Takes a crew through a sounding: place, confirm, read, save, judge, model, advise."""

import threading
from collections import Counter
from dataclasses import asdict, dataclass, replace
from enum import Enum, auto
from functools import cached_property

from daq.acquire.alternating import reader_for
from daq.acquire.meters import Meters, open_meters
from daq.acquire.reading import BadContact
from daq.acquire.rig import Rig
from daq.acquire.safety import CurrentState, ReadingInterrupted, Safety
from daq.acquire.wiring import wiring_of, with_reconnection
from daq.errors import InputError, StorageError
from daq.interpret.contact import ContactModel
from daq.interpret.sounding.advice import Advice, advise
from daq.interpret.sounding.doubts import layered_ground_flags
from daq.interpret.sounding.invert import SoundingModel, invert_sounding, parse_fixed
from daq.interpret.sounding.segments import missing_overlap, weak_signal_flags
from daq.interpret.sounding.sideways import lee_flags
from daq.interpret.stations import survey_contact
from daq.survey import RawSample, Reading, Status, Survey, SurveySounding
from daq.text import plain_text
from drivers.errors import InstrumentError, LinkLost, Overload
from drivers.meters.manual import Dial
from planner import ArrayKind, SoundingPlan, SoundingStep
from planner.sounding import steps_at

_MAX_REJECTED_IN_A_ROW = 6
_MAX_INTERRUPTIONS_IN_A_ROW = 3
_ROOM_FOR_A_READING_BYTES = 1 << 17


class Verdict(Enum):
    ACCEPT = auto()
    EXCLUDE = auto()
    REPEAT = auto()
    """Exclude it, and read the same position again."""


@dataclass(frozen=True, kw_only=True)
class SoundingProgress:
    sounding: SurveySounding
    planned: SoundingStep | None
    """The next step of the plan, or a repeat; None when all are done."""
    advised: SoundingStep | None
    """What the live model would read next, leaving out positions that were already tried."""
    rejected_in_a_row: int


class SoundingObserver:
    """The person at the laptop. This one answers by itself, and so can clear only simulated stakes."""

    def __init__(self) -> None:
        self.stop = threading.Event()
        """Set it from any thread: the current goes off and `sound` raises Stopped."""

    @cached_property
    def safety(self) -> Safety:
        """Its `state` is what is known of the current, also after `sound` has returned or raised."""
        return Safety(self.state_changed)

    def state_changed(self, state: CurrentState) -> None:
        """What is known of the current has changed. Show it at once."""

    def next_step(self, progress: SoundingProgress) -> SoundingStep | None:
        """Where the stakes go next; None ends the sounding."""
        if progress.planned or not progress.sounding.plan.follow_advice:
            return progress.planned
        return progress.advised if progress.rejected_in_a_row < _MAX_REJECTED_IN_A_ROW else None

    def electrodes_clear(self, step: SoundingStep, *, simulated: bool) -> bool:
        """Whether the stakes are in and nobody touches them. Asked before every reading."""
        if not simulated:
            raise InputError(
                "A person must confirm that the electrodes are clear before real current flows, so a sounding "
                "cannot run by itself (--auto) on this rig."
            )
        return True

    def current_changed(self, amps: float) -> None:
        """Called before each pulse, and with 0 after it. Be quick: a pause of two seconds ends the all-clear."""

    def sampled(self, sample: RawSample) -> None:
        """The current is on, so be quick."""

    def saved(self, reading: Reading) -> None:
        """The reading is on the disk."""

    def judge(self, reading: Reading, *, is_repeat: bool) -> Verdict:
        return Verdict.ACCEPT if not reading.doubtful else Verdict.EXCLUDE if is_repeat else Verdict.REPEAT

    def judged(self, reading: Reading, status: Status) -> None:
        """The verdict is on the disk."""

    def modelled(self, model: SoundingModel, advice: Advice) -> None:
        """The model of the accepted readings has been brought up to date."""

    def located(self, model: ContactModel) -> None:
        """The same, for a walk across a contact."""

    def switch_leads(self, step: SoundingStep, *, by_relays: bool) -> None:
        """The stakes stay where they are for this reading. Called before `electrodes_clear`."""

    def retry(self, error: Exception) -> bool:
        """Whether to try again after a bad contact, an interruption, a full disk or a lost link."""
        return isinstance(error, LinkLost) or isinstance(error.__cause__, LinkLost | ReadingInterrupted)

    def switch_source(self, amps: float, limit_v: float) -> None:
        """For a manual source: tell the crew to set about this current, whose sign is the direction; 0 is off."""
        raise InputError("A manual source needs a person to switch it, so it cannot run by itself.")

    def read_dial(self, dial: Dial) -> float:
        """For a manual meter: amperes through A and B, signed volts across M and N, or the source's volts."""
        raise InputError("A manual meter needs a person to read it, so it cannot run by itself.")


def sound(
    survey: Survey, rig: Rig, plan: SoundingPlan, *, name: str = "S1", observer: SoundingObserver | None = None
) -> None:
    """Read what the survey's sounding of that name still lacks of the plan."""
    crew, name = observer or SoundingObserver(), plain_text(name)
    parse_fixed(plan.fixed, plan.layers)  # refuse now, not after the first reading
    for known in survey.soundings():
        if known.name == name and not is_same_line(known.plan, plan) and survey.readings(known.id):
            raise InputError(f"Sounding {name} was read with another array, place or direction. Give a new --name.")

    def connect_and_follow() -> None:
        with (
            open_meters(rig, wiring, crew) as meters,
            survey._running(meters.name, rig.model_dump(), rig.simulated) as run_id,
        ):
            if meters.source_was_on:
                survey.note("The source was found switched on, and was switched off.")
            _Sounding(survey, rig, meters, crew, run_id, survey._follow_sounding(name, plan)).follow()

    with crew.safety.warning_kept(), wiring_of(rig) as wiring:
        with_reconnection(connect_and_follow, rig, crew.retry, crew.stop)


def is_same_line(old: SoundingPlan, new: SoundingPlan) -> bool:
    """Whether readings by both plans belong to one sounding. Wenner's, Lee's and Schlumberger's mix."""
    centred = {ArrayKind.WENNER, ArrayKind.SCHLUMBERGER, ArrayKind.LEE}
    alike = old.array is new.array or {old.array, new.array} <= centred
    return alike and (old.x_m, old.y_m, old.bearing_deg) == (new.x_m, new.y_m, new.bearing_deg)


@dataclass
class _Sounding:
    survey: Survey
    rig: Rig
    meters: Meters
    observer: SoundingObserver
    run_id: int
    sounding: SurveySounding
    _passed: bool = False
    _placed: SoundingStep | None = None
    _interruptions: int = 0

    def follow(self) -> None:
        repeat = None
        for reading in self._readings(Status.PENDING):  # an interruption came between saving and judging
            repeat = reading.step if self._judge(reading, is_repeat=False) is Verdict.REPEAT else repeat
        rejected, modelled, advised = 0, None, None
        while True:
            # The observer may have changed an earlier verdict, too.
            if modelled != (verdicts := [reading.status for reading in self.survey.readings(self.sounding.id)]):
                modelled, advised = verdicts, self._update_model()
            progress = SoundingProgress(
                sounding=self.sounding,
                planned=repeat or self._next_planned(),
                advised=advised,
                rejected_in_a_row=rejected,
            )
            step = self.observer.next_step(progress)
            if step is None:
                return
            if (taken := self._take_reading(step)) is not None:
                verdict = self._judge(taken, is_repeat=step == repeat)
                repeat = step if verdict is Verdict.REPEAT else None
                rejected = 0 if verdict is Verdict.ACCEPT else rejected + 1

    def _readings(self, *statuses: Status) -> list[Reading]:
        return [reading for reading in self.survey.readings(self.sounding.id) if reading.status in statuses]

    def _next_planned(self) -> SoundingStep | None:
        """A position counts as done as often as it was accepted, or once if it was only ever excluded."""
        done = Counter(reading.step for reading in self._readings(Status.ACCEPTED))
        done |= Counter({reading.step: 1 for reading in self._readings(Status.REJECTED)})
        for step in (*self._rest_of_position(done), *(() if self._passed else self.sounding.plan.steps)):
            done[step] -= 1
            if done[step] < 0:
                return step
        return None

    def _rest_of_position(self, done: Counter[SoundingStep]) -> list[SoundingStep]:
        """What a spacing that the plan does not list still lacks: its other parts, or an overlap of MN."""
        plan, steps = self.sounding.plan, [reading.step for reading in self._readings(Status.ACCEPTED)]
        if not steps or steps[-1] in plan.steps:
            return []
        if plan.array in (ArrayKind.LEE, ArrayKind.RACOM):
            wanted = steps_at(steps[-1].spacing_m, plan.array, None, plan.remote_m)
        else:
            wanted = list(filter(None, [missing_overlap(steps)]))
        return [step for step in wanted if not done[step]]

    def _update_model(self) -> SoundingStep | None:
        curve, plan = self.survey.curve(self.sounding.id), self.sounding.plan
        if plan.array.is_walk:
            found = survey_contact(self.survey, self.sounding)
            self._passed = found.passed and plan.follow_advice
            self.observer.located(found)
        if not curve.ab2_m:
            return None
        model = invert_sounding(curve, layers=plan.layers, fixed=plan.fixed)
        advice = advise(curve, model, plan, avoid_m=[r.step.spacing_m for r in self._readings(*Status)])
        self.observer.modelled(model, advice)
        return advice.step

    def _take_reading(self, step: SoundingStep) -> Reading | None:
        plan, switch, before = self.sounding.plan, self.meters.lead_switch, self._placed
        if switch:  # while the source is off
            switch.close_only(step.relays or 0)
        if self.meters.display:
            stakes = {name.upper(): place for name, place in asdict(step.electrodes).items()}
            self.meters.display.show(
                stakes, (plan.x_m, plan.y_m, plan.bearing_deg), (step.relays or 0) if switch else None
            )
        if before and (before.spacing_m, before.x_m) == (step.spacing_m, step.x_m) and before.part != step.part:
            self.observer.switch_leads(step, by_relays=switch is not None)
        self._placed = step
        if not self.observer.electrodes_clear(step, simulated=self.meters.simulated):
            return None
        reader = reader_for(self.meters, self.rig.reading, step, self.observer.stop, self.observer.sampled)
        try:
            self.survey._require_space(_ROOM_FOR_A_READING_BYTES)
            with self.meters.power.cleared():
                measured = reader.measure()
        except (BadContact, Overload, ReadingInterrupted) as cause:
            error = InstrumentError(f"Reading {len(self.survey.readings()) + 1} ({step.title}): {cause}")
            error.__cause__ = cause
            self._interruptions += isinstance(cause, ReadingInterrupted)
            if self._interruptions > _MAX_INTERRUPTIONS_IN_A_ROW or not self.observer.retry(error):
                raise error from cause
            self.survey.note(str(error))
            return None
        self._interruptions = 0
        earlier = self._readings(Status.ACCEPTED)
        flags = layered_ground_flags(earlier, measured) + lee_flags(earlier, measured) + weak_signal_flags(measured)
        measured = replace(measured, flags=(*measured.flags, *flags))
        while True:
            try:
                reading = self.survey._add_reading(self.sounding.id, self.run_id, measured, reader.samples)
            except StorageError as full:
                if not self.observer.retry(full):
                    raise
            else:
                self.observer.saved(reading)
                return reading

    def _judge(self, reading: Reading, *, is_repeat: bool) -> Verdict:
        verdict = self.observer.judge(reading, is_repeat=is_repeat)
        status = Status.ACCEPTED if verdict is Verdict.ACCEPT else Status.REJECTED
        self.survey.set_reading_status(reading.id, status)
        self.observer.judged(reading, status)
        return verdict
