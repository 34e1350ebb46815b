"""Which tone to listen for."""

from dataclasses import dataclass

from daq.errors import InputError

USUAL_TONE_HZ = 1000.0
MIN_TONE_HZ, MAX_TONE_HZ = 400.0, 5000.0
MIN_RATE_HZ = 4000
_TOLERANCE = 0.05
_ESTIMATE_SCATTER_HZ = 15


@dataclass(frozen=True)
class ToneBand:
    """An oscillator that is within 5 % of its nominal frequency."""

    nominal_hz: float = USUAL_TONE_HZ

    def __post_init__(self) -> None:
        if not MIN_TONE_HZ <= self.nominal_hz <= MAX_TONE_HZ:
            raise InputError(f"The tone is {self.nominal_hz:g} Hz. Use one of {MIN_TONE_HZ:g} to {MAX_TONE_HZ:g} Hz.")

    def __str__(self) -> str:
        return f"{(1 - _TOLERANCE) * self.nominal_hz:.0f} to {(1 + _TOLERANCE) * self.nominal_hz:.0f} Hz"

    @property
    def edges_hz(self) -> tuple[float, float]:
        reach_hz = _TOLERANCE * self.nominal_hz + _ESTIMATE_SCATTER_HZ
        return self.nominal_hz - reach_hz, self.nominal_hz + reach_hz

    @property
    def least_rate_hz(self) -> float:
        """Which keeps the tone below the corner of a recorder's alias filter."""
        return max(MIN_RATE_HZ, 2.5 * self.nominal_hz)

    def require_rate(self, rate_hz: float) -> None:
        if rate_hz < self.least_rate_hz:
            raise InputError(
                f"A {self.nominal_hz:g} Hz tone needs sampling at {self.least_rate_hz:g} Hz or more, not "
                f"{rate_hz:g} Hz. Use a lower tone, or a faster recorder or link."
            )
