"""A hand-switched source and analogue meters: the crew is the link."""

from typing import Literal, Protocol

from drivers.meters.clock import SampleClock
from drivers.roles import Sample, SourceState

Dial = Literal["current", "voltage", "source"]

_QUICKEST_READING_S = 2.0


class Panel(Protocol):
    """Whoever stands at the instrument."""

    def switch_source(self, amps: float, limit_v: float) -> None:
        """Set about this current, whose sign is the direction; 0 is off."""

    def read_dial(self, dial: Dial) -> float:
        """Amperes through A and B, volts across M and N with their sign, or the source's volts."""


class ManualSource:
    name = "hand-switched source"
    max_volts = 1000.0
    automatic = sets_voltage = False

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self._sign = 0

    def max_amps(self, limit_v: float) -> float:
        return 1.0

    def on(self, amps: float, limit_v: float) -> None:
        self._sign = 1 if amps > 0 else -1
        self._panel.switch_source(amps, limit_v)

    def off(self) -> None:
        if self._sign:
            self._panel.switch_source(0, 0)
            self._sign = 0

    def read(self) -> SourceState:
        amps, volts = abs(self._panel.read_dial("current")), abs(self._panel.read_dial("source"))
        return SourceState(self._sign * amps, self._sign * volts, limited=False)

    def keep_alive(self) -> None:
        """No software can switch this source off."""


class ManualMeter:
    automatic = False

    def __init__(self, panel: Panel, dial: Dial) -> None:
        self._panel, self._dial = panel, dial
        self._clock = SampleClock(_QUICKEST_READING_S)
        self.name = f"{dial} read by eye"

    def prepare(self) -> float | None:
        return None

    def read(self) -> Sample:
        return self._clock.stamp(self._panel.read_dial(self._dial))

    def check(self) -> None:
        """An analogue meter logs nothing."""
