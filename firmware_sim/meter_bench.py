"""Simulated resistivity instruments on four stakes, with a crew that moves them."""

from collections.abc import Collection
from dataclasses import fields

from firmware_sim.bench import DEFAULT_GROUND, Bench
from firmware_sim.devices.bench_supply import RelayEmulator, SupplyEmulator
from firmware_sim.devices.bridge import BridgeFirmware
from firmware_sim.devices.lippmann import LippmannEmulator
from firmware_sim.devices.multimeters import Keithley2000Emulator, Keysight34401AEmulator
from firmware_sim.devices.scpi import Unconfirmed
from firmware_sim.devices.sourcemeter import SourceMeterEmulator
from firmware_sim.devices.stake_crew import AnaloguePanel, StakeCrew
from firmware_sim.faults import Fault, FaultyCable
from firmware_sim.ground.stakes import Stakes
from firmware_sim.server import Device, Transport
from planner.ground import Ground

# The drivers of the source, ammeter and voltmeter in each set.
METER_SETS = {
    "bridge": {"source": "bridge"},
    "scpi": {"source": "keithley2400", "voltmeter": "keysight34401a"},
    "keithley": {"source": "keithley2410", "voltmeter": "keithley2000"},
    "three-meters": {"source": "keithley2400", "ammeter": "keysight34401a", "voltmeter": "keithley2000"},
    "korad": {"source": "korad", "ammeter": "keithley2000", "voltmeter": "keysight34401a"},
    "lippmann": {"source": "lippmann"},
    "manual": {},
}


class SimulatedMeters(Bench):
    """Serves until closed. `meters` is one of bridge, scpi, keithley, three-meters, korad, lippmann and manual.

    Faults of the wire strike the cable of the instrument named by `faulty`, or else the source's.
    `unconfirmed=False` reverses every behaviour that no manual confirmed.
    """

    def __init__(
        self,
        ground: Ground = DEFAULT_GROUND,
        *,
        meters: str = "bridge",
        lead_switch: bool = False,
        seed: int = 0,
        faults: Collection[Fault | str] = (),
        faulty: str = "voltmeter",
        unconfirmed: bool = True,
        transport: Transport = "auto",
        real_time: bool = False,
    ) -> None:
        super().__init__(faults, transport, real_time)
        if meters not in METER_SETS:
            raise ValueError(f"There are no simulated meters '{meters}'. Choose from: {', '.join(METER_SETS)}.")
        self._stakes = stakes = Stakes(ground, seed, self._faults)
        self.panel = AnaloguePanel(stakes)
        self.rig["source"] = {"driver": "manual"}
        for role, driver in METER_SETS[meters].items():
            device = _emulator(driver, role, stakes, unconfirmed)
            self.rig[role] = table = dict[str, object](driver=driver)
            if isinstance(device, SupplyEmulator):
                table["relay_port"] = self._serve(RelayEmulator(stakes, device, unconfirmed=unconfirmed))
            terse = driver in ("korad", "lippmann")
            if terse and not real_time:
                table["command_gap_s"] = 0
            if driver == "lippmann":
                table["max_voltage_v"] = 200
            if role == (faulty if faulty in METER_SETS[meters] else "source"):
                device = FaultyCable(device, self._faults, seed, 300 if terse else 3000, 1.5 if terse else 4)
            table["port"] = self._serve(device)
        if lead_switch:
            self.rig["lead_switch"] = {"port": self._serve(RelayEmulator(stakes, None, unconfirmed=unconfirmed))}
        self.rig["stake_display"] = {"port": self._serve(StakeCrew(stakes))}

    @property
    def output_on(self) -> bool:
        """Whether the source is connected to the stakes now."""
        return self._stakes.output_on


def _emulator(driver: str, role: str, stakes: Stakes, unconfirmed: bool) -> Device:
    beliefs = Unconfirmed(*[unconfirmed] * len(fields(Unconfirmed)))
    if driver == "bridge":
        return BridgeFirmware(stakes)
    if driver == "korad":
        return SupplyEmulator(stakes)
    if driver == "lippmann":
        return LippmannEmulator(stakes, unconfirmed=unconfirmed)
    if role == "source":
        return SourceMeterEmulator(stakes, driver[-4:], beliefs)
    emulator = Keysight34401AEmulator if driver == "keysight34401a" else Keithley2000Emulator
    return emulator(stakes, "probes" if role == "voltmeter" else "series", beliefs)
