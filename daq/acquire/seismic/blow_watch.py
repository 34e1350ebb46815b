"""Notices a blow on the geophones themselves, in case its shot break never comes."""

from collections import deque

import numpy as np

from daq.acquire.seismic.banks import Bank

_BLOCK_S = 0.02
_BLOCKS_AT_ONCE = 10
_BACKGROUND_BLOCKS = 50
_WATCHED = 12
# Times the background. Real blows beside a spread give 160 or more, and the crew getting ready there up to 25.
_RISE_BESIDE_THE_CREW, _RISE_FAR_OFF = 60.0, 8.0
_BESIDE_M = 10.0
_CROSSING_BLOCKS = 15  # in which a blow reaches half of the watched geophones
_STRONG_SHARE = 0.5


class BlowWatcher:
    """Follows the geophones of one unit that stand nearest the shot. Times are on that unit's clock."""

    def __init__(self, bank: Bank, distances_m: np.ndarray, memory_s: float) -> None:
        self.bank = bank
        self.blow_s: float | None = None
        self._rows = np.argsort(distances_m, kind="stable")[:_WATCHED]
        self._rise = _RISE_BESIDE_THE_CREW if distances_m.min() <= _BESIDE_M else _RISE_FAR_OFF
        self._block_scans, self._next_scan = round(_BLOCK_S * bank.rate_hz), 0
        self._levels_v: deque[np.ndarray] = deque(maxlen=round(memory_s / _BLOCK_S))
        self._risen: deque[np.ndarray] = deque(maxlen=_CROSSING_BLOCKS)

    def catch_up(self) -> None:
        while self.bank.scan >= (end := self._next_scan + _BLOCKS_AT_ONCE * self._block_scans):
            capture = self.bank.recorder.fetch_geophones(self._next_scan, end)
            levels_v = capture.volts[self._rows].reshape(len(self._rows), _BLOCKS_AT_ONCE, -1).std(axis=2).T
            recent_v = list(self._levels_v)[-_BACKGROUND_BLOCKS:] or levels_v[:3]
            background_v = np.median(recent_v, axis=0)
            for level_v in levels_v:
                self._next_scan += self._block_scans
                if capture.gaps and self._levels_v:  # the edge of lost samples is no blow
                    level_v = background_v
                self._levels_v.append(level_v)
                self._risen.append(level_v > self._rise * background_v)
                if self.blow_s is None and np.any(self._risen, axis=0).mean() >= 0.5:
                    first = int(np.any(self._risen, axis=1).argmax())
                    self.blow_s = self._start_of(first - len(self._risen))

    def strongest_onset_s(self) -> float | None:
        """The start of the block in which the nearest geophones' strongest motion began, if there has been a blow."""
        if self.blow_s is None:
            return None
        nearest_v = np.median(np.array(self._levels_v)[:, :3], axis=1)
        return self._start_of(int((nearest_v > _STRONG_SHARE * nearest_v.max()).argmax()) - len(nearest_v))

    def _start_of(self, blocks_back: int) -> float:
        return (self._next_scan + blocks_back * self._block_scans) / self.bank.rate_hz
