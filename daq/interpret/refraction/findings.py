"""What else the picks and a section show: steps, room for a hidden layer, and signs of a slower layer."""

from collections.abc import Sequence

import numpy as np

from daq.data.travel_times import Array
from daq.interpret.refraction.line import Line
from daq.interpret.refraction.model import RefractorStep
from planner import refraction

_SHORTEST_SWELL = 3  # in depths; first breaks smooth a shorter one as they do a step


def hidden_layer_m(thicknesses_m: Sequence[float], velocities_m_s: Sequence[float]) -> tuple[float, float]:
    """The thickest layer that could hide above the last, and how much deeper that would then lie.

    At its thickest, such a layer's line just touches the crossover of its neighbours.
    """
    *upper, below = velocities_m_s
    if min(thicknesses_m) <= 0:
        return 0.0, 0.0
    intercepts_s = [refraction.intercept_time(thicknesses_m, velocities_m_s, n) for n in range(len(velocities_m_s))]
    crossover_m = (intercepts_s[-1] - intercepts_s[-2]) / (1 / upper[-1] - 1 / below)
    options = []
    for velocity in np.geomspace(upper[-1], below, 40)[1:-1].tolist():
        own_s = intercepts_s[-1] + crossover_m * (1 / below - 1 / velocity)
        layers_m = refraction.thicknesses_from_intercepts(
            [*intercepts_s[1:-1], own_s, intercepts_s[-1]], [*upper, velocity, below]
        )
        if min(layers_m) >= 0:
            options.append((layers_m[-1], sum(layers_m) - sum(thicknesses_m)))
    return max((m for m, _ in options), default=0.0), max((m for _, m in options), default=0.0)


def find_step(x_m: Array, depth_m: Array, error_m: Array) -> RefractorStep | None:
    """Where two parallel levels joined by a short ramp explain nearly all that a plane does not, and no swell does."""
    if len(x_m) < 10:
        return None
    ramp_m = max(float(np.median(depth_m)), 2 * float(np.median(np.diff(x_m))))
    plane_miss = np.sum((depth_m - np.polyval(np.polyfit(x_m - x_m[0], depth_m, 1), x_m - x_m[0])) ** 2)
    options = []
    for middle_m in np.linspace(x_m[3], x_m[-4], 4 * len(x_m)).tolist():
        design = np.column_stack([np.clip((x_m - middle_m) / ramp_m, -0.5, 0.5), x_m - middle_m, np.ones_like(x_m)])
        fit = np.linalg.lstsq(design, depth_m)[0]
        options.append((np.sum((design @ fit - depth_m) ** 2), middle_m, float(fit[0])))
    miss, middle_m, drop_m = min(options)
    swell_miss = plane_miss
    for period_m in np.geomspace(_SHORTEST_SWELL * ramp_m, 4 * max(np.ptp(x_m), ramp_m), 40):
        phase = 2 * np.pi * (x_m - x_m[0]) / period_m
        design = np.column_stack([np.sin(phase), np.cos(phase), phase, np.ones_like(x_m)])
        swell_miss = min(swell_miss, np.sum((design @ np.linalg.lstsq(design, depth_m)[0] - depth_m) ** 2))
    is_clear = miss < min(0.2 * plane_miss, 0.7 * swell_miss) and abs(drop_m) > max(
        3 * np.median(error_m), 0.15 * np.median(depth_m)
    )
    return RefractorStep(x_m=middle_m, drop_m=drop_m) if is_clear else None


def slower_from_m(line: Line, residual_s: Array) -> float | None:
    """The offset past which all shots' curves steepen or jump, if that fits far better than ever faster layers."""
    offset_m, time_s, weight = line.offset_m, line.picks.time_s, 1 / line.error_s
    offsets_m, options = np.unique(offset_m), []
    for bend_m in offsets_m[2:-3][:: max(1, len(offsets_m) // 40)].tolist():
        far = offset_m > bend_m
        design = np.column_stack([offset_m, np.ones_like(offset_m), far * (offset_m - bend_m), far]) * weight[:, None]
        slope, _, steeper, jump_s = fit = np.linalg.lstsq(design, time_s * weight)[0]
        if steeper > 0.25 * abs(slope) or jump_s > max(0.25 * slope * bend_m, 5 / np.median(weight)):
            options.append((float(np.mean(np.abs(design @ fit - time_s * weight))), bend_m))
    miss, bend_m = min(options, default=(np.inf, 0.0))
    return bend_m if miss + 0.3 < 0.6 * np.mean(np.abs(residual_s * weight)) else None


def coherent_s(line: Line, residual_s: Array, members: np.ndarray) -> float:
    """The part of the residuals that neighbouring geophones share. It is relief, and does not average out."""
    order = np.flatnonzero(members)[np.lexsort(line.ends_m[::-1, members])]
    products = (residual_s[order[1:]] * residual_s[order[:-1]])[np.diff(line.ends_m[0, order]) == 0]
    if len(products) < 3 or products.mean() < 2 * products.std() / np.sqrt(len(products)):
        return 0.0
    return float(np.sqrt(products.mean()))
