"""Whole simulated rigs, ready to be opened."""

from collections.abc import Collection, Sequence
from contextlib import ExitStack
from dataclasses import fields
from typing import Self

from firmware_sim.crew import Crew, TriggerKind
from firmware_sim.devices.bridge import BridgeFirmware
from firmware_sim.devices.multimeters import Keithley2000Emulator, Keysight34401AEmulator
from firmware_sim.devices.open24 import USB_BYTES_PER_S, Open24Firmware
from firmware_sim.devices.radio import Radio
from firmware_sim.devices.scpi import Unconfirmed
from firmware_sim.devices.sourcemeter import SourceMeterEmulator
from firmware_sim.devices.stake_crew import AnaloguePanel, StakeCrew
from firmware_sim.faults import Fault, FaultyCable
from firmware_sim.ground.replay import ReplayRecord
from firmware_sim.ground.stakes import Stakes
from firmware_sim.server import Device, Server, Transport
from planner.ground import Ground, Layer

DEFAULT_GROUND = Ground(
    layers=(
        Layer(thickness_m=7, velocity_m_s=600, resistivity_ohm_m=180),
        Layer(velocity_m_s=2100, resistivity_ohm_m=1800),
    )
)
_MEMORY_SAMPLES = 16_000_000


class SimulatedRecorder:
    """An open24 recorder with its geophones, radio and crew, serving on `port` until closed.

    `replay` lists shots, each a list of blows, to play in place of `ground`. `baud` makes the link a
    UART of that speed rather than USB. `trigger_delay_s` is the calibration that the rig file needs.
    """

    def __init__(
        self,
        ground: Ground = DEFAULT_GROUND,
        *,
        replay: Sequence[Sequence[ReplayRecord]] = (),
        geophones: int = 24,
        trigger: TriggerKind = "tone",
        baud: int | None = None,
        seed: int = 0,
        faults: Collection[Fault] = (),
        transport: Transport = "auto",
        real_time: bool = False,
    ) -> None:
        if not replay:
            ground.velocities_m_s()  # refuse now, not in the serving thread
        radio = Radio()
        self._crew = Crew(
            ground=ground, replay=replay, geophones=geophones, trigger=trigger, radio=radio, seed=seed, faults=faults
        )
        firmware = Open24Firmware(
            self._crew.begin_run,
            geophones=geophones,
            link_bytes_per_s=USB_BYTES_PER_S if baud is None else baud // 10,
            memory_scans=_MEMORY_SAMPLES // (geophones + 1),
        )
        self._server = Server(FaultyCable(firmware, faults, seed, 60_000), transport=transport, real_time=real_time)
        self.port = self._server.port
        self.trigger_delay_s = radio.delay_s if trigger == "tone" else 0.0

    @property
    def true_blow_s(self) -> float:
        """When the blow of the latest run falls, from scan 0."""
        return self._crew.blow_s

    def close(self) -> None:
        self._server.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


# The drivers of the source, ammeter and voltmeter in each set.
METER_SETS = {
    "bridge": {"source": "bridge"},
    "scpi": {"source": "keithley2400", "voltmeter": "keysight34401a"},
    "keithley": {"source": "keithley2410", "voltmeter": "keithley2000"},
    "three-meters": {"source": "keithley2400", "ammeter": "keysight34401a", "voltmeter": "keithley2000"},
    "manual": {},
}


def _meter(driver: str, role: str, stakes: Stakes, unconfirmed: Unconfirmed) -> Device:
    if driver == "bridge":
        return BridgeFirmware(stakes)
    if role == "source":
        return SourceMeterEmulator(stakes, driver[-4:], unconfirmed)
    emulator = Keysight34401AEmulator if driver == "keysight34401a" else Keithley2000Emulator
    return emulator(stakes, "probes" if role == "voltmeter" else "series", unconfirmed)


class SimulatedMeters:
    """Resistivity instruments on four stakes, with a crew that moves them, serving until closed.

    `meters` is one of bridge, scpi, keithley, three-meters and manual. `rig` holds the tables of a rig
    file for them. Faults of the wire strike the voltmeter's cable. `unconfirmed=False` reverses every
    behaviour that no manual confirmed.
    """

    def __init__(
        self,
        ground: Ground = DEFAULT_GROUND,
        *,
        meters: str = "bridge",
        seed: int = 0,
        faults: Collection[Fault] = (),
        unconfirmed: bool = True,
        transport: Transport = "auto",
        real_time: bool = False,
    ) -> None:
        self._stakes = Stakes(ground, seed, faults)
        self.panel = AnaloguePanel(self._stakes)
        self.rig: dict[str, dict[str, str]] = {"source": {"driver": "manual"}}
        self._servers = ExitStack()

        def serve(device: Device) -> str:
            server = Server(device, transport=transport, real_time=real_time)
            self._servers.callback(server.close)
            return server.port

        beliefs = Unconfirmed(*[unconfirmed] * len(fields(Unconfirmed)))
        for role, driver in METER_SETS[meters].items():
            device = _meter(driver, role, self._stakes, beliefs)
            if role == "voltmeter" or driver == "bridge":
                device = FaultyCable(device, faults, seed, 3000)
            self.rig[role] = {"driver": driver, "port": serve(device)}
        self.rig["stake_display"] = {"port": serve(StakeCrew(self._stakes))}

    @property
    def output_on(self) -> bool:
        """Whether the source is connected to the stakes now."""
        return self._stakes.output_on

    def close(self) -> None:
        self._servers.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
