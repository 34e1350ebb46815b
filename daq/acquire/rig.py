"""The rig file: which instrument is on which port, and how the shot break arrives."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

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


class Rig(Table):
    format_version: Literal[1] = 1
    simulated: bool = False
    """Marks the data, which then cannot share a survey with real data."""
    recorder: RecorderSetup | None = None
    shot_break: ShotBreakSetup = ShotBreakSetup()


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
