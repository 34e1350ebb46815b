"""One reading with a meter that alternates its own current, as the 4point light does."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

from daq.acquire.cycles import stack_cycles
from daq.acquire.meters import Meters
from daq.acquire.reading import BadContact, Reader, noise_flags
from daq.acquire.rig import ReadingSetup
from daq.acquire.stopping import check_stop
from daq.survey.entries import Flag, MeasuredReading, RawSample
from drivers.errors import Overload
from drivers.meters.lippmann import CURRENTS_A, Lippmann
from planner import SoundingStep

_MIN_VALUES = 5
_LINEAR_WITHIN = 0.03
_MIN_CURRENT_A = 1e-4
_EXPERIMENTAL = Flag(
    code="experimental", text="The 4point light's driver is experimental, and its current is set but not read back."
)


def reader_for(
    meters: Meters,
    setup: ReadingSetup,
    step: SoundingStep,
    stop: threading.Event,
    on_sample: Callable[[RawSample], None],
) -> Reader:
    return (AlternatingReader if isinstance(meters.power.source, Lippmann) else Reader)(
        meters, setup, step, stop, on_sample
    )


class AlternatingReader(Reader):
    def measure(self) -> MeasuredReading:
        """The current is not read back, so it is trusted only if the next one down gives the same resistance."""
        most_a = max(min(self.setup.current_a, self.meters.power.limit_a), _MIN_CURRENT_A)
        currents_a = sorted((amps for amps in CURRENTS_A if amps <= most_a), reverse=True)
        stronger: tuple[float, int, list[float]] | None = None
        for amps in currents_a:
            values_ohm = self._resistances_ohm(amps)
            if stronger and stronger[0] >= _MIN_CURRENT_A and values_ohm:
                ours, theirs = (stack_cycles(values, self.setup.target_error) for values in (stronger[2], values_ohm))
                doubt_ohm = _LINEAR_WITHIN * abs(ours.resistance_ohm) + min(
                    4 * theirs.error_ohm, 0.2 * abs(ours.resistance_ohm)
                )
                if abs(ours.resistance_ohm - theirs.resistance_ohm) <= doubt_ohm:
                    return self._reading(*stronger)
            stronger = (amps, self._cycle, values_ohm) if values_ohm else None
        raise BadContact("no two currents give the same resistance. Check every stake and lead, then retry.")

    def _resistances_ohm(self, amps: float) -> list[float]:
        source, setup = self.meters.power.source, self.setup
        assert isinstance(source, Lippmann)
        self._cycle += 1
        values_ohm: list[float] = []
        with self.meters.power.flowing(amps):
            try:
                source.in_phase_volts()  # the first may be from before it settled
                while len(values_ohm) < setup.max_cycles:
                    check_stop(self.stop)
                    volts = source.in_phase_volts()
                    self._keep(1, "voltage_v", volts, time.monotonic())
                    values_ohm.append(volts / amps)
                    enough = len(values_ohm) >= (setup.min_cycles or _MIN_VALUES)
                    if enough and stack_cycles(values_ohm, setup.target_error).relative_error <= setup.target_error:
                        break
            except Overload:
                return []
        return values_ohm

    def _reading(self, amps: float, cycle: int, values_ohm: list[float]) -> MeasuredReading:
        stack = stack_cycles(values_ohm, self.setup.target_error)
        self.samples[:] = [replace(sample, used=sample.cycle == cycle) for sample in self.samples]
        factor_m = self.step.electrodes.geometric_factor_m
        return MeasuredReading(
            step=self.step,
            rho_a_ohm_m=factor_m * stack.resistance_ohm,
            error_ohm_m=abs(factor_m) * stack.error_ohm,
            resistance_ohm=stack.resistance_ohm,
            current_a=amps,
            self_potential_v=None,
            contact_ohm=None,
            probe_contact_ohm=None,
            cycles=sum(stack.kept),
            flags=(*noise_flags(stack, self.setup.target_error), _EXPERIMENTAL),
        )
