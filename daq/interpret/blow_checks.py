"""What the traces of a blow say is wrong with it, in words that a crew can act on."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from daq.interpret.picking import FirstMotions, first_motions
from daq.record import ShotRecord
from daq.survey.entries import Flag

_DEAD_SHARE = 0.01
_SLOWEST_SOIL_M_S = 100.0
_LATE_MARGIN_S = 0.015
_NEAREST = 2
_CLEAR = 2.0  # a first motion's score
_MIRROR_PERIODS = 0.8
_MIRRORED = 0.7
_SHIFT_S = 0.002
_MATCH = 0.6


def channel_list(marked: NDArray[np.bool_]) -> str:
    numbers = np.flatnonzero(marked) + 1
    return f"channel{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"


def record_flags(record: ShotRecord, earlier: ShotRecord | None = None) -> tuple[Flag, ...]:
    """`earlier` is an accepted blow of the same shot."""
    flags = []
    motions, dead = first_motions(record), dead_channels(record)
    if dead.any():
        flags.append(Flag(code="dead", text=f"No signal on {channel_list(dead)}. Check the geophone and its clip."))
    if (backwards := reversed_channels(record, motions) & ~dead).any():
        text = f"First motion is reversed on {channel_list(backwards)}. Swap that geophone's clips."
        flags.append(Flag(code="reversed", text=text))
    if (shift_s := early_trigger_s(record, motions)) is not None:
        text = (
            f"Time zero is false: the trigger came about {1e3 * shift_s:.0f} ms before the blow. Check the "
            "trigger, and repeat."
        )
        flags.append(Flag(code="false-zero", text=text, doubtful=True))
    elif earlier is not None and (text := _mismatch(record, earlier)):
        flags.append(Flag(code="mismatch", text=text, doubtful=True))
    return tuple(flags)


def dead_channels(record: ShotRecord) -> NDArray[np.bool_]:
    """Flat, or a hundred times weaker than the weaker of its neighbours."""
    level = record.traces_v.std(axis=1)
    padded = np.pad(level, 2, mode="reflect") if len(level) > 2 else np.zeros(len(level) + 4)
    neighbours = np.minimum(np.maximum(padded[:-4], padded[1:-3]), np.maximum(padded[3:-1], padded[4:]))
    return np.asarray(level <= np.maximum(_DEAD_SHARE * neighbours, 1e-9 * np.abs(record.traces_v).max(axis=1)))


def reversed_channels(record: ShotRecord, motions: FirstMotions) -> NDArray[np.bool_]:
    """A trace that starts when its two neighbours do, and is then the mirror image of both."""
    count = len(motions.score)
    found = np.zeros(count, dtype=bool)
    if count < 3 or not motions.period_s:
        return found
    length = max(4, round(_MIRROR_PERIODS * motions.period_s / record.sample_interval_s))
    window = np.minimum(
        np.searchsorted(record.time_s, motions.time_s)[:, None] + np.arange(length), len(record.time_s) - 1
    )
    shapes = _unit_rows(np.take_along_axis(record.traces_v, window, axis=1))
    clear = np.abs(motions.score) > _CLEAR
    for channel in np.flatnonzero(clear):
        pair = (
            [1, 2] if channel == 0 else [count - 2, count - 3] if channel == count - 1 else [channel - 1, channel + 1]
        )
        times_s = motions.time_s[pair]
        expected_s = times_s.mean() if 0 < channel < count - 1 else 2 * times_s[0] - times_s[1]
        found[channel] = (
            clear[pair].all()
            and np.all(motions.score[pair] * motions.score[channel] < 0)
            and abs(motions.time_s[channel] - expected_s) < 0.1 * motions.period_s + 0.25 * np.ptp(times_s)
            and np.all(shapes[pair] @ shapes[channel] < -_MIRRORED)
        )
    return found


def _unit_rows(traces: NDArray[np.floating]) -> NDArray[np.float64]:
    traces = traces - traces.mean(axis=1, keepdims=True)
    return np.asarray(traces / (np.linalg.norm(traces, axis=1, keepdims=True) + 1e-300), dtype=float)


def early_trigger_s(record: ShotRecord, motions: FirstMotions) -> float | None:
    """How early time zero was, if even the nearest geophones move later than any soil allows."""
    if (offset_m := record.offset_m) is None:
        return None
    (moved,) = np.nonzero(np.abs(motions.score) > _CLEAR)
    nearest = moved[np.argsort(np.abs(offset_m[moved]))[:_NEAREST]]
    distance_m, time_s = np.abs(offset_m[nearest]), motions.time_s[nearest]
    if not len(nearest) or np.any(time_s < distance_m[0] / _SLOWEST_SOIL_M_S + _LATE_MARGIN_S):
        return None
    slowness = np.ptp(time_s) / np.ptp(distance_m) if np.ptp(distance_m) > 0.1 else 1 / 340
    return float(time_s[0] - distance_m[0] * min(slowness, 1 / _SLOWEST_SOIL_M_S))


def _mismatch(record: ShotRecord, earlier: ShotRecord) -> str:
    if record.traces_v.shape != earlier.traces_v.shape:
        return ""
    ours, theirs = _unit_rows(record.traces_v), _unit_rows(earlier.traces_v)
    # The better half of the traces decide, since the far ones may be mostly noise.
    match = signal.fftconvolve(ours, theirs[:, ::-1], axes=1)
    match = match[np.argsort(match.max(axis=1))[len(match) // 2 :]].mean(axis=0)
    shift_s = (int(match.argmax()) - (ours.shape[1] - 1)) * record.sample_interval_s
    if match.max() < _MATCH:
        return (
            "This blow does not look like the last one accepted. Check that the plate is firm and at the right place."
        )
    if abs(shift_s) > _SHIFT_S:
        return (
            f"This blow is {1e3 * abs(shift_s):.1f} ms {'later' if shift_s > 0 else 'earlier'} than the last one "
            "accepted, so one has a false time zero."
        )
    return ""
