"""The picker's network in numpy. training/model.py has the same layers in PyTorch, and makes the weights."""

from dataclasses import dataclass
from functools import cache
from importlib import resources

import numpy as np
from scipy import special

from daq.interpret.picking.features import Single

_LEVELS = 4
_WIDE_SPREADS = 2, 4  # traces between the rows of a kernel


@dataclass(frozen=True, eq=False)
class Verdicts:
    """Chances for each trace of a window."""

    onset: Single
    """For each sample, that the first break is there, if the trace has one."""
    has_break: Single
    is_reversed: Single


@cache
def _weights() -> dict[str, Single]:
    with resources.files(__package__).joinpath("weights.npz").open("rb") as file, np.load(file) as stored:
        return {name: np.ascontiguousarray(stored[name], dtype=np.float32) for name in stored.files}


def judge(shown: Single) -> Verdicts:
    """Of features by trace, sample and kind. A U-Net (Ronneberger et al. 2015) that halves only time."""
    x, skips = shown, []
    for level in range(_LEVELS):
        x = _rectified(_convolved(x, f"down{level}", stride=2))
        x += _rectified(_convolved(x, f"in{level}"))
        skips.append(x)
    earlier = x.cumsum(axis=1) / np.arange(1, x.shape[1] + 1, dtype=np.float32)[:, None]
    context = np.broadcast_arrays(x.mean(axis=1, keepdims=True), x.mean(axis=0, keepdims=True), earlier)
    x = _rectified(x + _convolved(np.concatenate(context, axis=2), "context"))
    for number, spread in enumerate(_WIDE_SPREADS):
        x += _rectified(_convolved(x, f"wide{number}", spread=spread))
    whole = x.mean(axis=1, keepdims=True)
    for level in reversed(range(_LEVELS - 1)):
        x = _rectified(_convolved(x, f"up{level}").repeat(2, axis=1) + skips[level])
        x += _rectified(_convolved(x, f"out{level}"))
    # Each of the top level's places stands for two samples.
    onset = special.softmax(_convolved(x, "score").reshape(len(x), -1), axis=1)
    at_onset = (onset[:, ::2] + onset[:, 1::2])[:, None] @ x
    has_break, is_reversed = special.expit(_convolved(np.concatenate([whole, at_onset], axis=2), "verdict")[:, 0].T)
    return Verdicts(onset, has_break, is_reversed)


def _rectified(x: Single) -> Single:
    return np.maximum(x, 0, out=x)


def _convolved(x: Single, layer: str, stride: int = 1, spread: int = 1) -> Single:
    """Over traces and time, with zeros beyond their ends."""
    kernel, (traces, samples, inputs) = _weights()[layer], x.shape
    rows, length, _, outputs = kernel.shape
    margin = (length - stride + 1) // 2
    padded = np.zeros((traces, samples + 2 * margin, inputs), dtype=np.float32)
    padded[:, margin : margin + samples] = x
    stretches = np.lib.stride_tricks.sliding_window_view(padded.reshape(traces, -1), length * inputs, axis=1)
    columns = stretches[:, :: stride * inputs].reshape(-1, length * inputs)
    by_row = (columns @ kernel.reshape(rows, -1, outputs)).reshape(rows, traces, -1, outputs)
    total = by_row[rows // 2] + _weights()[f"{layer}_bias"]
    if rows > 1:
        total[spread:] += by_row[0, :-spread]
        total[:-spread] += by_row[2, spread:]
    return np.asarray(total)
