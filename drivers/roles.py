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
    """What a recorder offers: its inputs, sample rates in Hz and gains in dB."""

    name: str
    geophones: int
    rates_hz: tuple[int, ...]
    gains_db: tuple[int, ...]
    usual_gain_db: int = 0
    finest_interval_s: float | None = None
    """Of records, if its filter lets them be interpolated between its scans. By default that of its highest rate."""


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
    sync_chip_scans: int = 0
    """Of the PRBS15 on its sync output; 0 if it has none."""
    geophone_delay_s: float = 0
    """By which filters hold the geophones back against the shot break."""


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

    def stop(self) -> None:
        """Stop sampling. The history stays within reach."""

    def fetch_aux(self, first_scan: int, end_scan: int) -> Capture:
        """The shot-break channel at the full rate, from the history."""

    def fetch_geophones(self, first_scan: int, end_scan: int) -> Capture:
        """Every geophone from `first_scan` up to but not including `end_scan`, from the history."""


@dataclass(frozen=True)
class SourceState:
    """As the source itself measures it."""

    amps: float
    volts: float
    limited: bool
    """The voltage limit, not the setting, decides the current."""


@dataclass(frozen=True)
class Sample:
    """One value from a meter, in volts or amperes, with its time in seconds."""

    value: float
    time_s: float
    """The middle of the measurement, on a clock of the meter's own."""


class CurrentSource(Protocol):
    """Drives A and B. It is off when opened. One that cannot read back that it is off sets `confirms_off = False`."""

    name: str
    max_volts: float
    automatic: bool
    """False if a person switches it."""
    sets_voltage: bool
    """True if it holds the voltage limit rather than the current, which a separate ammeter must then read."""

    def max_amps(self, limit_v: float) -> float:
        """The most amperes that it can give under this voltage limit."""

    def on(self, amps: float, limit_v: float) -> None:
        """The sign is the direction. Refused while on, so that nothing is ever reversed under load."""

    def off(self) -> None:
        """Returns only when the source has confirmed it. Safe after any error or interruption."""

    def read(self) -> SourceState:
        """The amperes and volts that it gives now."""

    def keep_alive(self) -> None:
        """Hold off the source's watchdog, if it has one."""


class Meter(Protocol):
    """An ammeter in series with A, or a voltmeter across M and N. It averages over whole mains periods."""

    name: str
    automatic: bool
    """False if a person reads it."""

    def prepare(self) -> float | None:
        """Get ready for newly placed electrodes. Returns the ohms between its leads, if it can tell."""

    def read(self) -> Sample:
        """In amperes or volts."""

    def check(self) -> None:
        """Raise any error that the instrument has logged."""
