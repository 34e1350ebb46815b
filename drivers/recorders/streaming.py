"""What recorders with no memory of their own share: the laptop keeps the history."""

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from drivers.roles import AuxBlock, Capture, Gap

Counts = NDArray[np.signedinteger]
"""A row per scan: the geophones, then the auxiliary channel."""


class StreamingRecorder:
    """Subclasses give `next_counts`, and call `keep` when configured and `forget` at each start."""

    def next_counts(self) -> Counts:
        raise NotImplementedError

    def keep(self, rate_hz: int, history_s: float, full_scale_v: list[float], full_scale_counts: int) -> None:
        self._history_scans = math.ceil(history_s * rate_hz)
        self._volts_per_count = np.array(full_scale_v)[:, None] / full_scale_counts
        # An audio interface's 24 bits travel in 32, and so stop a little short of the top.
        self._clipping_counts = full_scale_counts * (1 - 2**-15)
        self.forget()

    def forget(self) -> None:
        self._history: deque[tuple[int, Counts]] = deque()
        self._next_scan = 0

    def listen(self) -> AuxBlock | Gap:
        counts, first_scan = self.next_counts(), self._next_scan
        self._history.append((first_scan, counts))
        self._next_scan += len(counts)
        while len(self._history) > 1 and self._history[1][0] < first_scan - self._history_scans:
            self._history.popleft()
        return AuxBlock(first_scan, self._next_scan, counts[:, -1] * self._volts_per_count[-1])

    def fetch_aux(self, first_scan: int, end_scan: int) -> Capture:
        return self._capture(first_scan, end_scan, slice(-1, None))

    def fetch_geophones(self, first_scan: int, end_scan: int) -> Capture:
        return self._capture(first_scan, end_scan, slice(-1))

    def _capture(self, first_scan: int, end_scan: int, channels: slice) -> Capture:
        scale = self._volts_per_count[channels]
        counts = np.zeros((len(scale), end_scan - first_scan))
        for start, block in self._history:
            low, high = max(first_scan, start), min(end_scan, start + len(block))
            if low < high:
                counts[:, low - first_scan : high - first_scan] = block[low - start : high - start, channels].T
        oldest = self._history[0][0] if self._history else 0
        missing = Gap(first_scan, min(oldest, end_scan)), Gap(max(self._next_scan, first_scan), end_scan)
        gaps = tuple(gap for gap in missing if gap.first_scan < gap.end_scan)
        return Capture(first_scan, counts * scale, np.abs(counts) >= self._clipping_counts, gaps)
