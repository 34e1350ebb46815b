"""A smooth picture of velocity under a line, for ground that has no layers.

Rays are shortest paths through a grid that follows the surface (Moser, 1991, Geophysics 56, 59). Damped Gauss-Newton
fits the logarithm of slowness at its nodes, under a smoothness that is relaxed for as long as the fit gains by it.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from daq.data.travel_times import Array
from daq.interpret.refraction.branches import trust_in
from daq.interpret.refraction.joint.rays import Index, between
from daq.interpret.refraction.line import Line
from daq.interpret.refraction.model import Tomogram

_MOST_COLUMNS, _ROWS = 200, 22
_DEEPEST = 0.4  # of the longest offset
_SLANTS = (1, 3), (1, 2), (2, 3), (1, 1), (3, 2), (2, 1), (3, 1), (5, 1), (8, 1)  # columns and rows of a leg
_SAMPLES = 8  # of the slowness along a leg
_LAYERED = 0.25  # the smoothness downwards, against that along the line
_STIFFEST, _SOFTEST, _RELAX = 12.0, 0.7, 0.7  # the weight of smoothness at first and at last, and its fall per step
_USUAL_MISFIT = 0.02  # of the usual time; the weights above count against it
_SOFT = 2.5  # below this weight, two steps without gain end the fit
_WORTHWHILE = 0.015  # of the misfit, for one step
_GOOD_ENOUGH = 0.004  # of the usual time; no first break is picked more finely
_MOST_STEPS, _TRIES = 26, 3
_USUAL_PICKS, _MANY_PICKS = 300, 1500  # any number up to many weigh as much as the usual, or they would roughen it
_LIMITS_M_S = 50, 8000


class _Grid:
    """Nodes row by row from the surface, and then the shots and geophones."""

    def __init__(self, line: Line) -> None:
        first_m, last_m = line.ends_m.min(), line.ends_m.max()
        columns = int(np.clip(round(2 * (last_m - first_m) / line.spacing_m), 24, _MOST_COLUMNS))
        self.x_m = np.linspace(first_m, last_m, columns + 1)
        deepest_m = _DEEPEST * line.offset_m.max() + max(line.shot_depth_m, line.receiver_depth_m)
        thinnest_m = min((self.x_m[1] - self.x_m[0]) / 2, line.spacing_m / 4, deepest_m / _ROWS / 2)
        share = np.linspace(0, 1, _ROWS + 1)
        self.depth_m = thinnest_m * _ROWS * share + (deepest_m - thinnest_m * _ROWS) * share**2.5
        self.size = len(self.x_m) * len(self.depth_m)
        stations, index = np.unique([line.ends_m.ravel(), line.buried_m.ravel()], axis=1, return_inverse=True)
        self._ends = self.size + index.reshape(2, -1)
        points = np.hstack([np.reshape(np.meshgrid(self.x_m, self.depth_m), (2, -1)), stations])
        near = self._ends[:, line.offset_m < 2 * (self.x_m[1] - self.x_m[0])]
        legs = np.unique(np.sort(np.hstack([*self._grid_legs(), *self._station_legs(stations), near]), axis=0), axis=1)
        self._lengths_m = self._leg_lengths_m(line, points[:, legs[0]], points[:, legs[1]])
        numbers = np.tile(np.arange(1, legs.shape[1] + 1), 2)
        self._leg_between = sparse.csr_array((numbers, (legs.ravel(), legs[::-1].ravel())))

    def _grid_legs(self) -> list[Index]:
        node = np.arange(self.size).reshape(len(self.depth_m), -1)
        (rows, columns), legs = node.shape, []
        for along, down in ((0, 1), (1, 0), *_SLANTS, *((along, -down) for along, down in _SLANTS)):
            start = node[max(-down, 0) : rows - max(down, 0), : columns - along].ravel()
            legs.append(np.array([start, start + down * columns + along]))
        return legs

    def _station_legs(self, stations: Array) -> list[Index]:
        column, row = between(self.x_m, stations[0])[0], between(self.depth_m, stations[1])[0]
        columns, station = len(self.x_m), self.size + np.arange(stations.shape[1])
        return [
            np.array([station, np.clip(row + down, 0, _ROWS) * columns + np.clip(column + along, 0, columns - 1)])
            for along in range(-2, 4)
            for down in range(-1, 5)
        ]

    def _leg_lengths_m(self, line: Line, start: Array, end: Array) -> sparse.csr_array:
        """How much of each leg lies at each node."""
        rise_m = line.surface_m(end[0]) - end[1] - line.surface_m(start[0]) + start[1]
        piece_m = (np.hypot(end[0] - start[0], rise_m) + 1e-6) / _SAMPLES
        x_m, depth_m = start[:, None] + (end - start)[:, None] * (np.arange(_SAMPLES)[:, None] + 0.5) / _SAMPLES
        (column, right), (row, lower) = between(self.x_m, x_m), between(self.depth_m, depth_m)
        leg = np.broadcast_to(np.arange(len(piece_m)), column.shape).ravel()
        lengths_m = sparse.csr_array((len(piece_m), self.size))
        for along, down in np.ndindex(2, 2):
            part_m = piece_m * (right if along else 1 - right) * (lower if down else 1 - lower)
            node = (row + down) * len(self.x_m) + column + along
            lengths_m += sparse.csr_array((part_m.ravel(), (leg, node.ravel())), lengths_m.shape)
        return lengths_m

    def paths_m(self, slowness: Array) -> sparse.csr_array:
        """How much of each pick's ray lies at each node."""
        leg_of = self._leg_between
        times_s = (self._lengths_m @ slowness)[leg_of.data - 1]
        graph = sparse.csr_array((times_s, leg_of.indices, leg_of.indptr), leg_of.shape)
        starts, ends = sorted(self._ends, key=lambda stations: len(np.unique(stations)))
        origins, origin = np.unique(starts, return_inverse=True)
        before = csgraph.dijkstra(graph, indices=origins, return_predecessors=True)[1]
        pick, steps = np.arange(len(ends)), []
        while len(pick):
            previous = before[origin[pick], ends]
            steps.append(np.array([pick, ends, previous]))
            pick, ends = (values[previous != starts[pick]] for values in (pick, previous))
        pick, *leg_ends = np.hstack(steps)
        taken = np.ones(len(pick)), (pick, leg_of[tuple(leg_ends)] - 1)
        return sparse.csr_array(taken, (len(starts), self._lengths_m.shape[0])) @ self._lengths_m

    def roughness(self) -> sparse.csr_array:
        """Its square is the integral of the squared gradient, whatever the shape of the cells."""

        def steps(count: int) -> sparse.dia_array:
            return sparse.eye_array(count - 1, count, k=1) - sparse.eye_array(count - 1, count)

        rows, columns = len(self.depth_m), len(self.x_m)
        aspect = np.gradient(self.depth_m) / (self.x_m[1] - self.x_m[0])
        along = sparse.kron(sparse.diags_array(np.sqrt(aspect)), steps(columns))
        down = sparse.kron(sparse.diags_array(aspect[1:] ** -0.5) @ steps(rows), sparse.eye_array(columns))
        return sparse.csr_array(sparse.vstack([along, _LAYERED * down]))


def _first_guess(line: Line, depth_m: Array) -> Array:
    """The log of the slowness at each depth, from t = a·x^b, which a velocity that goes with depth^(1 - b) gives."""
    usual_s = np.median(np.abs(line.picks.time_s)) + 1e-5
    power, log_a = np.polyfit(np.log(line.slant_m), np.log(np.maximum(line.picks.time_s, usual_s / 50)), 1)
    offset_m = np.maximum(4 * depth_m, np.min(line.slant_m))
    bend = 1 - float(np.clip(power, 0.3, 0.9))
    middle_m = np.median(line.slant_m)
    return np.asarray(log_a + (power - 1) * np.log(middle_m) + np.log(1 - bend) - bend * np.log(offset_m / middle_m))


def tomogram(line: Line) -> Tomogram:
    grid, time_s = _Grid(line), line.picks.time_s
    usual_s, limits = np.median(np.abs(time_s)) + 1e-5, -np.log(_LIMITS_M_S[::-1])
    guess = np.clip(np.repeat(_first_guess(line, grid.depth_m), len(grid.x_m)), *limits)
    relative_error = np.hypot(line.error_s / np.median(line.error_s), 1) / 2**0.5
    unit_s = _USUAL_MISFIT * usual_s * (min(len(time_s), _MANY_PICKS) / _USUAL_PICKS) ** 0.5
    roughness, model, stiffness = grid.roughness(), guess, _STIFFEST
    damping, stalls = 0.3, 0
    paths_m = grid.paths_m(np.exp(model))
    residual_s = time_s - paths_m @ np.exp(model)
    for _ in range(_MOST_STEPS):
        misses = residual_s / relative_error
        size_s = max(float(np.std(misses)), _GOOD_ENOUGH * usual_s)
        weight = np.sqrt(trust_in(misses / size_s)) / relative_error / unit_s
        design = sparse.vstack([paths_m * np.exp(model) * weight[:, None], stiffness * roughness], format="csr")
        wanted = np.r_[residual_s * weight, stiffness * roughness @ (guess - model)]
        misfit = np.linalg.norm(residual_s * weight)
        for _ in range(_TRIES):
            step = linalg.lsqr(design, wanted, damping, atol=1e-3, btol=1e-3, iter_lim=150)[0]
            trial = np.clip(model + np.clip(step, -1, 1), *limits)
            trial_paths_m = grid.paths_m(np.exp(trial))
            trial_s = time_s - trial_paths_m @ np.exp(trial)
            left = np.r_[trial_s * weight, stiffness * roughness @ (guess - trial)]
            if left @ left < wanted @ wanted:
                model, paths_m, residual_s, damping = trial, trial_paths_m, trial_s, 0.6 * damping
                break
            damping *= 3
        has_stalled = np.linalg.norm(residual_s * weight) > (1 - _WORTHWHILE) * misfit
        stalls = stalls + 1 if has_stalled and stiffness < _SOFT else 0
        if stalls > 1 or np.std(residual_s) < _GOOD_ENOUGH * usual_s:
            break
        stiffness = max(_RELAX * stiffness, _SOFTEST)
    rays = np.reshape((paths_m > 1e-4).sum(axis=0), (len(grid.depth_m), -1))
    velocity = np.where(rays > 0, np.exp(-model).reshape(rays.shape), None)  # type: ignore[call-overload]
    rows = int(np.flatnonzero(rays.any(axis=1))[-1]) + 1
    return Tomogram(
        x_m=tuple(grid.x_m.tolist()),
        depth_m=tuple(grid.depth_m[: max(rows, 2)].tolist()),
        surface_m=tuple(line.surface_m(grid.x_m).tolist()) if line.has_heights else (),
        velocity_m_s=tuple(map(tuple, velocity[: max(rows, 2)].tolist())),
        rays=tuple(map(tuple, rays[: max(rows, 2)].tolist())),
        rms_s=float(np.sqrt(np.mean(residual_s**2))),
    )
