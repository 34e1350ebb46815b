"""The smoothest ground that fits a sounding (Constable, Parker and Constable, 1987, Geophysics 52, 289)."""

import numpy as np

from daq.data.sounding import Sounding
from daq.interpret.resistivity.model import SmoothModel
from planner import LayeredResponse

_LAYERS = 26
_STIFFNESSES = np.geomspace(30, 0.003, 17)
_LEAST_TARGET = 0.01
_AS_GOOD = 1.05  # of the lowest misfit, where the target is out of reach
_MOST_STEPS = 15


def smooth_model(sounding: Sounding, target_percent: float) -> SmoothModel:
    """Minimises Σ (Δ ln rho)² over thin layers, while the rms of ln(calculated / observed) stays at the target."""
    ab2_m, data = np.array(sounding.ab2_m), np.log(sounding.rho_a_ohm_m)
    depth_m = np.geomspace(ab2_m.min() / 5, ab2_m.max() / 2, _LAYERS - 1)
    thickness_m, response = np.diff(depth_m, prepend=0), LayeredResponse(sounding.layouts)
    steps, target = np.diff(np.eye(_LAYERS), axis=0), max(target_percent / 100, _LEAST_TARGET)
    model, misfit = np.full(_LAYERS, data.mean()), float(data.std())
    for _ in range(_MOST_STEPS):
        rho_a, jacobian = response.rho_a_and_jacobian(thickness_m, np.exp(model))
        slopes = jacobian[_LAYERS - 1 :]
        normal = slopes @ slopes.T + _STIFFNESSES[:, None, None] ** 2 * (steps.T @ steps)
        wanted = slopes @ (data - np.log(np.maximum(rho_a, 1e-300)) + model @ slopes)
        trials = model + np.clip(np.linalg.solve(normal, wanted) - model, -1.5, 1.5)
        calculated = response.rho_a(np.tile(thickness_m, (len(trials), 1)), np.exp(trials))
        misfits = np.sqrt(np.mean((np.log(np.maximum(calculated, 1e-300)) - data) ** 2, axis=1))
        chosen = int(np.argmax(misfits <= max(target, _AS_GOOD * misfits.min())))
        if misfits[chosen] > max(target, misfit):
            break
        change, model, misfit = np.abs(trials[chosen] - model).max(), trials[chosen], float(misfits[chosen])
        if change < 0.02:
            break
    return SmoothModel(
        depth_m=tuple(depth_m.tolist()), resistivity_ohm_m=tuple(np.exp(model).tolist()), rms_percent=100 * misfit
    )
