"""A whole simulated rig, ready to be opened."""

from collections.abc import Collection, Sequence
from typing import Self

from firmware_sim.crew import Crew, TriggerKind
from firmware_sim.devices.open24 import USB_BYTES_PER_S, Open24Firmware
from firmware_sim.devices.radio import Radio
from firmware_sim.faults import Fault, FaultyCable
from firmware_sim.ground.replay import ReplayRecord
from firmware_sim.server import Server, Transport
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
        self._server = Server(FaultyCable(firmware, faults, seed), transport=transport, real_time=real_time)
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
