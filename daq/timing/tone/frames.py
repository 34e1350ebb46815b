"""How much of a tone there is in each short frame of a stream."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from daq.timing.breaks import Recent
from daq.timing.peaks import peak_offset
from daq.timing.tone.band import ToneBand

FRAME_S = 0.032
HOP_S = 0.008
FRAME_ERROR_S = FRAME_S / 2  # of a time that only the frames show
SAME_TONE_HZ = 15  # a voice glides by more than this from frame to frame; a tone does not
_BIN_HZ = 25.0
_BINS = 49
_LOWEST_BIN_HZ = 250.0  # clear of the strong harmonics of the mains
_NOISE_WIDTH_BINS = 1.5 / FRAME_S / _BIN_HZ  # of a Hann window
_MIN_PURITY = 0.35  # hiss alone passes this about once in 10,000 frames
_MIN_PROMINENCE = 14.0  # times the median bin, which hiss alone passes about as seldom


@dataclass(frozen=True)
class Frame:
    """The strongest line within the tone's band."""

    centre: int
    """The number of the frame's middle sample."""
    tone_hz: float
    level: float
    purity: float
    """Its share of all the power within 600 Hz; 0 if it lies outside the band after all."""
    is_prominent: bool
    """It stands well above most other frequencies, as a tone still does under a voice."""

    @property
    def is_pure(self) -> bool:
        return self.purity > _MIN_PURITY


class Framer:
    def __init__(self, rate_hz: float, band: ToneBand) -> None:
        band.require_rate(rate_hz)
        self.next_start = 0
        self._length, self._hop = round(FRAME_S * rate_hz), round(HOP_S * rate_hz)
        span_hz = (_BINS - 1) * _BIN_HZ
        lowest_hz = min(max(band.nominal_hz - span_hz / 2, _LOWEST_BIN_HZ), 0.48 * rate_hz - span_hz)
        self._bins_hz = lowest_hz + _BIN_HZ * np.arange(_BINS)
        self._edges_hz = low_hz, high_hz = band.edges_hz
        self._in_band = (self._bins_hz > low_hz + 1) & (self._bins_hz < high_hz - 1)
        phase = 2 * np.pi * np.outer(np.arange(self._length), self._bins_hz) / rate_hz
        kernel = np.hanning(self._length)[:, None] * np.hstack([np.cos(phase), np.sin(phase)])
        self._kernel = (kernel - kernel.mean(axis=0)).astype(np.float32)  # blind to any offset

    def frames(self, recent: Recent) -> Iterator[Frame]:
        """Those that are complete and have not been given before."""
        _, samples = recent.between(self.next_start, recent.end)
        if len(samples) < self._length:
            return
        windows = sliding_window_view(samples.astype(np.float32), self._length)[:: self._hop]
        parts = (np.ascontiguousarray(windows) @ self._kernel).astype(float) ** 2
        power = parts[:, :_BINS] + parts[:, _BINS:] + 1e-60
        rows, peak = np.arange(len(power)), (power * self._in_band).argmax(axis=1)
        # A parabola through the logarithms of the top three bins finds the line between them.
        below, at, above = (np.log(power[rows, peak + step]) for step in (-1, 0, 1))
        between = peak_offset(below, at, above, least_bend=1e-9)
        tone_hz = self._bins_hz[peak] + _BIN_HZ * between
        in_band = (self._edges_hz[0] < tone_hz) & (tone_hz < self._edges_hz[1])
        purity = in_band * np.exp(at) * _NOISE_WIDTH_BINS / power.sum(axis=1)
        is_prominent = in_band & (np.exp(at) > _MIN_PROMINENCE * np.median(power, axis=1))
        columns = tone_hz, np.exp(at / 2), purity, is_prominent
        for values in zip(*(column.tolist() for column in columns), strict=True):
            centre, self.next_start = self.next_start + self._length // 2, self.next_start + self._hop
            yield Frame(centre, *values)


class SteadyRun:
    """Consecutive frames of one pure tone."""

    def __init__(self) -> None:
        self.frames = self.first_centre = 0
        self.tone_hz = 0.0

    def add(self, frame: Frame) -> None:
        if not frame.is_pure:
            self.frames = 0
        elif self.frames and abs(frame.tone_hz - self.tone_hz) < SAME_TONE_HZ:
            self.frames += 1
            self.tone_hz += (frame.tone_hz - self.tone_hz) / self.frames
        else:
            self.frames, self.first_centre, self.tone_hz = 1, frame.centre, frame.tone_hz
