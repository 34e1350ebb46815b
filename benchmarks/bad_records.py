"""How often the checks find a trouble that is put into a real record, and how often they cry wolf."""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import ndimage, signal

from benchmarks.picked_records import sites
from benchmarks.real_lines import real_lines
from daq.formats import ShotRecord
from daq.interpret import FirstBreaks, pick_first_breaks
from daq.interpret.picking.blow_checks import record_flags
from daq.interpret.picking.placement import placement_flags

NOT_P_ON_A_LINE = "bukov", "clemson_sh"
NOISE_RECORDS = 200


def codes(record: ShotRecord) -> set[str]:
    return {flag.code for flag in record_flags(record)}


def trials(record: ShotRecord, rng: np.random.Generator) -> Iterator[tuple[str, bool]]:
    """Each trouble, and whether it was found."""
    x_m, count = np.array(record.receiver_x_m), len(record.traces_v)
    mirrored_m = x_m.min() + x_m.max() - record.source_x_m
    if abs(mirrored_m - record.source_x_m) > np.ptp(x_m) / 3:
        kind = "near" if np.abs(record.offset_m).min() < np.ptp(x_m) / 8 else "distant"
        yield f"a {kind} shot at its mirror image", "misplaced" in codes(replace(record, source_x_m=mirrored_m))
    if count % 12 == 0:
        order = np.r_[: count // 2, count - 1 : count // 2 - 1 : -1]
        found = codes(replace(record, traces_v=record.traces_v[order]))
        yield "second cable backwards, named", "cable-backwards" in found
        yield "second cable backwards, doubted", bool({"cable-backwards", "misplaced"} & found)
    signs = np.where(np.arange(count) == (row := rng.integers(count)), -1, 1)[:, None]
    flags = record_flags(replace(record, traces_v=signs * record.traces_v))
    yield "one geophone reversed", any(flag.code == "reversed" and f" {row + 1}" in flag.text for flag in flags)
    power = ndimage.uniform_filter1d(record.traces_v**2, round(0.1 / record.sample_interval_s), axis=1)
    equalised = replace(record, traces_v=record.traces_v / np.sqrt(np.maximum(power, 0) + 1e-30))
    for is_kept in np.abs(pick_first_breaks(equalised).time_s - pick_first_breaks(record).time_s) < 0.002:
        yield "picks within 2 ms after a 100 ms AGC", bool(is_kept)
    if record.first_sample_s <= -0.2:  # before the ground shakes with the hammer's swing
        quiet = replace(record, traces_v=record.traces_v[:, record.time_s < -0.13], first_sample_s=0)
        yield "real noise has no blow", "no-blow" in codes(quiet)


def noise_trials(rng: np.random.Generator) -> Iterator[tuple[str, bool]]:
    for _ in range(NOISE_RECORDS):
        count, low_hz = rng.choice([12, 24, 48]), np.exp(rng.uniform(np.log(3), np.log(100)))
        band = signal.butter(2, [low_hz, min(low_hz * rng.uniform(2, 30), 1900)], "band", fs=4000, output="sos")
        traces_v = signal.sosfilt(band, rng.normal(size=(count, 4000)))[:, -rng.integers(400, 2400) :]
        record = ShotRecord(traces_v=traces_v, sample_interval_s=0.000_25, first_sample_s=rng.choice([0, -0.02]))
        yield "band-limited noise has no blow", "no-blow" in codes(record)


def alarms_on_picks() -> None:
    """The checks of position on the authors' own picks, which also covers the long lines that have no records."""
    for name, picks in real_lines():
        found = Counter()
        for source_m in (sources_m := np.unique(picks.source_x_m)):
            shot = picks.where(picks.source_x_m == source_m)
            count = len(shot.time_s)
            place = {"source_x_m": source_m, "receiver_x_m": tuple(shot.receiver_x_m)}
            record = ShotRecord(traces_v=np.zeros((count, 2)), sample_interval_s=1, first_sample_s=0, **place)
            own = FirstBreaks(
                time_s=shot.time_s, error_s=np.full(count, 0.001), later_phase=np.zeros(count, dtype=bool)
            )
            found.update(flag.code for flag in placement_flags(record, own))
        print(f"The authors' picks of {len(sources_m)} shots at {name}: {dict(found)}")


def main() -> None:
    rng, results = np.random.default_rng(0), defaultdict(list)
    outcomes = list(noise_trials(rng))
    for site in sites(sys.argv[1:]):
        found = [codes(gather.record) for gather in site.gathers]
        print(
            f"{len(found)} records at {site.name}: {dict(Counter(code for each in found for code in each))}", flush=True
        )
        for gather, own in zip(site.gathers, found, strict=True):
            if site.name not in NOT_P_ON_A_LINE and "false-zero" not in own:
                outcomes += trials(gather.record, rng)
    for trouble, is_found in outcomes:
        results[trouble].append(is_found)
    for trouble, each in results.items():
        print(f"{trouble}: {sum(each)} of {len(each)}")
    alarms_on_picks()


if __name__ == "__main__":
    main()
