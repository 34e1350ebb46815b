"""From a step on the first lobe's flank to the moment at which the motion begins."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from daq.interpret.picking.paths import sides
from daq.interpret.picking.scores import Array, Steps

# In periods.
_REST = 0.35
_LOBE = 0.25
_BACKTRACK = 0.3
_LEAST_ERROR = 0.06

_ONSET_SHARE = 0.08  # of the first lobe's height
_NEIGHBOURS = 1.5  # traces
_NEIGHBOURS_SHARE = 0.4
_SAME_PHASE = 0.85  # correlation
_PILOT_TRACES = 3


@dataclass(frozen=True)
class Lobes:
    """In steps, for each trace."""

    onset: Array
    flank: Array
    peak: Array
    error: Array


def windows(traces: Array, centres: Array | Steps, start: int, end: int) -> Array:
    """Each trace from `start` to `end` steps about its centre, held level beyond its ends."""
    where = np.clip(centres[:, None] + np.arange(start, end), 0, traces.shape[1] - 1)
    low = np.minimum(where.astype(int), traces.shape[1] - 2)
    before, after = (np.take_along_axis(traces, index, axis=1) for index in (low, low + 1))
    return np.asarray(before + (after - before) * (where - low))


def lobes(traces: Array, steps: Steps, period: float) -> Lobes:
    """The median of three ways to see an onset: a threshold, the flank's tangent, and Akaike's criterion."""
    back, rows = max(1, round(_BACKTRACK * period)), np.arange(len(steps))
    motion = windows(traces, steps, -back, round(_LOBE * period) + 2)
    motion -= windows(traces, steps, -round(_REST * period), 1).mean(axis=1, keepdims=True)
    peak = back + motion[:, back:].argmax(axis=1)
    height = motion[rows, peak]

    def crossing(share: float) -> Array:
        below = (motion <= share * height[:, None]) & (np.arange(motion.shape[1]) < peak[:, None])
        last = motion.shape[1] - 2 - below[:, -2::-1].argmax(axis=1)
        part = (share * height - motion[rows, last]) / np.maximum(motion[rows, last + 1] - motion[rows, last], 1e-30)
        return np.asarray(steps + np.where(below.any(axis=1) & (height > 0), last - back + np.clip(part, 0, 1), 0))

    foot, low, flank = crossing(_ONSET_SHARE), crossing(0.25), crossing(0.75)
    ends = (foot + _REST * period).astype(int) + 1
    change = ends - int(period) + _change_point(windows(traces, ends, -int(period), 0))
    guesses = np.array([foot, low - (flank - low) / 2, change])
    noise = windows(traces, steps, -round(0.8 * period), 1).std(axis=1) / np.maximum(height, 1e-30)
    onset, top = np.median(guesses, axis=0), (steps + peak - back).astype(float)
    error = np.sqrt((_LEAST_ERROR * period) ** 2 + guesses.var(axis=0) + ((top - onset) * np.minimum(noise, 1)) ** 2)
    return Lobes(onset, flank, top, error)


def _change_point(traces: Array) -> Array:
    count = traces.shape[1]
    before = np.arange(1, count - 1)
    sums, squares = np.cumsum(traces, axis=1), np.cumsum(traces**2, axis=1)
    floor = (0.01 * np.ptp(traces, axis=1, keepdims=True)) ** 2 + 1e-30
    cost = np.zeros((len(traces), count - 2))
    for size, total, square in (
        (before, sums[:, :-2], squares[:, :-2]),
        (count - before, sums[:, -1:] - sums[:, :-2], squares[:, -1:] - squares[:, :-2]),
    ):
        cost += size * np.log(np.maximum(square / size - (total / size) ** 2, 0) + floor)
    return np.asarray(cost.argmin(axis=1) + 0.5)


def with_neighbours(traces: Array, steps: Steps, own: Lobes, offset_m: Array, period: float) -> Array:
    """Onsets, drawn towards those of each trace's stack with its neighbours, aligned on their flanks."""
    lead, whole = int(2 * period), int(period)
    aligned = windows(traces, own.flank, -lead, whole + 1)
    aligned -= aligned[:, lead - whole : lead - int(_BACKTRACK * period)].mean(axis=1, keepdims=True)
    aligned /= np.abs(aligned[:, lead - 2 : lead + int(0.2 * period)]).max(axis=1, keepdims=True) + 1e-30
    aligned /= (aligned[:, : int(1.2 * period)].std(axis=1, keepdims=True) + 0.02) ** 2
    for side in sides(offset_m):
        aligned[side] = ndimage.gaussian_filter1d(aligned[side], _NEIGHBOURS, axis=0, mode="constant")
    stacked = lobes(aligned, np.full(len(steps), lead - int(np.median(own.flank - steps))), period)
    return np.asarray(own.onset + _NEIGHBOURS_SHARE * (stacked.onset + own.flank - lead - own.onset))


def follow_later_phase(traces: Array, onset: Array, seen: np.ndarray, offset_m: Array, period: float) -> Array:
    """For onsets that are not `seen`: where the motion after the last seen ones recurs. NaN if it does not.

    This takes off the later phase's lag, as measured where both show.
    """
    found, length, reach = np.full(len(onset), np.nan), round(1.5 * period), max(2, round(0.3 * period))
    for side in sides(offset_m):
        known: dict[int, float] = {}
        for channel in side.tolist():
            if seen[channel]:
                known[channel] = onset[channel]
                continue
            recent = list(known)[-2 * _PILOT_TRACES :]
            distance_m, times = np.abs(offset_m[recent]), np.array([known[n] for n in recent])
            if len(recent) < _PILOT_TRACES or np.ptp(distance_m) == 0:
                continue
            expected = np.polyval(np.polyfit(distance_m - abs(offset_m[channel]), times, 1), 0)
            pilot = unit_rows(windows(traces[recent], times, 0, length)[-_PILOT_TRACES:]).sum(axis=0, keepdims=True)
            trials = expected + np.arange(-reach, reach + 1)
            shifted = windows(traces[np.full(len(trials), channel)], trials, -length, length)
            match = unit_rows(shifted[:, length:]) @ unit_rows(pilot)[0]
            best = int(match.argmax())
            stands_out = shifted[best, length:].std() > 2 * shifted[best, :length].std()
            if match[best] > _SAME_PHASE and 0 < best < 2 * reach and stands_out:
                found[channel] = known[channel] = trials[best]
    return found


def unit_rows(traces: np.ndarray) -> Array:
    traces = traces - traces.mean(axis=1, keepdims=True, dtype=float)
    return np.asarray(traces / (np.linalg.norm(traces, axis=1, keepdims=True) + 1e-300))


def mirrored(traces: Array, onset: Array, clear: np.ndarray, offset_m: Array, period: float) -> Array:
    """The onset of each trace that starts as the mirror image of its neighbours; NaN for the others."""
    found, length, reach = np.full(len(onset), np.nan), round(0.6 * period), max(1, round(0.15 * period))
    shapes = unit_rows(windows(traces, onset, -reach, length))
    for side in sides(offset_m):
        distance_m = np.abs(offset_m[side])
        for n, channel in enumerate(side if len(side) > 3 else ()):
            pair = [1, 2] if n == 0 else [n - 2, n - 1] if n == len(side) - 1 else [n - 1, n + 1]
            a, b = side[pair]
            if not (clear[a] and clear[b] and shapes[a] @ shapes[b] > 0.7) or np.ptp(distance_m[pair]) == 0:
                continue
            if n == 0 and distance_m[n] < 1.2 * np.ptp(distance_m[pair]):  # by the plate the ground may move either way
                continue
            expected = onset[a] + (onset[b] - onset[a]) * (distance_m[n] - distance_m[pair[0]]) / np.ptp(
                distance_m[pair]
            )
            trials = expected + np.arange(-reach, reach + 1)
            shifted = windows(traces[np.full(len(trials), channel)], trials, -length - reach, length)
            match = unit_rows(shifted[:, length:]) @ unit_rows(shapes[[a]] + shapes[[b]])[0]
            best = int(match.argmin())
            # A trace that is merely early or late also looks reversed, but then it has moved before.
            at_rest = shifted[best, :length].std() < 0.35 * shifted[best, length : length + reach + length // 2].std()
            if match[best] < -0.8 and match.max() < 0.6 and at_rest and 0 < best < 2 * reach:
                found[channel] = trials[best]
    return found
