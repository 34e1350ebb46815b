"""Locks on to the tone and tells its end from a fade."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from daq.errors import InputError
from daq.timing.breaks import AFTER_S, BEFORE_S, Break, Recent, Samples, TriggerState
from daq.timing.tone_cut import TONE_BAND_HZ, time_cut

MIN_RATE_HZ = 4000
_FRAME_S = 0.032
_HOP_S = 0.008
_BINS_HZ = np.arange(400, 1601, 25.0)  # inside any voice radio's band, and clear of mains hum
_IN_TONE_BAND = (TONE_BAND_HZ[0] + 1 < _BINS_HZ) & (TONE_BAND_HZ[1] - 1 > _BINS_HZ)
_NOISE_WIDTH_BINS = 1.5 / _FRAME_S / 25  # of a Hann window
_MIN_PURITY = 0.35  # hiss alone passes this about once in 10,000 frames
_MIN_LEVEL = 0.1  # of the locked level; below it, a tone is crosstalk or deep in a fade
_RECOVERY_FRAMES = 4
_LEVEL_MEMORY_FRAMES = 250


class ToneWatcher:
    """A break is an abrupt end after `lock_s` of steady tone, with no return for `hold_s`."""

    def __init__(self, rate_hz: float, *, hold_s: float, lock_s: float = 0.3) -> None:
        if rate_hz < MIN_RATE_HZ:
            raise InputError(f"A 1000 Hz tone needs sampling at {MIN_RATE_HZ} Hz or more, not {rate_hz:g} Hz.")
        self.state = TriggerState.WAITING
        self.tone_hz: float | None = None
        self._rate_hz = rate_hz
        self._frame, self._hop = round(_FRAME_S * rate_hz), round(_HOP_S * rate_hz)
        self._hold = hold_s * rate_hz
        self._lock_frames = max(_RECOVERY_FRAMES, round(lock_s / _HOP_S))
        phase = 2 * np.pi * np.outer(np.arange(self._frame), _BINS_HZ) / rate_hz
        kernel = np.hanning(self._frame)[:, None] * np.hstack([np.cos(phase), np.sin(phase)])
        self._kernel = (kernel - kernel.mean(axis=0)).astype(np.float32)  # blind to any offset
        self._recent = Recent(round((BEFORE_S + AFTER_S + 4 * _FRAME_S) * rate_hz))
        self._next_frame = 0
        self._run = 0
        self._run_hz = self._level = 0.0
        self._last_heard = 0
        self._candidate: tuple[int, Break | None] = -1, None
        self._around_end: tuple[int, Samples] | None = None

    def feed(self, samples: Samples) -> Break | None:
        self._recent.extend(samples)
        _, fresh = self._recent.between(self._next_frame, self._recent.end)
        if len(fresh) < self._frame:
            return None
        found = None
        for purity, level, tone_hz in zip(*self._measure(fresh), strict=True):
            found = self._follow(purity, level, tone_hz) or found
            self._next_frame += self._hop
        return found

    def skip(self, count: int) -> None:
        # Lost samples are no evidence of silence, and may hide the cut itself.
        self._recent.skip(count)
        self._next_frame = self._recent.end
        self._run = 0
        if self._around_end is None:
            self._last_heard = self._recent.end

    def finish(self) -> Break | None:
        if self.state is not TriggerState.READY:
            return None
        start, samples = self._around_end or self._snapshot()
        cut = time_cut(samples, self._rate_hz, (self._last_heard - start) / self._rate_hz)
        return cut and replace(cut, time_s=cut.time_s + start / self._rate_hz)

    def candidate(self) -> Break | None:
        if self._around_end is None or self.state is not TriggerState.READY:
            return None
        if self._candidate[0] != self._last_heard:
            self._candidate = self._last_heard, self.finish()
        return self._candidate[1]

    def time_break(self, samples: Samples, rate_hz: float, near_s: float) -> Break | None:
        return time_cut(samples, rate_hz, near_s)

    def _measure(self, samples: Samples) -> tuple[list[float], list[float], list[float]]:
        """For each frame: the strongest line's share of the band's power, its level and its frequency."""
        frames = sliding_window_view(samples.astype(np.float32), self._frame)[:: self._hop]
        parts = (np.ascontiguousarray(frames) @ self._kernel).astype(float) ** 2
        power = parts[:, : len(_BINS_HZ)] + parts[:, len(_BINS_HZ) :] + 1e-60
        rows = np.arange(len(power))
        peak = (power * _IN_TONE_BAND).argmax(axis=1)
        below, at, above = (np.log(power[rows, peak + step]) for step in (-1, 0, 1))
        between = np.clip((above - below) / np.maximum(2 * (2 * at - above - below), 1e-9), -1, 1)
        purity = np.exp(at) * _NOISE_WIDTH_BINS / power.sum(axis=1)
        return purity.tolist(), np.exp(at / 2).tolist(), (_BINS_HZ[peak] + 25 * between).tolist()

    def _follow(self, purity: float, level: float, tone_hz: float) -> Break | None:
        centre = self._next_frame + self._frame // 2
        locked = self.state is TriggerState.READY
        heard = purity > _MIN_PURITY and TONE_BAND_HZ[0] < tone_hz < TONE_BAND_HZ[1]
        if not heard or (locked and level < _MIN_LEVEL * self._level):
            self._run = 0
        elif self._run and (locked or abs(tone_hz - self._run_hz) < 15):  # a voice glides; the tone does not
            self._run += 1
            self._run_hz += (tone_hz - self._run_hz) / min(self._run, _LEVEL_MEMORY_FRAMES)
        else:
            self._run, self._run_hz = 1, tone_hz

        if self._run >= (_RECOVERY_FRAMES if locked else self._lock_frames):
            self._level += (level - self._level) / (_LEVEL_MEMORY_FRAMES if locked else 1)
            self.state, self.tone_hz = TriggerState.READY, self._run_hz
            self._last_heard, self._around_end = centre, None
        elif locked:
            silent = centre - self._last_heard
            if self._around_end is None and silent >= AFTER_S * self._rate_hz:
                self._around_end = self._snapshot()
            if silent >= self._hold and not self._run:
                cut = self.finish()
                self.state = TriggerState.WAITING if cut else TriggerState.LOST
                return cut
        return None

    def _snapshot(self) -> tuple[int, Samples]:
        return self._recent.between(
            self._last_heard - round(BEFORE_S * self._rate_hz), self._last_heard + round(AFTER_S * self._rate_hz)
        )
