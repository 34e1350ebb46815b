"""Measures a tone, and the noise around it, in a stretch of samples."""

import numpy as np
from numpy.typing import NDArray

from daq.timing.breaks import Samples
from daq.timing.peaks import peak_offset

Complex = NDArray[np.complex128]

_MAINS_HZ = (50, 60, 100, 120, 150, 180)
_MAINS_FIT_S = 0.08  # less cannot tell these apart, and the fit would run wild beyond it


class Heard:
    """Samples, addressed by their time from the first."""

    def __init__(self, samples: Samples, rate_hz: float) -> None:
        self.samples, self.rate_hz = samples, rate_hz
        self.time_s = np.arange(len(samples)) / rate_hz

    def within(self, start_s: float, end_s: float) -> slice:
        return slice(*np.searchsorted(self.time_s, (start_s, end_s)))

    def seconds(self, part: slice) -> float:
        return len(self.samples[part]) / self.rate_hz

    def without_hum(self, until_s: float = np.inf) -> "Heard":
        """Less any offset and any strong hum, as fitted up to that time. A filter would smear a cut."""
        phase = 2 * np.pi * np.outer(self.time_s, _MAINS_HZ)
        basis = np.hstack([np.ones((len(phase), 1)), np.cos(phase), np.sin(phase)])
        part = self.within(0, until_s if until_s > _MAINS_FIT_S else np.inf)
        weights = np.linalg.lstsq(basis[part].T @ basis[part], basis[part].T @ self.samples[part], rcond=1e-6)[0]
        if np.linalg.norm(weights[1:]) < 0.05 * self.samples[part].std():
            weights[1:] = 0
        return Heard(self.samples - basis @ weights, self.rate_hz)

    def frequency_hz(self, part: slice, edges_hz: tuple[float, float]) -> float:
        """The spectrum's peak between the edges, by a parabola through its top three bins."""
        size = 1 << int(np.ceil(np.log2(self.rate_hz / 2)))  # bins of 2 Hz or less
        spectrum = np.abs(np.fft.rfft(self.samples[part], size)) + 1e-300
        low, high = (round(edge_hz * size / self.rate_hz) for edge_hz in edges_hz)
        peak = low + int(spectrum[low:high].argmax())
        below, at, above = spectrum[peak - 1 : peak + 2] / spectrum[peak]
        between = peak_offset(below, at, above, least_bend=1e-12)
        return float((peak + between) * self.rate_hz / size)

    def carrier(self, tone_hz: float, part: slice = slice(None)) -> Complex:
        return np.asarray(np.exp(2j * np.pi * tone_hz * self.time_s[part]))

    def fit(self, part: slice, tone_hz: float) -> tuple[complex, Samples]:
        """The amplitude a for which Re(a e^{iωt}) fits best there, and what it leaves over."""
        carrier = self.carrier(tone_hz, part)
        (real, imaginary), *_ = np.linalg.lstsq(np.column_stack([carrier.real, -carrier.imag]), self.samples[part])
        amplitude = complex(real, imaginary)
        return amplitude, self.samples[part] - (amplitude * carrier).real

    def spectrum_near(self, tone_hz: float, noise: Samples, clear_hz: float = 0) -> Samples:
        """The noise's power at each frequency, as the variance of white noise that is as strong."""
        window, frequency_hz = np.hanning(len(noise)), np.fft.rfftfreq(len(noise), 1 / self.rate_hz)
        near = (frequency_hz > max(tone_hz - 600, tone_hz / 2.5)) & (frequency_hz < tone_hz + 900)
        near &= np.abs(frequency_hz - tone_hz) >= clear_hz
        return np.asarray(np.abs(np.fft.rfft(noise * window)[near]) ** 2 / np.sum(window**2))

    def variance_near(self, tone_hz: float, *noises: Samples) -> float:
        """The variance of white noise as strong as these are around the tone; hiss is rarely white."""
        return float(np.concatenate([self.spectrum_near(tone_hz, noise) for noise in noises if len(noise) >= 4]).mean())

    def mismatch_variance(self, amplitude: complex) -> float:
        """Even a clean cut differs from every shape that we try by about as much as noise of this variance."""
        return abs(amplitude) ** 2 * 2e-4 * self.rate_hz / 8000
