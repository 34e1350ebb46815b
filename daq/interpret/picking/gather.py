"""First breaks for a whole gather: onsets trace by trace, made consistent along the spread."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from daq.data.first_breaks import FirstBreaks
from daq.data.record import ShotRecord
from daq.errors import InputError
from daq.interpret.picking.onsets import follow_later_phase, lobes, mirrored, windows, with_neighbours
from daq.interpret.picking.paths import best_path, sides
from daq.interpret.picking.scores import UNMISTAKABLE, Array, Scored, Steps, first_strong, period_samples, scored

MAX_TRACES = 1000
_MIN_SAMPLES = 16
_DEAD_SHARE = 0.01
_PERIODS_PER_RISE = 4.0
_DROWNED = 0.35  # scores
_HOPELESS = 0.1
_FAINT = 0.3  # of the other polarity's score
_DECIDED = 1.0  # the most that the paths could add to a vote
_GUIDE = 30.0
_GUIDE_WIDTH = 0.1  # periods
_HINT, _HINT_WIDTH, _HINT_EVIDENCE = 10.0, 0.2, 0.8
_ANY_ARRIVAL = 1.2
_STRETCHES, _STEADY = 12, 1.4
_BURST_S = 0.004


@dataclass(frozen=True, eq=False)
class FirstMotions:
    time_s: Array
    score: Array
    """Signed; about the log of the signal-to-noise ratio, and 0 for a flat trace."""


@dataclass(frozen=True, eq=False)
class Examined:
    picks: FirstBreaks
    backwards: np.ndarray
    """Traces whose first motion is the reverse of their neighbours'."""


def examine(record: ShotRecord, user_picks: Mapping[int, float], hints: Mapping[int, float] | None = None) -> Examined:
    """`hints` are times that other shots suggest. They count only where the trace shows something too."""
    channels = len(record.traces_v)
    if channels > MAX_TRACES:
        raise InputError(f"A shot of {channels} traces is past the picker's limit of {MAX_TRACES}.")
    time_s, error_s, guide_s = np.full((3, channels), np.nan)
    hint_s = np.array([(hints or {}).get(n + 1, np.nan) for n in range(channels)])
    (later, backwards), live = np.zeros((2, channels), dtype=bool), _live(record)
    for channel, pick_s in user_picks.items():
        if not 1 <= channel <= channels:
            raise InputError(f"There is no channel {channel} to take a pick. Choose from 1 to {channels}.")
        guide_s[channel - 1], live[channel - 1] = pick_s, live[channel - 1] and not np.isnan(pick_s)
    if live.any():
        offset_m = None if record.inline_offset_m is None else record.inline_offset_m[live]
        traces = record.traces_v[live].astype(float)
        found = _pick(traces, record.time_s, offset_m, np.array([guide_s, hint_s])[:, live])
        time_s[live], error_s[live], later[live] = found.picks.time_s, found.picks.error_s, found.picks.later_phase
        backwards[live] = found.backwards
    given = np.isfinite(guide_s)
    typical_s = np.nanpercentile(error_s, 25) if np.isfinite(error_s).any() else 0.001
    time_s[given], error_s[given], later[given] = guide_s[given], typical_s, False
    error_s = np.maximum(error_s, record.sample_interval_s / 2)
    return Examined(FirstBreaks(time_s=time_s, error_s=error_s, later_phase=later), backwards)


def first_motions(record: ShotRecord) -> FirstMotions:
    """Each trace's first clear swing, either way and whatever its neighbours do: for finding faults."""
    time_s, score = np.zeros((2, len(record.traces_v)))
    if not (live := _live(record)).any():
        return FirstMotions(time_s, score)
    traces = record.traces_v[live].astype(float)
    gather = scored(traces, record.time_s, _period_s(traces, record.time_s))
    time_s[live], score[live] = _motions(gather)
    return FirstMotions(time_s, score)


def dead_channels(record: ShotRecord) -> NDArray[np.bool_]:
    """Flat, or a hundred times weaker than the weaker of its neighbours."""
    level = record.traces_v.std(axis=1)
    padded = np.pad(level, 2, mode="reflect") if len(level) > 2 else np.zeros(len(level) + 4)
    neighbours = np.minimum(np.maximum(padded[:-4], padded[1:-3]), np.maximum(padded[3:-1], padded[4:]))
    return np.asarray(level <= np.maximum(_DEAD_SHARE * neighbours, 1e-9 * np.abs(record.traces_v).max(axis=1)))


def _live(record: ShotRecord) -> np.ndarray:
    after = record.traces_v[:, np.searchsorted(record.time_s, 0) :]
    if after.shape[1] < _MIN_SAMPLES:
        return np.zeros(len(after), dtype=bool)
    return np.asarray((np.ptp(after, axis=1) > 0) & np.isfinite(record.traces_v).all(axis=1) & ~dead_channels(record))


def _motions(gather: Scored) -> tuple[Array, Array]:
    steps = first_strong(gather.plain, gather.period, UNMISTAKABLE)
    score = gather.plain[np.arange(len(steps)), steps]
    onset = lobes(np.sign(score)[:, None] * gather.traces, steps, gather.period).onset
    return gather.time_s[0] + onset * gather.step_s, score


def _period_s(traces: Array, time_s: Array, onsets_s: Array | None = None, rough_s: float = 0) -> float:
    """The typical period: of all that follows the shot, or of what follows the onsets."""
    interval_s, after = time_s[1] - time_s[0], traces[:, np.searchsorted(time_s, 0) :]
    if onsets_s is None:
        motion = (after - after.mean(axis=1, keepdims=True)) / np.ptp(after, axis=1, keepdims=True)
    else:
        motion = windows(traces, (onsets_s - time_s[0]) / interval_s, 0, round(1.5 * rough_s / interval_s))
        motion = (motion - motion[:, :1]) * np.hanning(2 * motion.shape[1])[motion.shape[1] :]
    return float(np.clip(period_samples(motion), 6, after.shape[1] / 2) * interval_s)


def _pick(traces: Array, time_s: Array, offset_m: Array | None, guide_s: Array) -> Examined:
    """`guide_s` has a row of the user's picks and a row of hints."""
    traces = _without_crosstalk(traces, time_s)
    farthest_m = np.inf if offset_m is None else np.abs(offset_m).max()
    gather = scored(traces, time_s, _period_s(traces, time_s), farthest_m)
    if offset_m is None:  # then take the channels as evenly spaced, with the shot by the earliest
        apex = ndimage.median_filter(_motions(gather)[0], 3, mode="nearest").argmin()
        offset_m = np.arange(len(traces)) - apex + 0.5
    vote, paths = _both_ways(gather, offset_m, guide_s)
    polarity = 1 if vote > 0 else -1
    rough = lobes(polarity * gather.traces, paths[polarity], gather.period)
    spectral_s = _period_s(traces, time_s, gather.time_s[0] + rough.onset * gather.step_s, gather.period_s)
    rise_s = max(float(np.median(rough.peak - rough.onset)) * gather.step_s, spectral_s / 16)
    period_s = max(np.sqrt(spectral_s * _PERIODS_PER_RISE * rise_s), 6 * (time_s[1] - time_s[0]))

    gather = scored(traces, time_s, period_s, farthest_m)
    if abs(so_far := vote + gather.polarity_vote()) > _DECIDED:
        polarity = 1 if so_far > 0 else -1
        steps = _path(gather, polarity, offset_m, guide_s)
    else:
        second_vote, paths = _both_ways(gather, offset_m, guide_s)
        polarity = 1 if vote + second_vote > 0 else -1
        steps = paths[polarity]
    period = gather.period
    upright, strength = polarity * gather.traces, polarity * gather.score[np.arange(len(steps)), steps]
    own = lobes(upright, steps, period)
    turned = mirrored(upright, own.onset, strength > _ANY_ARRIVAL, offset_m, period)
    if (backwards := np.isfinite(turned)).any():
        upright[backwards], strength[backwards] = -upright[backwards], _ANY_ARRIVAL
        steps[backwards] = np.rint(turned[backwards])
        own = lobes(upright, steps, period)
    onset = with_neighbours(upright, steps, own, offset_m, period)
    given = np.isfinite(guide_s[0])
    onset[given] = (guide_s[0, given] - gather.time_s[0]) / gather.step_s
    followed = follow_later_phase(upright, onset, given | (strength >= _DROWNED), offset_m, period)
    later = np.isfinite(followed)
    onset[later] = followed[later]
    error = np.hypot(own.error, _roughness(onset, offset_m)) * np.where(later, 1.5, 1)
    usable = ((strength >= _HOPELESS) | later) & (strength.max() > _ANY_ARRIVAL or given.any())
    usable &= (strength > UNMISTAKABLE) | ~_only_noise(traces)
    onset_s, error_s = np.where(usable, [gather.time_s[0] + onset * gather.step_s, error * gather.step_s], np.nan)
    return Examined(FirstBreaks(time_s=onset_s, error_s=error_s, later_phase=later & usable), backwards)


def _only_noise(traces: Array) -> np.ndarray:
    """Traces that are as loud throughout: nothing that follows a shot is."""
    count = min(_STRETCHES, traces.shape[1] // 4)
    levels = traces[:, : traces.shape[1] // count * count].reshape(len(traces), count, -1).std(axis=2)
    return np.asarray(levels.max(axis=1) < _STEADY * np.median(levels, axis=1))


def _without_crosstalk(traces: Array, time_s: Array) -> Array:
    """Bridge over a burst that many channels show at once at time zero, as no wave in the ground would."""
    (near,) = np.nonzero(np.abs(time_s) < 3 * _BURST_S)
    if len(near) < 12 or len(traces) < 6:
        return traces
    size = np.abs(traces[:, near] - np.median(traces[:, near], axis=1, keepdims=True))
    loud = (size > 6 * np.median(size, axis=1, keepdims=True)).mean(axis=0) > 0.35
    (burst,) = np.nonzero(loud & (np.abs(time_s[near]) < _BURST_S))
    if len(burst) and not loud[burst[-1] + 1 :].any():
        start, end = near[burst[0]] - 2, min(near[burst[-1]] + 2, len(time_s) - 1)
        start, left = (0, traces[:, end]) if start < 0 else (start, traces[:, start])
        traces[:, start : end + 1] = np.linspace(left, traces[:, end], end + 1 - start, axis=1)
    return traces


def _both_ways(gather: Scored, offset_m: Array, guide_s: Array) -> tuple[float, dict[int, Steps]]:
    """A vote on the gather's polarity, and the path for each. Of the two, the earlier is right unless it is faint."""
    paths = {polarity: _path(gather, polarity, offset_m, guide_s) for polarity in (1, -1)}
    up, down = (polarity * gather.score[np.arange(len(steps)), steps] for polarity, steps in paths.items())
    leader, best = np.sign(paths[-1] - paths[1]), np.maximum(np.maximum(up, down), 1e-9)
    votes = np.where(np.where(leader > 0, up, down) > _FAINT * best, leader, -leader)
    return gather.polarity_vote() + float(votes @ best / best.sum()), paths


def _path(gather: Scored, polarity: int, offset_m: Array, guide_s: Array) -> Steps:
    (guide_s, hint_s), score = guide_s, polarity * gather.score
    given, hinted = np.isfinite(guide_s), np.isfinite(hint_s)
    near = np.abs(gather.time_s - hint_s[hinted, None]) < _HINT_WIDTH * gather.period_s
    score[hinted] += _HINT * (near & (score[hinted] > _HINT_EVIDENCE))
    score[given] = _GUIDE * (1 - np.abs(gather.time_s - guide_s[given, None]) / (_GUIDE_WIDTH * gather.period_s)).clip(
        0
    )
    # A trace's best score seldom comes before its onset, so the search ends soon after the latest of them.
    latest = ndimage.median_filter(np.abs(score).argmax(axis=1), 3, mode="nearest").max()
    end = max(latest, score[given].argmax(axis=1).max(initial=0)) + round(1.5 * gather.period)
    return best_path(score[:, :end], offset_m, -gather.time_s[0] / gather.step_s, gather.period)


def _roughness(onset: Array, offset_m: Array) -> Array:
    """Half of how far each onset lies from the line between its neighbours; the rest may be the ground's."""
    rough = np.zeros(len(onset))
    for side in sides(offset_m):
        rough[side[1:-1]] = np.abs(np.diff(onset[side], 2)) / 4
    return rough
