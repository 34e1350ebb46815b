"""Every meter sample of one reading, kept for the survey whether or not it was used."""

from collections.abc import Callable, Collection
from dataclasses import replace

from daq.survey.entries import RawSample


class SampleLog:
    def __init__(self, on_sample: Callable[[RawSample], None]) -> None:
        self.samples: list[RawSample] = []
        self.cycle = 0
        """The cycle under way, from 1. The contact check is 0."""
        self._on_sample = on_sample
        self._first_s: float | None = None

    def add(self, polarity: int, quantity: str, value: float, time_s: float | None = None, used: bool = True) -> None:
        """`time_s` is on the meter's own clock, and is stored from the first time that was given."""
        if time_s is not None:
            if self._first_s is None:
                self._first_s = time_s
            time_s -= self._first_s
        sample = RawSample(
            cycle=self.cycle, polarity=polarity, quantity=quantity, time_s=time_s, value=value, used=used
        )
        self.samples.append(sample)
        self._on_sample(sample)

    def use_only(self, cycles: Collection[int]) -> None:
        """Mark the samples of all other cycles as unused."""
        self.samples = [replace(sample, used=sample.used and sample.cycle in cycles) for sample in self.samples]
