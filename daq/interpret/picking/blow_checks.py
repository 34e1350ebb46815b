"""What the traces of a blow say is wrong with it, in words that a crew can act on."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from daq.data.flag import Flag
from daq.data.record import ShotRecord
from daq.interpret.picking.gather import Examined, dead_channels, examine, first_motions
from daq.interpret.picking.onsets import unit_rows

SLOWEST_SOIL_M_S = 100.0
LATE_MARGIN_S = 0.015
_NEAREST = 3
_FASTEST_AIR_M_S = 360.0
_WINDOWS_S = (-0.05, -0.002, 0.015)  # about a first break: the noise begins, it ends, the first swings end
_NOISY = 6.0  # times the usual noise
_NOTICEABLE = 0.1  # of the first swing
_HUM_S = 0.06
_PURE = 0.75
_ENOUGH = 10.0  # signal to noise
_MOST_BLOWS = 30
_SHIFT_S = 0.002
_MATCH = 0.6


def channel_list(marked: NDArray[np.bool_], channels: Sequence[int] = ()) -> str:
    """`channels` are the traces' numbers, if they do not count from 1."""
    numbers = np.array(channels)[marked] if channels else np.flatnonzero(marked) + 1
    return f"{'channels' if len(numbers) > 1 else 'channel'} {', '.join(map(str, numbers))}"


def record_flags(
    record: ShotRecord, earlier: ShotRecord | None = None, *, known_dead: Sequence[int] = ()
) -> tuple[Flag, ...]:
    """`earlier` is an accepted blow of the same shot, and `known_dead` are channels from 1."""
    return checked(record, examine(record, {}), earlier, known_dead=known_dead)


def checked(
    record: ShotRecord,
    examined: Examined,
    earlier: ShotRecord | None = None,
    channels: Sequence[int] = (),
    known_dead: Sequence[int] = (),
) -> tuple[Flag, ...]:
    flags, dead = [], dead_channels(record)
    if (newly_dead := dead & ~np.isin(np.arange(len(dead)) + 1, known_dead)).any():
        text = f"No signal on {channel_list(newly_dead, channels)}. Check the geophone and its clip."
        flags.append(Flag(code="dead", text=text))
    if (shift_s := early_trigger_s(record, examined.picks.time_s)) is not None:
        text = (
            f"Time zero is false: the trigger came about {1e3 * shift_s:.0f} ms before the blow. Check the "
            "trigger, and repeat."
        )
        return (*flags, Flag(code="false-zero", text=text, doubtful=True))
    hum, mains_hz = _humming(record, examined.picks.time_s)
    for code, marked, text in (
        ("reversed", examined.backwards, "First motion is reversed on {}. Swap that geophone's clips."),
        ("hum", hum, f"Mains hum of {mains_hz} Hz on {{}}. Dry the clips, and keep the cable from power lines."),
        ("noisy", _noisy(record, examined.picks.time_s) & ~hum, "Much noise on {}. Plant it firmly, clear of grass."),
    ):
        if (marked & ~dead).any():
            flags.append(Flag(code=code, text=text.format(channel_list(marked & ~dead, channels))))
    if earlier is not None and (text := _mismatch(record, earlier)):
        flags.append(Flag(code="mismatch", text=text, doubtful=True))
    return tuple(flags)


def clipped_flags(clipped: NDArray[np.bool_], channels: Sequence[int] = ()) -> list[Flag]:
    text = f"Clipped on {channel_list(clipped, channels)}. First breaks still hold; lower the gain to keep amplitudes."
    return [Flag(code="clipped", text=text)] if clipped.any() else []


def flat_topped(record: ShotRecord) -> NDArray[np.bool_]:
    """Clipping as it shows in a file, which does not say where its recorder's range ends."""
    size = np.abs(record.traces_v)
    top = size >= (1 - 1e-6) * size.max(axis=1, keepdims=True)
    share = top.mean(axis=1)
    return np.asarray((top[:, :-3] & top[:, 1:-2] & top[:, 2:-1] & top[:, 3:]).any(axis=1) & (share < 0.5))


def _noisy(record: ShotRecord, picks_s: NDArray[np.float64]) -> NDArray[np.bool_]:
    _, height = _noise_and_signal(record, picks_s)
    # The air wave, and crosstalk at time zero, are not the geophone's fault.
    air_s = picks_s if record.offset_m is None else np.fmin(picks_s, np.abs(record.offset_m) / _FASTEST_AIR_M_S)
    noise, _ = _noise_and_signal(record, np.zeros_like(air_s) if record.first_sample_s <= -0.005 else air_s)
    usual = np.nanmedian(noise) if np.isfinite(noise).any() else np.inf
    return np.asarray((noise > _NOISY * usual) & (noise > _NOTICEABLE * height))


def _noise_and_signal(record: ShotRecord, picks_s: NDArray[np.float64]) -> tuple[NDArray[np.float64], ...]:
    """Each trace's rms before its first break, and its height just after. NaN where there is too little to say."""
    noise, height = np.full((2, len(picks_s)), np.nan)
    if (seen := np.isfinite(picks_s)).any():
        picks_s = np.interp(np.arange(len(seen)), np.flatnonzero(seen), picks_s[seen])
        starts, ends, lobes = (np.searchsorted(record.time_s, picks_s + shift_s) for shift_s in _WINDOWS_S)
        for channel, trace in enumerate(record.traces_v):
            before, after = trace[starts[channel] : ends[channel]], trace[ends[channel] : lobes[channel]]
            if len(before) >= 8 and len(after):
                noise[channel], height[channel] = before.std(), np.abs(after - before.mean()).max()
    return noise, height


def _humming(record: ShotRecord, picks_s: NDArray[np.float64]) -> tuple[NDArray[np.bool_], int]:
    """Where the start or the end of a trace is mostly one mains tone, large enough to move a pick; and the tone."""
    time_s, (_, height) = record.time_s, _noise_and_signal(record, picks_s)
    first_s = max(np.nanmin(picks_s, initial=time_s[-1]), 0)
    found = {50: np.zeros(len(height), dtype=bool), 60: np.zeros(len(height), dtype=bool)}
    for quiet in (time_s < first_s, time_s > max(time_s[-1] - 2 * _HUM_S, time_s[-1] / 2)):
        if quiet.sum() * record.sample_interval_s < _HUM_S:
            continue
        traces = record.traces_v[:, quiet] - record.traces_v[:, quiet].mean(axis=1, keepdims=True)
        for mains_hz, humming in found.items():
            amplitude = 2 * np.abs(traces @ np.exp(2j * np.pi * mains_hz * time_s[quiet])) / quiet.sum()
            humming |= (amplitude**2 / 2 > _PURE * traces.var(axis=1)) & ~(amplitude < _NOTICEABLE * height)
    mains_hz = max(found, key=lambda hz: found[hz].sum())
    return found[mains_hz], mains_hz


def stack_advice(stack: ShotRecord, picks_s: NDArray[np.float64]) -> str:
    """Whether enough blows are stacked. Noise falls with the root of their number."""
    noise, height = _noise_and_signal(stack, picks_s)
    ratios = (height / (noise + 1e-300))[np.isfinite(noise) & ~dead_channels(stack)]
    if not len(ratios):
        return "No first breaks show yet. Strike harder, or stack more blows."
    weak = max(float(np.percentile(ratios, 15)), 0.1)
    if weak >= _ENOUGH:
        return "Enough blows: the first breaks stand clear of the noise."
    more = math.ceil(stack.stack * ((_ENOUGH / weak) ** 2 - 1))
    if more > _MOST_BLOWS:
        return "The far first breaks are too weak for stacking alone. Use a heavier source, or wait for quiet."
    return f"The far first breaks are weak. About {more} more {'blows' if more > 1 else 'blow'} would clear them."


def early_trigger_s(record: ShotRecord, picks_s: NDArray[np.float64]) -> float | None:
    """How early time zero was, if even the nearest geophones move later than any soil allows."""
    if (offset_m := record.offset_m) is None:
        return None
    (seen,) = np.nonzero(np.isfinite(picks_s))
    nearest = seen[np.argsort(np.abs(offset_m[seen]))[:_NEAREST]]
    distance_m = np.abs(offset_m[nearest])
    if not len(nearest) or picks_s[nearest].min() < distance_m[0] / SLOWEST_SOIL_M_S + LATE_MARGIN_S:
        return None
    # The picker expects a curve that starts at zero, so the nearest traces are timed on their own.
    time_s = first_motions(replace(record, traces_v=record.traces_v[nearest])).time_s
    if time_s.min() < distance_m[0] / SLOWEST_SOIL_M_S + LATE_MARGIN_S:
        return None
    slowness = np.polyfit(distance_m, time_s, 1)[0] if np.ptp(distance_m) > 0.1 else 1 / _FASTEST_AIR_M_S
    return float(np.min(time_s - distance_m * np.clip(slowness, 0, 1 / SLOWEST_SOIL_M_S)))


def _mismatch(record: ShotRecord, earlier: ShotRecord) -> str:
    if len(record.traces_v) != len(earlier.traces_v) or not math.isclose(
        record.sample_interval_s, earlier.sample_interval_s, rel_tol=1e-6
    ):
        return ""
    # Over the time that both cover, since the crew may have changed the record's length.
    first_s, last_s = max(record.first_sample_s, earlier.first_sample_s), min(record.time_s[-1], earlier.time_s[-1])
    if (count := int((last_s - first_s) / record.sample_interval_s)) < 2:
        return ""
    starts = (round((first_s - each.first_sample_s) / each.sample_interval_s) for each in (record, earlier))
    ours, theirs = (
        unit_rows(each.traces_v[:, n : n + count]) for each, n in zip((record, earlier), starts, strict=True)
    )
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
