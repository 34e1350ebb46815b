"""Times the start of a tone, which some blasters send as they fire."""

from daq.timing.breaks import AFTER_S, BEFORE_S, Break, Recent, Samples, TriggerState
from daq.timing.tone.band import ToneBand
from daq.timing.tone.cut import cut_into_hiss, time_cut
from daq.timing.tone.fit import Heard
from daq.timing.tone.frames import FRAME_ERROR_S, FRAME_S, Framer, SteadyRun
from daq.timing.tone.steps import tone_steps

_LEAST_FRAMES = 6  # about 40 ms of tone; a vowel seldom holds its pitch for so long
_REACH_S = 0.04  # how far the true start may be from the first pure frame


class ToneStartWatcher:
    """A break is the start of a steady tone after `quiet_s` without one."""

    def __init__(self, rate_hz: float, *, band: ToneBand, quiet_s: float = 0.3) -> None:
        self.state = TriggerState.WAITING
        self.tone_hz: float | None = None
        self._rate_hz, self._band, self._quiet = rate_hz, band, quiet_s * rate_hz
        self._framer = Framer(rate_hz, band)
        self._recent = Recent(round((BEFORE_S + AFTER_S + 4 * FRAME_S) * rate_hz))
        self._run = SteadyRun()
        self._last_heard = 0
        self._start: int | None = None
        """Of the tone that is being timed."""

    @property
    def is_deciding(self) -> bool:
        return self._start is not None

    def feed(self, samples: Samples) -> Break | None:
        self._recent.extend(samples)
        found = None
        for frame in self._framer.frames(self._recent):
            self._run.add(frame)
            if self._run.frames >= _LEAST_FRAMES:
                if self.state is TriggerState.READY and self._start is None:
                    self._start = self._run.first_centre
                self.tone_hz, self._last_heard = self._run.tone_hz, frame.centre
            elif not self._run.frames and frame.centre - self._last_heard >= self._quiet:
                self.state = TriggerState.READY
            if self._start is not None and frame.centre - self._start >= BEFORE_S * self._rate_hz:
                found = self.finish()
        return found

    def skip(self, count: int) -> None:
        self._recent.skip(count)
        self._framer.next_start = self._last_heard = self._recent.end
        self._run.frames = 0
        if self._start is None:
            self.state = TriggerState.LOST

    def finish(self) -> Break | None:
        if self._start is None:
            return None
        before, after = (round(seconds * self._rate_hz) for seconds in (AFTER_S, BEFORE_S))
        first, samples = self._recent.between(self._start - before, self._start + after)
        rough = Break(time_s=self._start / self._rate_hz, error_s=FRAME_ERROR_S, tone_hz=self.tone_hz, is_abrupt=False)
        found = self.time_break(samples, self._rate_hz, (self._start - first) / self._rate_hz)
        self._start, self.state = None, TriggerState.WAITING
        return found.shifted(first / self._rate_hz) if found else rough

    def candidate(self) -> Break | None:
        return None  # a start is certain as soon as it is timed

    def time_break(self, samples: Samples, rate_hz: float, near_s: float) -> Break | None:
        """Played backwards, the start is a cut."""
        last_s = (len(samples) - 1) / rate_hz
        backwards, near_s = Heard(samples[::-1], rate_hz), last_s - near_s
        steps = tone_steps(backwards.samples, rate_hz, self.tone_hz or self._band.nominal_hz)
        steps = [step for step in steps if step.is_complete and abs(step.time_s - near_s) < _REACH_S]
        if steps:
            rough_s, tone_s = steps[-1].time_s, steps[-1].tone_s
        elif (into_hiss_s := cut_into_hiss(backwards, near_s, self._band)) is not None:
            rough_s, tone_s = into_hiss_s, min(into_hiss_s, AFTER_S)
        else:
            return None
        cut = time_cut(backwards, rough_s, self._band, tone_s, is_reversed=True)
        return Break(time_s=last_s - cut.time_s, error_s=cut.error_s, tone_hz=cut.tone_hz)
