"""Wired shot breaks: a hammer switch's edge, or the onset at a geophone beside the plate."""

from dataclasses import replace

import numpy as np

from daq.timing.breaks import Break, Recent, Samples, TriggerKind, TriggerState

_SETTLE_S = 0.02
_NOISE_S = 0.05
_NOISE_MULTIPLE = 8
_EDGE_S = 0.002


class EdgeWatcher:
    """Fires when the input leaves its resting level, either way, by `threshold` and well past its noise."""

    def __init__(self, kind: TriggerKind, rate_hz: float, *, threshold: float, hold_s: float) -> None:
        self.state = TriggerState.WAITING
        self.tone_hz: float | None = None
        self._kind, self._rate_hz, self._threshold = kind, rate_hz, threshold
        self._hold = round(hold_s * rate_hz)
        self._settle, self._noise = round(_SETTLE_S * rate_hz), round(_NOISE_S * rate_hz)
        self._recent = Recent(2 * self._noise)
        self._checked = self._settle

    @property
    def is_deciding(self) -> bool:
        return False

    def feed(self, samples: Samples) -> Break | None:
        self._recent.extend(samples)
        return self._search(self._recent.end - round(2 * _EDGE_S * self._rate_hz))

    def skip(self, count: int) -> None:
        self._recent.skip(count)
        self._checked = self._recent.end + self._settle
        self.state = TriggerState.LOST

    def finish(self) -> Break | None:
        return self._search(self._recent.end)

    def candidate(self) -> Break | None:
        return None  # an edge is certain at once

    def time_break(self, samples: Samples, rate_hz: float, near_s: float) -> Break | None:
        first = max(0, round((near_s - _EDGE_S) * rate_hz))
        rest = samples[max(0, first - round(_NOISE_S * rate_hz)) : first]
        if len(rest) < 4 or (crossing := self._crossing(rest, samples[first:])) is None:
            return None
        return self._time_edge(samples - np.median(rest), first + crossing, float(rest.std()), rate_hz)

    def _crossing(self, rest: Samples, samples: Samples) -> int | None:
        level = np.median(rest)
        noise = 1.48 * np.median(np.abs(rest - level))
        (beyond,) = np.nonzero(np.abs(samples - level) > max(self._threshold, _NOISE_MULTIPLE * noise))
        return int(beyond[0]) if len(beyond) else None

    def _search(self, end: int) -> Break | None:
        if end <= self._checked:
            return None
        self.state = TriggerState.READY
        start, rest = self._recent.between(self._checked - self._noise, self._checked)
        _, fresh = self._recent.between(self._checked, end)
        crossing = self._crossing(rest, fresh)
        if crossing is None:
            self._checked = end
            return None
        _, around = self._recent.between(start, self._recent.end)
        edge = self._time_edge(around - np.median(rest), len(rest) + crossing, float(rest.std()), self._rate_hz)
        self._checked += crossing + self._hold  # bounces and ringing are not further blows
        return replace(edge, time_s=edge.time_s + start / self._rate_hz)

    def _time_edge(self, departure: Samples, crossing: int, noise: float, rate_hz: float) -> Break:
        rising = departure * np.sign(departure[crossing])
        if self._kind is TriggerKind.SWITCH:
            # An alias filter spreads an edge evenly about its half height.
            level = rising[crossing : crossing + max(4, round(0.000_3 * rate_hz))].max() / 2
            past = crossing + int(np.argmax(rising[crossing:] >= level))
        else:
            level, past = 3 * noise, crossing
        while past > 1 and rising[past - 1] > level:
            past -= 1
        slope = max(rising[past] - rising[past - 1], 1e-30)
        if self._kind is TriggerKind.SWITCH:
            position, doubt = past - (rising[past] - level) / slope, 0.3
        else:
            # Follow the first clear samples back down to the resting level.
            ahead = min(past + 1, len(rising) - 1)
            slope = max(slope, rising[ahead] - rising[past])
            position = past - min(rising[past] / slope, _EDGE_S * rate_hz)
            doubt = 0.3 + (crossing - position) / 4
        error = np.hypot(doubt, min(noise / slope, _EDGE_S * rate_hz))
        return Break(time_s=float(position / rate_hz), error_s=float(error / rate_hz))
