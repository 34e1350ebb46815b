"""Follows a plan shot by shot: arm, wait, save, show, then accept or reject."""

from contextlib import suppress
from dataclasses import dataclass, replace

from daq.acquire.rig.setup import Rig
from daq.acquire.rig.wiring import wiring_of, with_reconnection
from daq.acquire.seismic.capture import Listener, NoShotBreak, shot_label
from daq.acquire.seismic.observer import ShotObserver, ShotProgress, Step
from daq.acquire.seismic.recorder_settings import channel_gains, choose_rate
from daq.acquire.seismic.recorders import Recorders, open_recorders
from daq.acquire.stopping import check_stop
from daq.errors import StorageError
from daq.interpret.picking.blow_checks import record_flags
from daq.survey import Blow, Status, Survey, SurveyShot
from daq.survey.blow_writer import BlowWriter
from daq.survey.runs import require_space, running
from drivers.errors import RunEnded
from planner import SpreadPlan

_SAMPLE_BYTES = 4
_ROOM_FOR_DOUBT_S = 3.0  # a record with a doubtful time zero is longer than planned


def shoot(
    survey: Survey, rig: Rig, plan: SpreadPlan, *, observer: ShotObserver | None = None, blows: int | None = None
) -> None:
    """Record what the survey still lacks of the plan.

    With `blows`, record that many and stop; any beyond the plan's needs are shared among its shots.
    """
    crew, writer = observer or ShotObserver(), BlowWriter(survey)
    at_first = writer.blow_count()

    def connect_and_follow() -> None:
        with open_recorders(rig, wiring) as recorders:
            for spread in plan.spreads:  # refuse now, not halfway through the day
                choose_rate(recorders.info, rig, spread.sample_interval_s)
                channel_gains(recorders.info, rig, len(spread.geophones_x_m))
            with running(survey, recorders.info.name, rig.model_dump(), simulated=rig.simulated) as run_id:
                left = None if blows is None else blows - (writer.blow_count() - at_first)
                _Shooting(survey, rig, recorders, crew, run_id).follow(plan, left)

    with wiring_of(rig) as wiring:
        with_reconnection(connect_and_follow, rig, crew.retry, crew.stop)


@dataclass
class _Shooting:
    survey: Survey
    rig: Rig
    recorders: Recorders
    observer: ShotObserver
    run_id: int
    saved: int = 0

    def follow(self, plan: SpreadPlan, limit: int | None) -> None:
        """`limit` is how many blows to record in all, whatever the plan still needs."""
        planned = BlowWriter(self.survey).follow(plan)
        for blow in self.survey.pending_blows():  # an interruption came between saving and judging
            self._judge(blow)
        shots = [shot for shot, _ in planned]
        wanted = [max(blows, self._accepted(shot)) for shot, blows in planned]
        lacking = sum(wanted) - sum(map(self._accepted, shots))
        for extra in range(max(0, (limit or 0) - lacking)):  # dealt out among the shots in turn
            wanted[extra % len(shots)] += 1

        index = 0
        while index < len(shots) and self.saved != limit:
            step = self._shoot_at(shots[index], index + 1, wanted[index], limit)
            if step is Step.STOP:
                return
            index = max(0, index - 1) if step is Step.PREVIOUS_SHOT else index + 1
            if step is Step.PREVIOUS_SHOT:
                wanted[index] = max(wanted[index], self._accepted(shots[index]) + 1)

    def _accepted(self, shot: SurveyShot) -> int:
        return len(self.survey.accepted_blows(shot.id, skip_damaged=True))

    def _shoot_at(self, shot: SurveyShot, number: int, wanted: int, limit: int | None) -> Step:
        at_first, failures, step = self._accepted(shot), 0, Step.ARM
        # Counted anew each time, because the observer may take a blow back.
        while (accepted := self._accepted(shot)) < wanted and self.saved != limit:
            check_stop(self.observer.stop)
            step = self.observer.next_step(ShotProgress(shot=shot, accepted=accepted, wanted=wanted, failures=failures))
            if step is Step.MONITOR:
                with suppress(RunEnded):
                    Listener(self.recorders, self.rig, shot, self.observer).monitor()
                continue
            if step is not Step.ARM:
                break
            blow = self._take_blow(shot, shot_label(shot, number, accepted + 1))
            failures = 0 if blow is not None and self._judge(blow) else failures + 1
        if accepted != at_first:
            self.observer.shot_done(shot)
        return step

    def _take_blow(self, shot: SurveyShot, label: str) -> Blow | None:
        samples = (shot.pretrigger_s + shot.record_length_s + _ROOM_FOR_DOUBT_S) / shot.sample_interval_s
        accepted = self.survey.accepted_blows(shot.id, skip_damaged=True)
        earlier = self.survey.planned_record(accepted[-1]) if accepted else None
        try:
            require_space(
                self.survey, round(_SAMPLE_BYTES * samples * len(shot.receiver_x_m))
            )  # before a shot is spent
            listener = Listener(self.recorders, self.rig, shot, self.observer)
            measured = listener.record_blow(label, earlier=earlier)
        except (NoShotBreak, RunEnded, StorageError) as error:
            if not self.observer.retry(error):
                raise
            if not isinstance(error, StorageError):
                self.survey.note(f"{shot.title}: {error}")
            return None
        if measured is None:
            return None
        measured = replace(measured, flags=measured.flags + record_flags(measured.record, earlier))
        while True:
            try:
                blow = BlowWriter(self.survey).add_blow(shot, self.run_id, measured)
                break
            except StorageError as error:
                if not self.observer.retry(error):
                    raise
        self.saved += 1
        self.observer.saved(blow)
        if listener.was_interrupted:
            raise KeyboardInterrupt
        return blow

    def _judge(self, blow: Blow) -> bool:
        accepted = self.observer.accept(blow, self.survey.record(blow.id))
        status = Status.ACCEPTED if accepted else Status.REJECTED
        self.survey.set_blow_status(blow.id, status)
        self.observer.judged(blow, status)
        return accepted
