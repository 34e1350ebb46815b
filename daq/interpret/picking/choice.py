"""Chooses one candidate on each trace, so that the first breaks run on from geophone to geophone."""

from dataclasses import dataclass

import numpy as np

from daq.data.travel_times import Array
from daq.interpret.picking.candidates import Candidates

# In periods.
_USUAL_KINK = 0.1  # by which a first break lies off the line between its neighbours'
_LEAST_ERROR = 0.045  # by which two people differ on a clean onset
_UNSEEN_ERROR = 0.25  # of a pick on a trace that may show no first break at all
_MOST_MISS = 1.0  # that a rival candidate can add to the error

_KINK_PER_STEP = 0.3  # where the curve is steep, it also bends more
_ANY_KINK = 0.06  # the weight that is left to a kink of any size, since faults and shots make real ones
_FAINT = 0.1  # a chosen candidate with less weight of its own is doubted, however well it lies in line
_LEAST_WEIGHT = 1e-9


@dataclass(frozen=True, eq=False)
class Choice:
    """For each of the candidates' rows."""

    time_s: Array
    error_s: Array
    doubt: Array
    """The chance that another candidate is the right one."""


def choose(candidates: Candidates, favour: Array | float = 1) -> Choice:
    """`favour` multiplies each candidate's weight."""
    time_s, period_s = candidates.time_s, candidates.period_s
    chance = _chances(np.maximum(candidates.weight * favour, _LEAST_WEIGHT), _evenness(candidates))
    best = np.arange(len(chance)), chance.argmax(axis=1)
    rivals_s2 = (chance * np.minimum(np.abs(time_s - time_s[best][:, None]), _MOST_MISS * period_s) ** 2).sum(axis=1)
    unseen_s2 = (1 - candidates.has_break) * (_UNSEEN_ERROR * period_s) ** 2
    error_s = np.sqrt(candidates.spread_s[best] ** 2 + rivals_s2 + unseen_s2 + (_LEAST_ERROR * period_s) ** 2)
    unsupported = 0.5 * (1 - candidates.weight[best] / _FAINT)
    return Choice(time_s[best], error_s, np.maximum(1 - chance[best], unsupported))


def _evenness(candidates: Candidates) -> Array:
    """For every three traces in a row and every three of their candidates: from 1 if they lie in line, to near 0."""
    along, time_s, spread_s = candidates.along, candidates.time_s, candidates.spread_s
    share = ((along[1:-1] - along[:-2] + 1e-9) / (along[2:] - along[:-2] + 2e-9))[:, None, None, None]
    before_s, own_s, after_s = time_s[:-2, :, None, None], time_s[1:-1, None, :, None], time_s[2:, None, None, :]
    step_s = np.abs(np.diff(time_s[:, 0]))
    usual_s = _USUAL_KINK * candidates.period_s + _KINK_PER_STEP * np.minimum(step_s[1:], step_s[:-1])
    usual_s = np.hypot(usual_s, spread_s[1:-1, 0])[:, None, None, None]
    kink = (own_s - before_s - share * (after_s - before_s)) / usual_s
    # A trace that shows nothing has no say in where its neighbours break.
    say = np.minimum.reduce([candidates.has_break[n : len(along) - 2 + n] for n in range(3)])[:, None, None, None]
    return np.asarray((_ANY_KINK + (1 + kink**2 / 3) ** -2) ** say)


def _chances(weight: Array, evenness: Array) -> Array:
    """Of each candidate, given all traces: the forward-backward algorithm (Rabiner 1989) over pairs of neighbours."""
    if len(weight) < 3:
        return np.asarray(weight / weight.sum(axis=1, keepdims=True))
    steps = evenness * weight[2:, None, None, :]
    forwards, backwards = [np.outer(weight[0], weight[1])], [np.ones_like(steps[0, 0])]
    for step, step_back in zip(steps, steps[::-1], strict=True):
        ahead, behind = (forwards[-1][:, :, None] * step).sum(axis=0), (step_back * backwards[-1]).sum(axis=2)
        forwards.append(ahead / ahead.max())
        backwards.append(behind / behind.max())
    pairs = np.array(forwards) * np.array(backwards[::-1])
    chance = np.vstack([pairs[0].sum(axis=1), pairs.sum(axis=1)])
    return np.asarray(chance / chance.sum(axis=1, keepdims=True))
