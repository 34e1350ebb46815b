"""Accuracy of the tone's timing over seeded trials, and false breaks in hours of fading tone."""

import math

import numpy as np

from daq.timing.tone.watch import ToneWatcher
from firmware_sim.devices.radio import Radio, RadioTone
from tests.tones import RADIOS, timing_trials

TRIALS = 1000


def main() -> None:
    cases = [(48_000, 20, None), (48_000, 6, None), (4000, 20, None), *((48_000, 20, name) for name in RADIOS)]
    for rate_hz, snr_db, radio in cases:
        miss_s, error_s = timing_trials(TRIALS, rate_hz, snr_db, RADIOS.get(radio or ""), seed=1)
        print(
            f"{rate_hz} Hz, {snr_db} dB, {radio or 'no radio'}: 95 % within {1e3 * np.percentile(abs(miss_s), 95):.3f} "
            f"ms; {np.mean(abs(miss_s) < 2 * error_s):.0%} within twice the stated error"
        )
    for snr_db in (6, 12, 20, 30, 45):
        tone = RadioTone(Radio(snr_db=snr_db, mean_fade_gap_s=1), math.inf, 4000, np.random.default_rng(100 + snr_db))
        watcher = ToneWatcher(4000, hold_s=1)
        found = [end for second in range(3600) if (end := watcher.feed(tone.volts(4000 * second, 4000)))]
        false = sum(end.is_certain for end in found)
        print(f"An hour at {snr_db} dB with a fade every 2 s: {false} false breaks, {len(found) - false} doubted ends")


if __name__ == "__main__":
    main()
