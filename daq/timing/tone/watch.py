"""Locks on to the tone, and tells its end from a fade."""

from dataclasses import dataclass, replace

from daq.timing.breaks import AFTER_S, Break, Recent, Samples, TriggerState
from daq.timing.tone.band import ToneBand
from daq.timing.tone.endings import LOOK_BACK_S, Stop, cuts_near, likeliest, stops_near
from daq.timing.tone.fit import Heard
from daq.timing.tone.frames import FRAME_S, HOP_S, SAME_TONE_HZ, Frame, Framer, SteadyRun

LONGEST_AFTERMATH_S = 1.0
"""By how much a tone that comes and goes after its cut can put off the decision."""
_LOCK_S = 0.3
_RECOVERED_S = 0.5  # of tone after an end, which is longer than nearly any beep
_SAME_PITCH_HZ = 2.0
_MIN_LEVEL = 0.1  # of the locked level; below it, a tone is crosstalk or deep in a fade
_LEVEL_UNDER_A_VOICE = (0.5, 2.0)
_BLIP_LEVEL, _BLIP_PURITY = 0.15, 0.15  # about half of what 5 ms of tone give in a frame
_LEAST_FRAMES = 4  # fewer are chance
_LEVEL_MEMORY_FRAMES = 250
_PITCH_MEMORY_FRAMES = 30
_CONTEXT_S = 0.1  # of tone before the earliest cut that is looked for


@dataclass
class _End:
    """A place where the frames lost the tone."""

    sample: int
    frames_heard: int
    """How many there had been with the tone, up to here."""
    tone_hz: float
    is_hint: bool
    """The frames showed too little to go by, so only a sharp cut counts here."""
    around: tuple[int, Samples] | None = None
    stops: list[Stop] | None = None


class ToneWatcher:
    """A break is the end of `lock_s` or more of steady tone, if the tone then stays away for `hold_s`.

    A tone that returns only briefly, as a beep or as the wire touches again, does not undo the end before it.
    """

    def __init__(self, rate_hz: float, *, hold_s: float, band: ToneBand | None = None, lock_s: float = _LOCK_S) -> None:
        self.state = TriggerState.WAITING
        self.tone_hz: float | None = None
        self._rate_hz, self._hold_s, self._band = rate_hz, hold_s, band or ToneBand()
        self._framer = Framer(rate_hz, self._band)
        self._lock_frames = max(_LEAST_FRAMES, round(lock_s / HOP_S))
        self._recent = Recent(round((_CONTEXT_S + LOOK_BACK_S + AFTER_S + 4 * FRAME_S) * rate_hz))
        self._run = SteadyRun()
        self._level = 0.0
        self._frames_heard = self._frames_in_a_row = self._last_heard = 0
        self._ends: list[_End] = []

    @property
    def is_deciding(self) -> bool:
        return bool(self._ends)

    def feed(self, samples: Samples) -> Break | None:
        self._recent.extend(samples)
        found = None
        for frame in self._framer.frames(self._recent):
            self._run.add(frame)
            if self._is_a_new_tone():
                self._lock(frame)
            elif self.state is TriggerState.READY:
                self._follow(frame)
                found = self._decide(frame.centre) or found
        return found

    def skip(self, count: int) -> None:
        """Lost samples are no evidence of silence, and may hide the cut itself."""
        self._keep_surroundings(None)
        if self.state is TriggerState.READY and self._frames_in_a_row >= _LEAST_FRAMES:
            middle_s, length_s = (self._recent.end + count / 2) / self._rate_hz, count / self._rate_hz
            hidden = Break(time_s=middle_s, error_s=length_s / 2 + FRAME_S, tone_hz=self.tone_hz, is_abrupt=False)
            self._ends.append(replace(self._end_at(self._recent.end + count), stops=[Stop(hidden)]))
        self._recent.skip(count)
        self._framer.next_start = self._last_heard = self._recent.end
        self._run.frames = self._frames_in_a_row = 0

    def finish(self) -> Break | None:
        if self.state is not TriggerState.READY:
            return None
        if self._frames_in_a_row >= _LEAST_FRAMES:  # too little follows for the frames to show a last cut
            last = self._end_at(self._last_heard, is_hint=True)
            last.around = self._surroundings(last)
            too_early_s = self._last_heard / self._rate_hz - FRAME_S
            last.stops = [stop for stop in self._stops_of(last) if stop.time_s > too_early_s]
            self._ends.append(last)
        self._keep_surroundings(None)
        found = self._verdict()
        # A tone that plays on to the last sample has only had a dropout, unless it was cut outright.
        return None if found and not found.is_abrupt and self._frames_in_a_row >= _LEAST_FRAMES else found

    def candidate(self) -> Break | None:
        if self._frames_in_a_row >= _LEAST_FRAMES or any(end.around is None and not end.stops for end in self._ends):
            return None
        return self._verdict()

    def time_break(self, samples: Samples, rate_hz: float, near_s: float) -> Break | None:
        stops = stops_near(Heard(samples, rate_hz), near_s, self.tone_hz or self._band.nominal_hz, self._band)
        cuts = [stop.found for stop in stops if stop.found.is_abrupt]
        return min(cuts, key=lambda cut: abs(cut.time_s - near_s), default=None)

    def _is_a_new_tone(self) -> bool:
        if self._run.frames < self._lock_frames:
            return False
        if self.state is not TriggerState.READY:
            return True
        # A short lock may have been on a vowel, so a longer tone takes over from it.
        return self._frames_heard < min(self._run.frames, _LOCK_S / HOP_S)

    def _lock(self, frame: Frame) -> None:
        self.state, self.tone_hz, self._level = TriggerState.READY, self._run.tone_hz, frame.level
        self._frames_heard = self._frames_in_a_row = self._run.frames
        self._last_heard = frame.centre
        self._ends.clear()

    def _follow(self, frame: Frame) -> None:
        assert self.tone_hz is not None
        share = frame.level / self._level
        shows_through = frame.is_prominent and _LEVEL_UNDER_A_VOICE[0] < share < _LEVEL_UNDER_A_VOICE[1]
        if abs(frame.tone_hz - self.tone_hz) < SAME_TONE_HZ and (
            shows_through or (frame.is_pure and share > _MIN_LEVEL)
        ):
            self._frames_in_a_row += 1
            if self._frames_in_a_row >= _LEAST_FRAMES:
                self._frames_heard += _LEAST_FRAMES if self._frames_in_a_row == _LEAST_FRAMES else 1
                self._last_heard = frame.centre
                self._level += (frame.level - self._level) / min(self._frames_heard, _LEVEL_MEMORY_FRAMES)
                self.tone_hz += (frame.tone_hz - self.tone_hz) / _PITCH_MEMORY_FRAMES
        else:
            if self._frames_in_a_row >= _LEAST_FRAMES:
                self._ends.append(self._end_at(self._last_heard))
            self._frames_in_a_row = 0
        if self._ends and self._frames_in_a_row < _LEAST_FRAMES and share > _BLIP_LEVEL and frame.purity > _BLIP_PURITY:
            self._note_blip(frame)
        while self._ends and self._has_recovered(self._ends[0]):
            del self._ends[0]
        self._keep_surroundings(frame.centre)

    def _has_recovered(self, end: _End) -> bool:
        """A tone at another pitch may be a long beep, and has to last twice as long."""
        is_same_pitch = abs((self.tone_hz or 0) - end.tone_hz) < _SAME_PITCH_HZ
        return (self._frames_heard - end.frames_heard) * HOP_S > _RECOVERED_S * (1 if is_same_pitch else 2)

    def _end_at(self, sample: int, *, is_hint: bool = False) -> _End:
        return _End(sample, self._frames_heard, self.tone_hz or 0, is_hint)

    def _note_blip(self, frame: Frame) -> None:
        """The tone may have come back for a few milliseconds, beyond what is kept around the last end."""
        if frame.centre - self._ends[-1].sample > (AFTER_S - FRAME_S) * self._rate_hz:
            self._ends.append(self._end_at(frame.centre, is_hint=True))

    def _decide(self, now: int) -> Break | None:
        if not self._ends or self._frames_in_a_row:
            return None
        silent_s, deciding_s = ((now - since) / self._rate_hz for since in (self._last_heard, self._ends[0].sample))
        if silent_s < self._hold_s and deciding_s < self._hold_s + LONGEST_AFTERMATH_S:
            return None
        self._keep_surroundings(None)
        found = self._verdict()
        self.state = TriggerState.WAITING if found and found.is_abrupt else TriggerState.LOST
        self._ends.clear()
        return found

    def _keep_surroundings(self, now: int | None) -> None:
        """Of each end that has enough samples after it by `now`; or with None, of all."""
        for end in self._ends:
            if end.around is None and (now is None or now - end.sample >= AFTER_S * self._rate_hz):
                end.around = self._surroundings(end)

    def _surroundings(self, end: _End) -> tuple[int, Samples]:
        before, after = (round(seconds * self._rate_hz) for seconds in (_CONTEXT_S + LOOK_BACK_S, AFTER_S))
        return self._recent.between(end.sample - before, end.sample + after)

    def _verdict(self) -> Break | None:
        stops = [stop for end in self._ends for stop in self._stops_of(end)]
        return likeliest(stops) if stops else None

    def _stops_of(self, end: _End) -> list[Stop]:
        """Worked out only when asked for, since most ends are dropouts that soon recover."""
        if end.stops is None:
            assert end.around is not None
            start, samples = end.around
            search = cuts_near if end.is_hint else stops_near
            found = search(Heard(samples, self._rate_hz), (end.sample - start) / self._rate_hz, end.tone_hz, self._band)
            end.stops = [stop.shifted(start / self._rate_hz) for stop in found]
        return end.stops
