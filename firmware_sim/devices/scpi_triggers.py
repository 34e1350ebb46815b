"""SCPI's trigger model, and the reading buffer and status registers that the Keithleys add to it."""

import math
import statistics
from collections.abc import Callable, Sequence
from typing import NamedTuple

from firmware_sim.devices.scpi import ScpiDevice
from firmware_sim.devices.scpi_table import Choice, Count, ScpiError, Switch, Table

Reading = dict[str, float]

NOT_MEASURED = 9.91e37
_MOST_READINGS = 50_000  # in one run, so that the simulator stays responsive
_BUFFER_FULL = 1 << 9
_STALE = -230, "Data corrupt or stale"
_STATISTICS: dict[str, Callable[[Sequence[float]], float]] = {
    "MEAN": statistics.fmean,
    "SDEV": lambda values: statistics.stdev(values) if len(values) > 1 else NOT_MEASURED,
    "MAX": max,
    "MIN": min,
    "PKPK": lambda values: max(values) - min(values),
}


class Run(NamedTuple):
    """What INITiate starts: so many events from a source, and so many readings for each."""

    source: str
    events: float
    readings: int


class TriggeredDevice(ScpiDevice):
    """Nothing is wired to its trigger inputs, so a run that waits for one ends only with ABORt or *RST."""

    def table(self) -> Table:
        return super().table() | {
            ":INITiate[:IMMediate]": lambda _: self.initiate(),
            ":ABORt": lambda _: self.abort(),
            "*TRG": lambda _: self._bus_trigger(),
            ":FETCh?": lambda _: self.fetch(),
            ":READ?": lambda _: self.read(),
        }

    def run(self) -> Run:
        raise NotImplementedError

    def take_readings(self, count: int) -> list[Reading]:
        """Those of one event, with their delays."""
        raise NotImplementedError

    def written(self, reading: Reading) -> str:
        raise NotImplementedError

    def restore_defaults(self, *beginnings: str) -> None:
        super().restore_defaults(*beginnings)
        self.readings: list[Reading] = []
        self.abort()

    def abort(self) -> None:
        self._events_left = 0.0

    def initiate(self) -> None:
        if self._events_left:
            raise ScpiError(-213, "Init ignored")
        run = self.run()
        events = 1 if math.isinf(run.events) else int(run.events)  # an endless run goes on when it is asked
        if events * run.readings > _MOST_READINGS:
            raise ScpiError(-225, "Out of memory")
        self.readings, self._events_left = [], run.events
        for _ in range(events if self._runs_by_itself() else 0):
            self._event()

    def fetch(self) -> str:
        if math.isinf(self._events_left) and self._runs_by_itself():
            self.readings = []
            self._event()
        if not self.readings:
            raise ScpiError(*_STALE)
        return ",".join(map(self.written, self.readings))

    def read(self) -> str | None:
        if self.run().source == "BUS":
            raise ScpiError(-214, "Trigger deadlock")
        self.abort()
        self.initiate()
        return self.fetch() if self.readings else None

    def _runs_by_itself(self) -> bool:
        return self.run().source in ("IMM", "TIM")

    def _bus_trigger(self) -> None:
        if not self._events_left or self.run().source != "BUS":
            raise ScpiError(-211, "Trigger ignored")
        self._event()

    def _event(self) -> None:
        self.readings += self.take_readings(self.run().readings)
        self._events_left -= 1


class KeithleyDevice(TriggeredDevice):
    buffer_size = 1024

    def table(self) -> Table:
        return super().table() | {
            "*OPT?": lambda _: "0",
            ":SYSTem:PRESet": lambda _: self.restore_defaults(),
            ":SYSTem:CLEar": lambda _: self.errors.clear(),
            ":SYSTem:AZERo[:STATe]": Switch(True, once=True),
            ":SYSTem:BEEPer:STATe": Switch(True),
            ":DISPlay:ENABle": Switch(True, lasting=True),
            ":FORMat[:DATA]": Choice("ASC", "ASCii"),  # RS-232 carries no other
            ":STATus:QUEue[:NEXT]?": lambda _: self.next_error(),
            ":STATus:QUEue:CLEar": lambda _: self.errors.clear(),
            ":STATus:OPERation:ENABle": Count(0, 0, 65_535, lasting=True),
            ":STATus:MEASurement:ENABle": Count(0, 0, 65_535, lasting=True),
            ":STATus:MEASurement[:EVENt]?": lambda _: self._take_measurement_events(),
            ":TRACe:POINts": Count(100, 1, self.buffer_size, lasting=True),
            ":TRACe:POINts:ACTual?": lambda _: str(len(self.buffer)),
            ":TRACe:FEED": Choice("SENS", "SENSe", lasting=True),
            ":TRACe:FEED:CONTrol": Choice("NEV", "NEVer|NEXT", lasting=True),
            ":TRACe:CLEar": lambda _: self.buffer.clear(),
            ":TRACe:DATA?": lambda _: ",".join(map(self.written, self._stored())),
        }

    def reset(self) -> None:
        self.buffer: list[Reading] = []
        self._measurement_events = 0
        super().reset()

    def changed(self, name: str) -> None:
        super().changed(name)
        if name == "TRAC:FEED:CONT" and self.settings[name] == "NEXT":
            self.buffer.clear()

    def clear_status(self) -> None:
        super().clear_status()
        self._measurement_events = 0

    def status_summary(self) -> int:
        measured = bool(self._measurement_events & int(self.settings["STAT:MEAS:ENAB"]))
        return super().status_summary() | bool(self.errors) << 2 | measured

    def store(self, readings: list[Reading]) -> list[Reading]:
        if self.settings["TRAC:FEED:CONT"] == "NEXT":
            self.buffer += readings[: self.settings["TRAC:POIN"] - len(self.buffer)]
            if len(self.buffer) >= self.settings["TRAC:POIN"]:
                self.settings["TRAC:FEED:CONT"] = "NEV"
                self._measurement_events |= _BUFFER_FULL
        return readings

    def statistic(self, name: str, element: str) -> str:
        values = [reading[element] for reading in self._stored()]
        return f"{NOT_MEASURED if NOT_MEASURED in values else _STATISTICS[name](values):+.6E}"

    def _stored(self) -> list[Reading]:
        if not self.buffer:
            raise ScpiError(*_STALE)
        return self.buffer

    def _take_measurement_events(self) -> str:
        events, self._measurement_events = self._measurement_events, 0
        return str(events)
