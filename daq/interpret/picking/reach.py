"""How far a blow like this one can be picked, in this noise."""

import numpy as np
from numpy.typing import NDArray

from daq.data.record import ShotRecord
from daq.interpret.picking.blow_checks import noise_and_signal
from daq.interpret.picking.traces import dead_channels

_PICKABLE = 5.0  # a first break's height over the noise's rms
_FALL = 2.0  # the power of the offset by which a head wave fades, well beyond its critical distance
_FARTHEST = 6  # traces that speak for it


def reach_m(record: ShotRecord, picks_s: NDArray[np.float64], blows: int) -> float:
    """r √(S √n / S0), from the farthest picked traces, at the offset r with a ratio S of signal to noise.

    A stack of n blows raises that ratio by √n, and S0 is the least that can be picked.
    """
    assert record.offset_m is not None
    _, height_v = noise_and_signal(record, picks_s)
    noise_v, offset_m = record.traces_v[:, record.time_s < 0].std(axis=1), np.abs(record.offset_m)
    (picked,) = np.nonzero(np.isfinite(picks_s + height_v) & ~dead_channels(record) & (noise_v > 0))
    if not len(picked):
        return 0.0
    farthest = picked[np.argsort(offset_m[picked])[-_FARTHEST:]]
    spare = height_v[farthest] / noise_v[farthest] * np.sqrt(blows) / _PICKABLE
    return float(np.median(offset_m[farthest] * spare ** (1 / _FALL)))
