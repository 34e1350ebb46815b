"""Finds the stretch of a record that holds its first breaks, and pools the network's views of it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from daq.interpret.picking.features import FINE, SAMPLES, ZERO, Single, features, thinned
from daq.interpret.picking.network import judge

Array = NDArray[np.float64]

LEAST_SAMPLES = 16
# Where the latest first break lies, as a share of the window.
_USUAL_SHARE = 0.65
_FURTHER_SHARES = 0.42, 0.85
_PROBING_SHARE = 1.6
_EDGE_SHARE = 0.9  # beyond this, a first break has too little after it to be judged

_SETTLED = 1.2  # a window that is within this factor of the usual length is kept
_MOST_CLOSER = 4.0  # by which one window may be shorter than the last
_NEARLY_ALL = 0.8  # of the first breaks in the last window
_SURE = 0.9  # as a chance that a trace has a first break
_POINTS = 640


@dataclass(frozen=True, eq=False)
class Evidence:
    time_s: Array
    onset: Array
    """For each trace and time, the chance that its first break is there, if it has one."""
    has_break: Array
    is_reversed: Array


@dataclass(frozen=True, eq=False)
class _View:
    span_s: float
    onset: Array
    has_break: Array
    is_reversed: Array

    @property
    def time_s(self) -> Array:
        return _window_times_s(self.span_s)

    @property
    def likeliest_s(self) -> Array:
        return np.asarray(self.time_s[ndimage.uniform_filter1d(self.onset, 5, axis=1).argmax(axis=1)])

    @property
    def seen(self) -> int:
        return int((self.has_break > 0.5).sum())

    @property
    def latest_s(self) -> float | None:
        """Of the first breaks, passing over a stray one. None if too few are seen."""
        seen_s = self.likeliest_s[self.has_break > 0.5]
        if len(seen_s) < min(len(self.has_break), 2):
            return None
        return float(ndimage.median_filter(seen_s, 3, mode="nearest" if len(seen_s) < 8 else "mirror").max())


class _Traces:
    """Cuts windows of any length from the running sums of a gather."""

    def __init__(self, traces: Array, first_s: float, interval_s: float) -> None:
        self._first_s, self._interval_s = first_s, interval_s
        self._sums = np.pad(np.cumsum(traces, axis=1), ((0, 0), (1, 0)))

    def view(self, span_s: float, way: int = 1, sign: int = 1) -> _View:
        """`way` and `sign` mirror the gather and turn it over, for a second opinion."""
        window, recorded = self._window(span_s)
        verdicts = judge(features(sign * window[::way], recorded))
        onset = verdicts.onset[::way] * ndimage.binary_dilation(recorded) + 1e-12
        has_break, is_reversed = verdicts.has_break[::way].astype(float), verdicts.is_reversed[::way].astype(float)
        return _View(span_s, onset / onset.sum(axis=1, keepdims=True, dtype=float), has_break, is_reversed)

    def _window(self, span_s: float) -> tuple[Single, NDArray[np.bool_]]:
        count = self._sums.shape[1] - 1
        centres = (_window_times_s(span_s, FINE) - self._first_s) / self._interval_s + 0.5
        reach = max(centres[1] - centres[0], 1) / 2
        starts, ends = np.clip(centres - reach, 0, count - 0.5), np.clip(centres + reach, 0.5, count)
        means = (self._sum_to(ends) - self._sum_to(starts)) / (ends - starts)
        return thinned(means), ((centres >= 0) & (centres <= count))[::FINE]

    def _sum_to(self, places: Array) -> Array:
        whole = np.minimum(places.astype(int), self._sums.shape[1] - 2)
        return np.asarray(self._sums[:, whole] + (places - whole) * (self._sums[:, whole + 1] - self._sums[:, whole]))


def _window_times_s(span_s: float, fineness: int = 1) -> Array:
    return np.asarray((np.arange(fineness * SAMPLES) / fineness - ZERO) * span_s / (SAMPLES - ZERO))


def evidence_of(traces: Array, first_s: float, interval_s: float) -> Evidence:
    """For live traces, in their order along the ground. Positions play no part, so wrong ones cannot mislead it."""
    traces = traces - traces.mean(axis=1, keepdims=True)
    gather = _Traces(traces / np.abs(traces).max(), first_s, interval_s)
    shortest_s = 1.3 * max(first_s, 0) + 2 * LEAST_SAMPLES * interval_s
    views = _closing_in(gather, max(first_s + traces.shape[1] * interval_s, shortest_s), shortest_s)
    if (latest_s := views[0].latest_s) is not None:
        for share, way in zip(_FURTHER_SHARES, (-1, 1), strict=True):
            views.append(gather.view(max(latest_s / share, shortest_s), way, -1))
    return _pooled(views)


def _closing_in(gather: _Traces, span_s: float, shortest_s: float) -> list[_View]:
    """The shortest window that still holds the first breaks, and the one that proved too short.

    A long window may show only a later, stronger wave. So even one that fits is tried against a shorter one.
    """
    view = gather.view(span_s)
    while view.span_s > shortest_s:
        latest_s = view.latest_s or 0
        share = _USUAL_SHARE if latest_s * _SETTLED < _USUAL_SHARE * view.span_s else _PROBING_SHARE
        closer = gather.view(max(latest_s / share, view.span_s / _MOST_CLOSER, shortest_s), way=-1 if share > 1 else 1)
        if closer.seen < _NEARLY_ALL * view.seen:
            return [view, closer]
        view = closer
    return [view]


def _pooled(views: list[_View]) -> Evidence:
    """Each view counts for the traces whose first breaks it covers, by the long views' word or its own sure one.

    In a long window a sharp direct wave looks like the air wave, and the ground roll like the first break.
    """
    usual = views[0]
    longest = max(views, key=lambda view: view.span_s)
    time_s = np.linspace(longest.time_s[0], longest.time_s[-1], _POINTS)
    onset, (has_break, is_reversed, weights) = np.zeros((len(usual.onset), _POINTS)), np.zeros((3, len(usual.onset)))
    rough_s = np.maximum(usual.likeliest_s, longest.likeliest_s)
    for view in views:
        own_s = np.where(view.has_break > _SURE, np.minimum(view.likeliest_s, rough_s), rough_s)
        weight = (view is longest) | (own_s < _EDGE_SHARE * view.span_s)
        own = np.array([np.interp(time_s, view.time_s, row, 0, 0) for row in view.onset])
        onset += (weight * (view.has_break + 0.01) / own.sum(axis=1))[:, None] * own
        has_break += weight * view.has_break
        is_reversed += weight * view.is_reversed
        weights += weight
    return Evidence(time_s, onset / onset.sum(axis=1, keepdims=True), has_break / weights, is_reversed / weights)
