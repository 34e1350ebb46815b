"""The reach that `check` foretells, against that of real records to which noise is added.

The true reach is the offset that best parts the picks that stay within 3 ms of the authors' from those that do not.
It is foretold from the nearer half of the traces alone, as by a tap on a shorter spread.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import signal

from benchmarks.picked_records import Site, sites
from daq.data.record import ShotRecord
from daq.interpret.picking.reach import reach_m
from daq.interpret.picking.record import pick_record

PRETRIGGER_S, BAND_HZ, WITHIN_S = 0.05, 500, 0.003
NOISES = 0.1, 0.3, 1, 3  # of the farthest traces' first 20 ms


def with_noise(record: ShotRecord, rms_v: float, random: np.random.Generator) -> ShotRecord:
    before = max(round((PRETRIGGER_S + record.first_sample_s) / record.sample_interval_s), 0)
    traces_v, rate_hz = np.pad(record.traces_v, ((0, 0), (before, 0))), 1 / record.sample_interval_s
    noise = signal.lfilter(
        *signal.butter(2, min(BAND_HZ, 0.4 * rate_hz), fs=rate_hz), random.normal(size=traces_v.shape)
    )
    first_s = record.first_sample_s - before * record.sample_interval_s
    return replace(record, traces_v=traces_v + noise * rms_v / noise.std(), first_sample_s=first_s)


def ratios(site: Site) -> Iterator[float]:
    random, ends = np.random.default_rng(0), np.cumsum([len(gather.channels) for gather in site.gathers])
    for gather, authors_s in zip(site.gathers, np.split(site.times_s(), ends[:-1]), strict=True):
        record, offset_m = gather.record, np.abs(gather.record.offset_m)
        order = np.array([n for n in np.argsort(offset_m) if np.isfinite(authors_s[n])])
        if len(order) < 18:
            continue
        after_s = record.time_s - authors_s[order[-6:], None]
        far_v = np.median(
            [trace[(t > 0) & (t < 0.02)].std() for trace, t in zip(record.traces_v[order[-6:]], after_s, strict=True)]
        )
        for share in NOISES:
            noisy = with_noise(record, share * far_v, random)
            picks_s = pick_record(noisy, {}).picks.time_s
            is_good = np.abs(picks_s - authors_s)[order] < WITHIN_S
            last = int(np.cumsum(np.where(is_good, 1, -1)).argmax())
            if len(order) // 2 < last < len(order) - 3:
                near_s = np.where(offset_m <= offset_m[order[len(order) // 2]], picks_s, np.nan)
                yield reach_m(noisy, near_s, blows=1) / offset_m[order[last]]


def main() -> None:
    every = []
    for site in sites(sys.argv[1:]):
        if site.folder.parent.name == "seismic" and (own := list(ratios(site))):
            print(f"{site.name}: {np.median(own):.2f} of the true reach, in {len(own)} trials")
            every += own
    print("All {}: {:.2f}, and 80 % lie from {:.2f} to {:.2f}".format(len(every), *np.percentile(every, (50, 10, 90))))


if __name__ == "__main__":
    main()
