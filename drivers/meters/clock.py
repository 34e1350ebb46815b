"""Timestamps for meters that keep no time of their own."""

import time

from drivers.roles import Sample


class SampleClock:
    """The host's clock, except that no measurement counts as quicker than it can be.

    A link that delivers replies in a burst would otherwise bunch samples that were evenly spaced.
    """

    def __init__(self, duration_s: float) -> None:
        self._duration_s = duration_s
        self._elapsed_s = 0.0
        self._last_s = time.monotonic()

    def stamp(self, value: float) -> Sample:
        now_s = time.monotonic()
        self._elapsed_s += max(now_s - self._last_s, self._duration_s)
        self._last_s = now_s
        return Sample(value, self._elapsed_s - self._duration_s / 2)
