"""Opens the source, ammeter and voltmeter that a rig names."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass

from daq.acquire.power import Power
from daq.acquire.rig import MeterSetup, PortSetup, Rig, SourceSetup
from daq.acquire.stopping import StoppableLink
from daq.errors import InputError
from drivers.errors import InstrumentError
from drivers.guardian import Guardian
from drivers.link import SerialLink
from drivers.meters.bridge import Bridge, BridgeVoltmeter
from drivers.meters.keithley2400 import Keithley2400
from drivers.meters.manual import ManualMeter, ManualSource, Panel
from drivers.meters.multimeters import Keithley2000, Keysight34401A, Quantity
from drivers.roles import CurrentSource, Meter
from drivers.stake_display import StakeDisplay

_USUAL_LINE = {
    "bridge": (115_200, "8N1"),
    "keithley2400": (9600, "8N1"),
    "keithley2410": (9600, "8N1"),
    "keithley2000": (4800, "8N1"),
    "keysight34401a": (9600, "8N2"),
    "display": (9600, "8N1"),
}


@dataclass(frozen=True)
class Meters:
    power: Power
    ammeter: Meter | None
    """None if the source's own is used."""
    voltmeter: Meter
    display: StakeDisplay | None

    @property
    def name(self) -> str:
        return "; ".join(dict.fromkeys(part.name for part in (self.power.source, self.ammeter, self.voltmeter) if part))

    @property
    def automatic(self) -> bool:
        return self.voltmeter.automatic and (self.ammeter is None or self.ammeter.automatic)


def source_setup(rig: Rig) -> SourceSetup:
    if rig.source is None:
        raise InputError('The rig has no current source. Add a [source] table, such as driver = "bridge" and its port.')
    return rig.source


@contextmanager
def open_meters(rig: Rig, panel: Panel, on_current: Callable[[float], None], stop: threading.Event) -> Iterator[Meters]:
    """The source is opened first, which switches it off, and is off again before anything is closed."""
    setup = source_setup(rig)
    with ExitStack() as stack:
        after_closing = stack.enter_context(ExitStack())

        def link_to(port: PortSetup, driver: str) -> SerialLink:
            return stack.enter_context(closing(SerialLink(*_line(port, driver))))

        def meter(chosen: MeterSetup, quantity: Quantity) -> Meter:
            if chosen.driver == "manual":
                return ManualMeter(panel, "voltage" if quantity == "VOLT" else "current")
            driver = Keysight34401A if chosen.driver == "keysight34401a" else Keithley2000
            multimeter = driver(
                StoppableLink(link_to(chosen, chosen.driver), stop), quantity, timeout_s=chosen.timeout_s
            )
            stack.callback(_quietly, multimeter.release)
            return multimeter

        source: CurrentSource
        if setup.driver == "manual":
            source = ManualSource(panel)
        elif setup.driver == "bridge":
            source = Bridge(link_to(setup, "bridge"), mains_hz=rig.reading.mains_hz, timeout_s=setup.timeout_s / 2)
        else:
            source = Keithley2400(link_to(setup, setup.driver), timeout_s=setup.timeout_s)
            source.configure()
        power = Power(source, setup.max_voltage_v, setup.max_current_a, on_current)
        if isinstance(source, Keithley2400) and setup.guardian:
            power.guardian = guardian = Guardian(*_line(setup, setup.driver))
            after_closing.callback(lambda: guardian.release(source_is_off=power.is_off))

        by_hand = MeterSetup(driver="manual")
        ammeter = rig.ammeter or (by_hand if setup.driver == "manual" else None)
        display = rig.stake_display
        meters = Meters(
            power,
            meter(ammeter, "CURR") if ammeter else None,
            BridgeVoltmeter(source)
            if isinstance(source, Bridge) and not rig.voltmeter
            else meter(rig.voltmeter or by_hand, "VOLT"),
            StakeDisplay(link_to(display, "display"), timeout_s=display.timeout_s) if display else None,
        )
        stack.callback(power.switch_off)  # again, in case an interruption fell just as a pulse ended
        yield meters


def _line(setup: PortSetup, driver: str) -> tuple[str, int, str]:
    baud, framing = _USUAL_LINE[driver]
    return setup.port or "", setup.baud or baud, setup.framing or framing


def _quietly(action: Callable[[], None]) -> None:
    with suppress(InstrumentError):
        action()
