"""Opens the source, ammeter and voltmeter that a rig names."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from daq.acquire.plugins import plugin_address, plugin_driver
from daq.acquire.power import Power
from daq.acquire.rig import METERS, SOURCES, MeterSetup, Rig, SourceSetup
from daq.acquire.safety import CurrentState, Safety
from daq.acquire.stopping import StoppableLink
from daq.acquire.vigil import Vigil, WatchedLink
from daq.acquire.wiring import Wiring
from daq.errors import InputError
from drivers.errors import InstrumentError
from drivers.guardian import Guardian
from drivers.guardian_messages import Orders
from drivers.link import Link
from drivers.meters.bridge import Bridge, BridgeVoltmeter
from drivers.meters.keithley2400 import Keithley2400
from drivers.meters.korad import Korad, LcusRelays, ReversedSupply
from drivers.meters.lippmann import Lippmann
from drivers.meters.manual import Dial, ManualMeter, ManualSource, Panel
from drivers.meters.multimeters import Keithley2000, Keysight34401A, Quantity
from drivers.roles import CurrentSource, Meter
from drivers.stake_display import StakeDisplay

_USUAL_LINE = {
    "bridge": (115_200, "8N1"),
    "keithley2000": (4800, "8N1"),
    "keysight34401a": (9600, "8N2"),
    "lippmann": (19_200, "8N1"),
}
_BY_HAND = MeterSetup(driver="manual")
# The sources with no watchdog, and what the guardian switches each off with.
_GUARDED = {"keithley2400": Keithley2400, "keithley2410": Keithley2400, "korad": Korad, "lippmann": Lippmann}
# How long a driver waits for each answer, as a share of the rig file's timeout.
_TIMEOUT_SHARE = {"bridge": 0.5, "lippmann": 2}


class Crew(Panel, Protocol):
    """What the meters need of a SoundingObserver."""

    stop: threading.Event

    @property
    def safety(self) -> Safety: ...

    def current_changed(self, amps: float) -> None: ...


@dataclass(frozen=True)
class Meters:
    power: Power
    ammeter: Meter | None
    """None if the source's own is used."""
    voltmeter: Meter | None
    """None for an instrument that alternates its current and measures by itself."""
    display: StakeDisplay | None
    simulated: bool
    """Whether no real current can flow."""
    lead_switch: LcusRelays | None
    source_was_on: bool
    """Whether it was found switched on."""

    @property
    def name(self) -> str:
        return "; ".join(dict.fromkeys(part.name for part in (self.power.source, self.ammeter, self.voltmeter) if part))

    @property
    def automatic(self) -> bool:
        return all(meter.automatic for meter in (self.voltmeter, self.ammeter) if meter)


@contextmanager
def open_meters(rig: Rig, wiring: Wiring, crew: Crew) -> Iterator[Meters]:
    """The source is opened first, which switches it off."""
    if (setup := rig.source) is None:
        raise InputError('The rig has no current source. Add a [source] table, such as driver = "bridge" and its port.')
    with ExitStack() as stack:
        opener = _Opener(rig, wiring, stack, crew, Vigil(crew.safety))
        source = opener.source(setup)
        source_was_on = crew.safety.state is CurrentState.FOUND_ON
        power = Power(source, setup.max_voltage_v, setup.max_current_a, opener.vigil, crew.current_changed)
        ammeter = voltmeter = None
        if rig.ammeter or not source.automatic:
            ammeter = opener.meter(rig.ammeter or _BY_HAND, "CURR", power)
        if rig.voltmeter or not isinstance(source, Bridge | Lippmann):
            voltmeter = opener.meter(rig.voltmeter or _BY_HAND, "VOLT", power)
        elif isinstance(source, Bridge):
            voltmeter = BridgeVoltmeter(source)
        yield Meters(
            power,
            ammeter,
            voltmeter,
            wiring.display(stack, rig.stake_display),
            # The rig file's word is not enough: the source must say so too, or be beyond software's reach.
            simulated=rig.simulated and ("simulated" in source.name or not source.automatic or wiring.is_replay),
            lead_switch=LcusRelays(wiring.serial(stack, rig.lead_switch.port or "", 9600)) if rig.lead_switch else None,
            source_was_on=source_was_on,
        )


@dataclass(frozen=True)
class _Opener:
    rig: Rig
    wiring: Wiring
    stack: ExitStack
    crew: Crew
    vigil: Vigil

    def source(self, setup: SourceSetup) -> CurrentSource:
        if setup.driver == "manual":
            return ManualSource(self.crew)
        options = _driver_options(setup)
        if setup.driver not in SOURCES:
            factory = plugin_driver("sources", setup.driver)
            added: CurrentSource = factory(self._source_link(setup), **options)
            added.off()
            return added
        link = self._source_link(setup)
        if setup.driver == "lippmann":
            return Lippmann(link, **options)
        if self.wiring.asks_if_source_is_on:
            options["found_on"] = partial(self.vigil.safety.enter, CurrentState.FOUND_ON)
        if setup.driver == "bridge":
            return Bridge(link, mains_hz=self.rig.reading.mains_hz, first_tag=self.wiring.first_tag, **options)
        if setup.driver == "korad":
            supply = Korad(link, **options)
            relays = WatchedLink(self.wiring.serial(self.stack, setup.relay_port or "", 9600), self.vigil)
            return ReversedSupply(supply, LcusRelays(relays))
        sourcemeter = Keithley2400(link, **options)
        sourcemeter.configure()
        return sourcemeter

    def meter(self, setup: MeterSetup, quantity: Quantity, power: Power) -> Meter:
        if setup.driver == "manual":
            return ManualMeter(_PatientPanel(self.crew, power), "voltage" if quantity == "VOLT" else "current")
        link = StoppableLink(WatchedLink(self.wiring.serial(self.stack, *_line(setup)), self.vigil), self.crew.stop)
        if setup.driver not in METERS:
            added: Meter = plugin_driver("meters", setup.driver)(link, quantity, **setup.options)
            return added
        multimeter = (Keysight34401A if setup.driver == "keysight34401a" else Keithley2000)(
            link, quantity, timeout_s=setup.timeout_s
        )
        self.stack.callback(_quietly, multimeter.release)
        return multimeter

    def _source_link(self, setup: SourceSetup) -> Link:
        port, baud, framing = _line(setup)

        def start_guardian() -> Guardian:
            known = _GUARDED.get(setup.driver)
            factory = f"{known.__module__}:{known.__name__}" if known else plugin_address("sources", setup.driver)
            orders = Orders(port=port, baud=baud, framing=framing, factory=factory, options=_driver_options(setup))
            self.vigil.guardian = Guardian(orders)
            return self.vigil.guardian

        if setup.guardian and setup.driver != "bridge":  # which has a watchdog of its own
            link = self.wiring.open(self.stack, port, start_guardian)
        else:
            link = self.wiring.serial(self.stack, port, baud, framing)
        return WatchedLink(link, self.vigil, _timeout_s(setup))


@dataclass(frozen=True)
class _PatientPanel:
    """A person may take a minute over a dial, and that is no hang."""

    panel: Panel
    power: Power

    def switch_source(self, amps: float, limit_v: float) -> None:
        self.panel.switch_source(amps, limit_v)

    def read_dial(self, dial: Dial) -> float:
        with self.power.waiting_on_purpose():
            return self.panel.read_dial(dial)


def _timeout_s(setup: SourceSetup) -> float:
    return setup.timeout_s * _TIMEOUT_SHARE.get(setup.driver, 1)


def _driver_options(setup: SourceSetup) -> dict[str, Any]:
    if setup.driver not in SOURCES:
        return dict(setup.options)
    options = {"timeout_s": _timeout_s(setup)}
    if setup.command_gap_s is not None and setup.driver in ("korad", "lippmann"):
        options["gap_s"] = setup.command_gap_s
    return options


def _line(setup: SourceSetup | MeterSetup) -> tuple[str, int, str]:
    baud, framing = _USUAL_LINE.get(setup.driver, (9600, "8N1"))
    return setup.port or "", setup.baud or baud, setup.framing or framing


def _quietly(action: Callable[[], None]) -> None:
    with suppress(InstrumentError):
        action()
