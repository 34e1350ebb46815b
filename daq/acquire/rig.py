"""The rig file: which instrument is on which port, and how the shot break arrives."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from daq.errors import InputError
from daq.files import StrPath
from daq.formats.toml_files import read_toml
from daq.timing import TriggerKind
from drivers.link import SerialLink
from drivers.recorders.open24 import Open24
from drivers.roles import Recorder
from planner.table import AnyCase, Table

OneOrMany = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])


class RecorderSetup(Table):
    driver: Annotated[Literal["open24"], AnyCase] = "open24"
    port: str = Field(min_length=1)
    baud: int = Field(115_200, ge=300, le=100_000_000)
    gain_db: Annotated[tuple[int, ...], OneOrMany] = Field((12,), min_length=1)
    """One for all channels, or one each."""
    timeout_s: float = Field(1, ge=0.01, le=60)
    """For each of five tries."""


class ShotBreakSetup(Table):
    kind: Annotated[TriggerKind, AnyCase] = TriggerKind.TONE
    delay_s: float | None = Field(None, ge=-0.01, le=0.5)
    """How long after the shot its break reaches the recorder."""
    hold_s: float = Field(1, ge=0.1, le=10)
    """A tone that returns within this has only faded."""
    wait_s: float = Field(60, ge=1, le=86_400)
    """How long to listen for a tone before giving up."""
    threshold_v: float = Field(0.2, gt=0, le=100)
    """For a switch or a trigger geophone."""


class PortSetup(Table):
    port: str | None = Field(None, min_length=1)
    baud: int | None = Field(None, ge=300, le=100_000_000)
    """By default the instrument's factory setting."""
    framing: str | None = Field(None, pattern="^[78][NEOneo][12]$")
    timeout_s: float = Field(1.5, ge=0.05, le=60)


class SourceSetup(PortSetup):
    driver: Annotated[Literal["bridge", "keithley2400", "keithley2410", "manual"], AnyCase]
    max_voltage_v: float = Field(50, ge=1, le=1100)
    max_current_a: float = Field(0.1, ge=1e-4, le=1)
    guardian: bool = True
    """Whether a source with no watchdog gets a guardian process. Only a simulated rig may do without."""


class MeterSetup(PortSetup):
    driver: Annotated[Literal["keysight34401a", "keithley2000", "manual"], AnyCase]


class ReadingSetup(Table):
    current_a: float = Field(0.02, ge=1e-4, le=1)
    target_error: float = Field(0.01, ge=1e-5, le=0.5)
    min_cycles: int | None = Field(None, ge=1, le=100)
    """By default 5, or 2 if a person reads a meter."""
    max_cycles: int = Field(24, ge=1, le=500)
    settle_s: float = Field(0.3, ge=0, le=30)
    mains_hz: float = Field(50, ge=10, le=100)


class Rig(Table):
    format_version: Literal[1] = 1
    simulated: bool = False
    """Marks the data, which then cannot share a survey with real data."""
    recorder: RecorderSetup | None = None
    shot_break: ShotBreakSetup = ShotBreakSetup()
    source: SourceSetup | None = None
    ammeter: MeterSetup | None = None
    """By default the source's own."""
    voltmeter: MeterSetup | None = None
    """By default the bridge's potentiometer, or with a manual source a dial."""
    stake_display: PortSetup | None = None
    reading: ReadingSetup = ReadingSetup()

    @model_validator(mode="after")
    def _require_a_workable_rig(self) -> Self:
        for role in ("source", "ammeter", "voltmeter", "stake_display"):
            setup = getattr(self, role)
            if setup and not setup.port and getattr(setup, "driver", "") != "manual":
                raise ValueError(f'[{role}] needs its port, such as port = "COM3"')
        if source := self.source:
            if source.driver.startswith("keithley") and not self.voltmeter:
                raise ValueError(
                    "a SourceMeter needs a separate [voltmeter] on M and N; its own sense leads are unsafe"
                )
            if source.driver == "bridge" and any(m and m.driver == "manual" for m in (self.ammeter, self.voltmeter)):
                raise ValueError("the bridge's watchdog does not wait for a manual meter; leave that meter out")
            if not (source.guardian or self.simulated):
                raise ValueError("only a simulated rig may set guardian = false")
        return self


def read_rig(path: StrPath) -> Rig:
    return read_toml(path, Rig, "rig")


def recorder_setup(rig: Rig) -> RecorderSetup:
    if rig.recorder is None:
        raise InputError('The rig has no recorder. Add a [recorder] table with its port, such as port = "COM3".')
    return rig.recorder


@contextmanager
def open_recorder(setup: RecorderSetup) -> Iterator[Recorder]:
    with closing(SerialLink(setup.port, setup.baud)) as link:
        yield Open24(link, timeout_s=setup.timeout_s)
