"""What the rest of the program asks of an instrument, whatever its make.

Time is a scan index: scan n holds one sample of every channel, taken n / rate after the start.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class RecorderInfo:
    name: str
    geophones: int
    rates_hz: tuple[int, ...]
    gains_db: tuple[int, ...]


@dataclass(frozen=True)
class RecorderSettings:
    """As read back from the instrument."""

    rate_hz: int
    gains_db: tuple[int, ...]
    streaming: bool
    """False if records wait in the recorder's memory and are handed over afterwards."""
    monitor_step: int
    """Scans per value in what `listen` returns."""
    aux_full_scale_v: float


@dataclass(frozen=True)
class AuxBlock:
    """The next stretch of the shot-break channel."""

    first_scan: int
    end_scan: int
    volts: NDArray[np.float64]


@dataclass(frozen=True)
class Gap:
    """Scans that were lost and could not be had again."""

    first_scan: int
    end_scan: int


@dataclass(frozen=True)
class Capture:
    """Consecutive scans, a row per channel. Samples in `gaps` are zero and are not data."""

    first_scan: int
    volts: NDArray[np.float64]
    clipped: NDArray[np.bool_]
    """For each sample, whether it hit the converter's limit."""
    gaps: tuple[Gap, ...]


class Recorder(Protocol):
    """Geophones and a shot-break channel, sampled on one clock."""

    info: RecorderInfo

    def configure(self, rate_hz: int, gains_db: Sequence[int], history_s: float) -> RecorderSettings:
        """Prepare to sample, keeping the latest `history_s` that `listen` returned within reach."""

    def start(self, label: str) -> None:
        """Begin at scan 0. `label` describes the shot, for a recorder that shows or keeps it."""

    def listen(self) -> AuxBlock | Gap:
        """Wait for the scans that follow those last returned."""

    def stop(self) -> None: ...

    def fetch_aux(self, first_scan: int, end_scan: int) -> Capture:
        """The shot-break channel at the full rate, from the history."""

    def fetch_geophones(self, first_scan: int, end_scan: int) -> Capture: ...
