"""Which of the moments at which a tone stopped is the shot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from daq.timing.breaks import AFTER_S, BEFORE_S, Break
from daq.timing.tone.band import ToneBand
from daq.timing.tone.cut import Cut, cut_into_hiss, time_cut
from daq.timing.tone.fit import Heard
from daq.timing.tone.frames import FRAME_ERROR_S
from daq.timing.tone.steps import tone_steps
from daq.timing.tone.voice import cut_under_voice, voice_at_cut

LOOK_BACK_S = 0.25
"""Before each end that the frames show, for a cut whose gap was too short for them."""
_FRAME_REACH_S = (-0.035, 0.025)  # where a cut can lie from the end that the frames show
_SAME_CUT_S = 0.002
_VOICE_ERROR_S = 0.000_6  # a pulse of the voice can pass for the tone's last cycle
_UNDER_VOICE_ERROR_S = 0.003  # where the voice is too loud for the cut itself to be seen
_LONGEST_ECHO_S = 0.2
_LONGEST_TOUCH_S = 0.08  # of a cut wire that touches again
_SOONEST_BEEP_S = 0.04  # the shooter must first let go of the key
_USUAL_BEEP_S = 0.22  # a shorter beep that happens to be in phase is likelier than a dropout so near the shot
_LATEST_BEEP_S = 1.5
_SAME_PITCH_HZ, _IN_PHASE_RAD = 0.5, 0.25
# A tone this long and this cleanly cut has its pitch measured to a tenth of the difference that counts.
_SURE_PITCH_S, _CLEAR_CUT_S, _OTHER_PITCH_HZ = 0.05, 0.000_15, 2.0


@dataclass(frozen=True)
class Stop:
    """A moment at which the tone stopped, or seemed to."""

    found: Break
    cut: Cut | None = None
    """What is known of a sharp cut that no voice explains."""

    @property
    def time_s(self) -> float:
        return self.found.time_s

    def shifted(self, by_s: float) -> "Stop":
        return replace(self, found=self.found.shifted(by_s))


def cuts_near(heard: Heard, end_s: float, tone_hz: float, band: ToneBand) -> list[Stop]:
    """Every sharp cut from LOOK_BACK_S before `end_s`."""
    steps = [step for step in tone_steps(heard.samples, heard.rate_hz, tone_hz) if step.time_s > end_s - LOOK_BACK_S]
    return [_timed(heard, step.time_s, tone_hz, band, step.tone_s) for step in steps]


def stops_near(heard: Heard, end_s: float, tone_hz: float, band: ToneBand) -> list[Stop]:
    """The cuts up to an end that the frames show; and that end itself, as well as may be, if none accounts for it."""
    stops = cuts_near(heard, end_s, tone_hz, band)
    if any(
        stop.cut and not stop.cut.leaves_echo and _FRAME_REACH_S[0] < stop.time_s - end_s < _FRAME_REACH_S[1]
        for stop in stops
    ):
        return stops
    start_s, around = _around(heard, end_s)
    if (rough_s := cut_into_hiss(around, end_s - start_s, band)) is not None:
        return [*stops, _timed(heard, start_s + rough_s, tone_hz, band, rough_s)]
    if (rough_s := cut_under_voice(around, end_s - start_s, tone_hz)) is not None:
        return [*stops, Stop(Break(time_s=start_s + rough_s, error_s=_UNDER_VOICE_ERROR_S, tone_hz=tone_hz))]
    return [*stops, Stop(Break(time_s=end_s, error_s=FRAME_ERROR_S, tone_hz=tone_hz, is_abrupt=False))]


def _around(heard: Heard, time_s: float) -> tuple[float, Heard]:
    part = heard.within(time_s - BEFORE_S, time_s + AFTER_S)
    return float(heard.time_s[part.start]), Heard(heard.samples[part], heard.rate_hz)


def _timed(heard: Heard, rough_s: float, tone_hz: float, band: ToneBand, tone_s: float) -> Stop:
    start_s, around = _around(heard, rough_s)
    cut = time_cut(around, rough_s - start_s, band, tone_s)
    voice = voice_at_cut(around, cut.time_s, tone_hz, tone_s)
    found = Break(time_s=start_s + cut.time_s, error_s=cut.error_s, tone_hz=cut.tone_hz)
    if voice.may_be_the_cause:
        return Stop(replace(found, error_s=_UNDER_VOICE_ERROR_S, tone_hz=tone_hz))
    if voice.is_heard:
        found = replace(found, error_s=math.hypot(cut.error_s, _VOICE_ERROR_S), tone_hz=tone_hz)
    return Stop(found, cut)


def likeliest(stops: Sequence[Stop]) -> Break:
    """The first abrupt cut from which the tone did not recover. Every stop that could also be the shot is its rival."""
    distinct: list[Stop] = []
    for stop in sorted(stops, key=lambda stop: stop.time_s):
        if not distinct or stop.time_s - distinct[-1].time_s > _SAME_CUT_S:
            distinct.append(stop)
        elif stop.found.error_s < distinct[-1].found.error_s:
            distinct[-1] = stop
    chosen = distinct[0]
    for stop in distinct[1:]:
        if stop.found.is_abrupt and (chosen.cut is None or _is_clearer(stop, chosen) or _recovered(chosen, stop)):
            chosen = stop
    rivals = tuple(stop.found for stop in distinct if stop is not chosen and not _is_beep(chosen, stop))
    return replace(chosen.found, rivals=rivals)


def _is_clearer(later: Stop, earlier: Stop) -> bool:
    """Whether a long tone was cleanly cut after a stop that lay under a voice."""
    is_clear = later.cut is not None and later.cut.tone_s > _LONGEST_TOUCH_S and later.found.error_s < _CLEAR_CUT_S
    return is_clear and earlier.found.error_s >= _VOICE_ERROR_S


def _is_beep(shot: Stop, other: Stop) -> bool:
    """Whether `other` ends a later tone at another pitch, which no dropout of the shooter's tone could explain."""
    if not (shot.cut and other.cut) or other.time_s < shot.time_s:
        return False
    are_long = min(shot.cut.tone_s, other.cut.tone_s) > _SURE_PITCH_S
    are_clear = max(shot.found.error_s, other.found.error_s) < _CLEAR_CUT_S
    return are_long and are_clear and abs(other.cut.tone_hz - shot.cut.tone_hz) > _OTHER_PITCH_HZ


def _recovered(earlier: Stop, later: Stop) -> bool:
    """Whether the tone between two cuts is neither an echo, nor the wire touching again, nor a beep."""
    first, second, apart_s = earlier.cut, later.cut, later.time_s - earlier.time_s
    if not (first and second) or second.tone_s <= _LONGEST_TOUCH_S:
        return False
    if first.leaves_echo and apart_s < _LONGEST_ECHO_S:
        return False
    pitch_hz = (first.tone_hz + second.tone_hz) / 2
    slip_rad = math.remainder(second.phase - first.phase - math.tau * pitch_hz * apart_s, math.tau)
    if abs(second.tone_hz - first.tone_hz) > _SAME_PITCH_HZ:
        return False
    could_be_a_beep = apart_s - second.tone_s > _SOONEST_BEEP_S and second.tone_s < _USUAL_BEEP_S
    return apart_s > _LATEST_BEEP_S or (abs(slip_rad) < _IN_PHASE_RAD and not could_be_a_beep)
