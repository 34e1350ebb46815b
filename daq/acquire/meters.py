"""Opens the source, ammeter and voltmeter that a rig names."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

from daq.acquire.plugins import plugin_driver
from daq.acquire.power import Power
from daq.acquire.rig import METERS, MeterSetup, Rig, SourceSetup
from daq.acquire.stopping import StoppableLink
from daq.acquire.wiring import Wiring
from daq.errors import InputError
from drivers.errors import InstrumentError
from drivers.guardian import GUARDED, Guardian
from drivers.meters.bridge import Bridge, BridgeVoltmeter
from drivers.meters.keithley2400 import Keithley2400
from drivers.meters.korad import Korad, LcusRelays, ReversedSupply
from drivers.meters.lippmann import Lippmann
from drivers.meters.manual import ManualMeter, ManualSource, Panel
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
    lead_switch: LcusRelays | None = None

    @property
    def name(self) -> str:
        return "; ".join(dict.fromkeys(part.name for part in (self.power.source, self.ammeter, self.voltmeter) if part))

    @property
    def automatic(self) -> bool:
        return all(meter.automatic for meter in (self.voltmeter, self.ammeter) if meter)


@contextmanager
def open_meters(
    rig: Rig, wiring: Wiring, panel: Panel, on_current: Callable[[float], None], stop: threading.Event
) -> Iterator[Meters]:
    """The source is opened first, which switches it off, and is off again before anything is closed."""
    if (setup := rig.source) is None:
        raise InputError('The rig has no current source. Add a [source] table, such as driver = "bridge" and its port.')
    with ExitStack() as after_closing, ExitStack() as stack:
        source = _source(setup, rig, wiring, stack, panel)
        power = Power(source, setup.max_voltage_v, setup.max_current_a, on_current)
        if setup.driver in GUARDED and setup.guardian and not wiring.is_replay:
            power.guardian = guardian = Guardian(setup.driver, *_line(setup))
            after_closing.callback(lambda: guardian.release(source_is_off=power.is_off))

        def meter(chosen: MeterSetup | None, quantity: Quantity) -> Meter | None:
            return _meter(chosen, quantity, wiring, stack, panel, stop) if chosen else None

        own_voltmeter = isinstance(source, Bridge | Lippmann)
        meters = Meters(
            power,
            meter(rig.ammeter or (None if source.automatic else _BY_HAND), "CURR"),
            meter(rig.voltmeter or (None if own_voltmeter else _BY_HAND), "VOLT")
            or (BridgeVoltmeter(source) if isinstance(source, Bridge) else None),
            wiring.display(stack, rig.stake_display),
            # The rig file's word is not enough: the source must say so too, or be beyond software's reach.
            simulated=rig.simulated and ("simulated" in source.name or not source.automatic or wiring.is_replay),
            lead_switch=LcusRelays(wiring.serial(stack, rig.lead_switch.port or "", 9600)) if rig.lead_switch else None,
        )
        stack.callback(power.switch_off)  # again, in case an interruption fell just as a pulse ended
        yield meters


def _source(setup: SourceSetup, rig: Rig, wiring: Wiring, stack: ExitStack, panel: Panel) -> CurrentSource:
    if setup.driver == "manual":
        return ManualSource(panel)
    link, timeout_s = wiring.serial(stack, *_line(setup)), setup.timeout_s
    gap = {} if setup.command_gap_s is None else {"gap_s": setup.command_gap_s}
    if setup.driver == "bridge":
        return Bridge(link, mains_hz=rig.reading.mains_hz, timeout_s=timeout_s / 2, first_tag=wiring.first_tag)
    if setup.driver == "lippmann":
        return Lippmann(link, timeout_s=2 * timeout_s, **gap)
    if setup.driver == "korad":
        return ReversedSupply(
            Korad(link, timeout_s=timeout_s, **gap), LcusRelays(wiring.serial(stack, setup.relay_port or "", 9600))
        )
    if setup.driver in ("keithley2400", "keithley2410"):
        sourcemeter = Keithley2400(link, timeout_s=timeout_s)
        sourcemeter.configure()
        return sourcemeter
    source: CurrentSource = plugin_driver("sources", setup.driver)(link, **setup.options)
    source.off()
    return source


def _meter(
    setup: MeterSetup, quantity: Quantity, wiring: Wiring, stack: ExitStack, panel: Panel, stop: threading.Event
) -> Meter:
    if setup.driver == "manual":
        return ManualMeter(panel, "voltage" if quantity == "VOLT" else "current")
    link = StoppableLink(wiring.serial(stack, *_line(setup)), stop)
    if setup.driver not in METERS:
        added: Meter = plugin_driver("meters", setup.driver)(link, quantity, **setup.options)
        return added
    multimeter = (Keysight34401A if setup.driver == "keysight34401a" else Keithley2000)(
        link, quantity, timeout_s=setup.timeout_s
    )
    stack.callback(_quietly, multimeter.release)
    return multimeter


def _line(setup: SourceSetup | MeterSetup) -> tuple[str, int, str]:
    baud, framing = _USUAL_LINE.get(setup.driver, (9600, "8N1"))
    return setup.port or "", setup.baud or baud, setup.framing or framing


def _quietly(action: Callable[[], None]) -> None:
    with suppress(InstrumentError):
        action()
