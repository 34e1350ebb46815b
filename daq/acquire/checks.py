"""What is wrong with a blow, in words that a crew can act on."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from daq.acquire.rig import ShotBreakSetup
from daq.interpret.blow_checks import clipped_flags
from daq.record import ShotRecord
from daq.survey.entries import Flag
from daq.timing import Break, TriggerKind

MAX_BREAK_ERROR_S = 0.000_5
_MIN_PRETRIGGER_S = 0.01
_MIN_ARRIVAL_RATIO = 5  # noise alone stays under this, even against a short pre-trigger


def blow_flags(
    record: ShotRecord,
    clipped: NDArray[np.bool_],
    gaps_s: Sequence[tuple[float, float]],
    found: Break,
    setup: ShotBreakSetup,
) -> tuple[Flag, ...]:
    flags = []
    if gaps_s:
        start_s, end_s = min(start for start, _ in gaps_s), max(end for _, end in gaps_s)
        text = f"Samples are missing between {1e3 * start_s:.1f} and {1e3 * end_s:.1f} ms and read as zero."
        flags.append(Flag(code="gap", text=f"{text} Check the recorder's cable, and repeat the blow.", doubtful=True))
    if found.error_s > MAX_BREAK_ERROR_S:
        text = (
            f"Time zero is uncertain by {1e3 * found.error_s:.1f} ms. Improve the shot-break signal, and repeat "
            "the blow."
        )
        flags.append(Flag(code="uncertain-break", text=text, doubtful=True))
    if _shows_no_arrival(record):
        text = "No geophone moved after the break, so it may be false. Check the spread cable, and repeat the blow."
        flags.append(Flag(code="no-arrival", text=text, doubtful=True))
    if setup.kind is TriggerKind.TONE and setup.delay_s is None:
        text = "The radio's delay is not calibrated, so arrivals appear early by it. Set delay_s in the rig file."
        flags.append(Flag(code="uncalibrated", text=text))
    return (*flags, *clipped_flags(clipped))


def _shows_no_arrival(record: ShotRecord) -> bool:
    if record.first_sample_s > -_MIN_PRETRIGGER_S:
        return False
    traces = record.traces_v - np.median(record.traces_v, axis=1, keepdims=True)
    before = record.time_s < 0
    noise = np.sqrt(np.mean(traces[:, before] ** 2, axis=1))
    signal = np.sqrt(np.mean(traces[:, ~before] ** 2, axis=1))
    return not np.any(signal > _MIN_ARRIVAL_RATIO * np.maximum(noise, np.median(noise)))
