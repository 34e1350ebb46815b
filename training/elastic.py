"""Gathers of real wave physics: a hammer on layered elastic ground, by finite differences.

The scheme is velocity and stress on a staggered grid, of second order (Virieux 1986). Lengths count cells, and the
topmost soil has unit P velocity.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from training.clean import LENGTH, START, Array, Clean, Random, first_swings, latest_break, log_uniform, wander

_ACROSS, _DOWN, _SPONGE = 340, 76, 24
_KEPT_SAMPLES = 700


@dataclass(frozen=True)
class Shot:
    """Vertical velocity at every cell of the surface. Times count its own samples."""

    clean: Clean
    source: int


def elastic_shot(rng: Random) -> Shot:
    vp, vs, damping = _ground(rng)
    density = vp**0.25
    step = 0.65 / vp.max()
    period, source = rng.uniform(22, 60), int(rng.choice([3, rng.uniform(30, 140)])) + _SPONGE
    steps = int((_DOWN + _ACROSS / np.median(vp[_DOWN // 2]) + 1.5 * period) / step)
    age = np.arange(steps) * step / period
    # A blow's force rises and falls. The geophone and the plate make that ring.
    force = (
        age ** rng.uniform(1.5, 4) * np.exp(-age * rng.uniform(3, 9)) * np.sin(2 * np.pi * age * rng.uniform(0.6, 1))
    )
    shear, whole = (step * density * v**2 for v in (vs, vp))
    shear, whole, lame, light, kept = (
        np.ascontiguousarray(a, dtype=np.float32)
        for a in (shear, whole, whole - 2 * shear, step / density, np.exp(-step * damping / period))
    )
    vx, vz, sxx, szz, sxz = np.zeros((5, _DOWN, _ACROSS), dtype=np.float32)
    vz[1:] = 1e-20  # which keeps subnormal numbers, and their slowness, out
    surface = np.empty((steps, _ACROSS), dtype=np.float32)
    for number in range(steps):
        vx[1:, :-1] += light[1:, :-1] * (sxx[1:, 1:] - sxx[1:, :-1] + sxz[1:, :-1] - sxz[:-1, :-1])
        vz[:-1, 1:] += light[:-1, 1:] * (sxz[:-1, 1:] - sxz[:-1, :-1] + szz[1:, 1:] - szz[:-1, 1:])
        vz[0, source] += force[number]
        vx *= kept
        vz *= kept
        stretch, sink = vx[1:, 1:] - vx[1:, :-1], vz[1:, 1:] - vz[:-1, 1:]
        sxx[1:, 1:] += whole[1:, 1:] * stretch + lame[1:, 1:] * sink
        szz[1:, 1:] += lame[1:, 1:] * stretch + whole[1:, 1:] * sink
        # The top row of stresses stays zero, which is the free surface.
        sxz[1:-1, :-1] += shear[1:-1, :-1] * (vx[2:, :-1] - vx[1:-1, :-1] + vz[1:-1, 1:] - vz[1:-1, :-1])
        surface[number] = vz[0]
    kept_every = max(steps // _KEPT_SAMPLES, 1)
    traces = surface[::kept_every, _SPONGE:-_SPONGE].T.copy()
    onsets, swing = first_swings(traces, 0.004 * np.abs(traces).max(axis=1))
    return Shot(Clean(traces, onsets, swing, period / step / kept_every), source - _SPONGE)


def _ground(rng: Random) -> tuple[Array, Array, Array]:
    """P and S velocities, and the damping in each period."""
    depth = np.arange(_DOWN)[:, None] * np.ones(_ACROSS)
    vp, ratio = 1 + rng.uniform(0, 0.03) * np.minimum(depth, 30), np.full(depth.shape, rng.uniform(1.7, 2.3))
    velocity, is_soil = 1.0, np.ones(depth.shape)
    for base in np.sort(log_uniform(rng, 3, 42, rng.integers(1, 4))):
        velocity = min(velocity * float(log_uniform(rng, 1.25, 3.5)), 5)
        shape = base * (1 + rng.uniform(0, 0.2) * wander(rng, _ACROSS, rng.uniform(20, 150)))
        below = depth > shape
        vp = np.where(below, np.maximum(vp, velocity * (1 + rng.uniform(0, 0.006) * (depth - shape))), vp)
        ratio[below], is_soil[below] = rng.uniform(1.7, max(min(1.6 * velocity, 4), 1.8)), 1 / velocity**2
    lumps = ndimage.gaussian_filter(rng.normal(size=depth.shape), (2, rng.uniform(2, 10)))
    vp = vp * np.exp(rng.uniform(0, 0.08) * lumps / lumps.std())
    inside = np.minimum(np.minimum(np.arange(_ACROSS), np.arange(_ACROSS)[::-1]), _DOWN - 1 - depth)
    return vp, vp / ratio, rng.uniform(0.3, 2.5) * is_soil + 14 * vp * np.maximum(1 - inside / _SPONGE, 0) ** 2


def elastic_gather(rng: Random, shot: Shot, count: int) -> Clean:
    """Some of its geophones, in a window of some length, with static shifts."""
    whole = shot.clean
    cells = len(whole.traces)
    spacing = log_uniform(rng, max(cells / count / 5, 1), max((cells - 1) / count, 1.01))
    chosen = (
        rng.uniform(0, max(cells - 1 - spacing * count, 0)) * rng.integers(2) + spacing * np.arange(count)
    ).astype(int)
    chosen = np.minimum(chosen, cells - 1)
    stretch = latest_break(rng) / max(whole.onsets[0, chosen].max(), 1)
    stretch = max(stretch, (LENGTH - START) / whole.traces.shape[1] / 1.6, 6 / whole.period)
    period, distance = stretch * whole.period, np.abs(chosen - shot.source) + 1
    statics = period * log_uniform(rng, 0.002, 0.04) * rng.normal(size=count) * (distance > 3)
    where = (np.arange(LENGTH) - START - statics[:, None]) / stretch
    own = np.arange(whole.traces.shape[1])
    fade = np.minimum((own[-1] - own) / whole.period, 1)
    traces = np.array(
        [np.interp(at, own, trace * fade, 0, 0) for at, trace in zip(where, whole.traces[chosen], strict=True)]
    )
    spreading = distance ** -rng.uniform(0.3, 1)  # of a real ground's third dimension
    onsets = START + statics + stretch * whole.onsets[:, chosen]
    return Clean(traces * spreading[:, None], onsets, whole.swing[chosen] * spreading, period)
