"""The simulated crew: it reads the recorder's label, lays out the spread and strikes one blow a run."""

import math
import zlib
from collections.abc import Collection, Sequence
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from firmware_sim.devices.radio import Fade, Radio, RadioTone
from firmware_sim.devices.triggers import HammerSwitch, TriggerGeophone
from firmware_sim.faults import Fault
from firmware_sim.ground.replay import Replay, ReplayRecord
from firmware_sim.ground.wavefield import Wavefield
from planner.ground import Ground

TriggerKind = Literal["tone", "switch", "geophone"]

_WAIT_S = (1.3, 1.6)  # longer than any pre-trigger
_UNLABELLED_SPACING_M = 2.0
_REPLAY_PEAK_V = 1.25  # half the full scale at 0 dB


class Signal(Protocol):
    def volts(self, first_scan: int, scans: int) -> NDArray[np.float64]: ...


class Crew:
    """`replay` lists shots, each with its blows; if it is empty, the blows are struck on `ground`."""

    def __init__(
        self,
        *,
        ground: Ground,
        replay: Sequence[Sequence[ReplayRecord]],
        geophones: int,
        trigger: TriggerKind,
        radio: Radio,
        seed: int,
        faults: Collection[Fault],
    ) -> None:
        self.blow_s = math.nan
        """When the latest run's blow falls, for tests to compare with."""
        self._ground, self._replay, self._geophones = ground, replay, geophones
        self._trigger, self._radio, self._seed, self._faults = trigger, radio, seed, faults
        self._runs = 0

    def begin_run(self, label: str, rate_hz: int) -> tuple[Signal, Signal]:
        """What the geophones (a row each, maybe fewer than the inputs) and the auxiliary input will see."""
        self._runs += 1
        rng = np.random.default_rng([self._seed, zlib.crc32(label.encode()), self._runs])
        ground_rng, trigger_rng = rng.spawn(2)
        self.blow_s = rng.uniform(*_WAIT_S) + (1 if Fault.TONE_FADE in self._faults else 0)
        if Fault.NO_TONE in self._faults or Fault.NO_BLOW in self._faults or "monitor" in label.split():
            self.blow_s = math.inf
        fields = _label_numbers(label)
        geophones: Signal
        if self._replay:
            shot = self._replay[(round(fields.get("shot", [self._runs])[0]) - 1) % len(self._replay)]
            record = shot[(round(fields.get("blow", [1])[0]) - 1) % len(shot)]
            peak = max(float(np.abs(blow.traces).max()) for blow in shot) or 1
            geophones = Replay(record, _REPLAY_PEAK_V / peak, self.blow_s, rate_hz)
        else:
            receivers = fields.get("receiver_x_m", [_UNLABELLED_SPACING_M * n for n in range(self._geophones)])
            (source, *_) = fields.get("source_x_m", [-_UNLABELLED_SPACING_M / 2])
            geophones = Wavefield(
                self._ground, source, tuple(receivers[: self._geophones]), self.blow_s, rate_hz, ground_rng
            )
        return geophones, self._shot_break(rate_hz, trigger_rng)

    def _shot_break(self, rate_hz: int, rng: np.random.Generator) -> Signal:
        if self._trigger == "switch":
            return HammerSwitch(self.blow_s, rate_hz, rng)
        if self._trigger == "geophone":
            return TriggerGeophone(min(self.blow_s, 1e9), rate_hz, rng)
        if Fault.NO_TONE in self._faults:
            return RadioTone(self._radio, -math.inf, rate_hz, rng)
        dropout = Fade(start_s=1, length_s=rng.uniform(0.1, 0.6), ramp_s=0.000_2, depth_db=80)
        return RadioTone(self._radio, self.blow_s, rate_hz, rng, (dropout,) if Fault.TONE_FADE in self._faults else ())


def _label_numbers(label: str) -> dict[str, list[float]]:
    """The label is free text, so whatever does not parse is passed over."""
    fields = {}
    for word in label.split():
        key, _, values = word.partition("=")
        try:
            numbers = [float(value) for value in values.split(",")]
        except ValueError:
            continue
        if all(abs(number) <= 1e7 for number in numbers):
            fields[key] = numbers
    return fields
