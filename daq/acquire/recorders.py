"""Opens the recorder that a rig names, which may be several units, each on a clock of its own."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace

from daq.acquire.plugins import plugin_driver
from daq.acquire.rig import RecorderSetup, Rig, recorder_setup
from daq.acquire.wiring import Wiring
from drivers.pump import PumpedLink
from drivers.recorders.audio_interface import AudioInterface
from drivers.recorders.dataq import DataqUnit
from drivers.recorders.open24 import Open24
from drivers.roles import Recorder, RecorderInfo
from drivers.stake_display import StakeDisplay

_PUMPED_BYTES = 500_000  # three seconds of a DI-4108


@dataclass(frozen=True)
class Recorders:
    units: list[Recorder]
    """In the order of their channels."""
    sound_card: Recorder | None
    """Hears the shot break on its auxiliary channel, and the one unit's sync output on the other."""
    display: StakeDisplay | None

    @property
    def info(self) -> RecorderInfo:
        infos = [unit.info for unit in self.units]
        return replace(
            infos[0], name=", ".join(info.name for info in infos), geophones=sum(info.geophones for info in infos)
        )


@contextmanager
def open_recorders(rig: Rig, wiring: Wiring) -> Iterator[Recorders]:
    setup, shot_break = recorder_setup(rig), rig.shot_break
    with ExitStack() as stack:
        units, sound_card = _units(setup, wiring, stack), None
        if shot_break.device:
            link = wiring.audio(stack, shot_break.device)
            sound_card = AudioInterface(
                link,
                [shot_break.sync_input],
                shot_break.break_input,
                rate_hz=shot_break.rate_hz,
                timeout_s=setup.timeout_s,
            )
        yield Recorders(units, sound_card, wiring.display(stack, rig.shot_display))


def _units(setup: RecorderSetup, wiring: Wiring, stack: ExitStack) -> list[Recorder]:
    if setup.driver == "dataq":
        links = (PumpedLink(wiring.serial(stack, port, setup.baud), _PUMPED_BYTES) for port in setup.ports)
        return [DataqUnit(stack.enter_context(closing(link)), timeout_s=setup.timeout_s) for link in links]
    if setup.driver == "audio":
        aux_input = setup.aux_input or setup.geophones + 1
        inputs = [number for number in range(1, setup.geophones + 2) if number != aux_input][: setup.geophones]
        link = wiring.audio(stack, setup.device or "")
        return [
            AudioInterface(
                link,
                inputs,
                aux_input,
                rate_hz=setup.rate_hz,
                full_scale_v=setup.full_scale_v,
                timeout_s=setup.timeout_s,
            )
        ]
    link = wiring.serial(stack, setup.port or "", setup.baud)
    if setup.driver == "open24":
        return [Open24(link, timeout_s=setup.timeout_s, first_tag=wiring.first_tag)]
    return [plugin_driver("recorders", setup.driver)(link, **setup.options)]
