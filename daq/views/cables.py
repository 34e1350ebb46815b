"""Where a spread's geophones and shots stand, in words."""

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from planner import SpreadPlan


def stake_out_rows(plan: SpreadPlan) -> list[tuple[str, str, str]]:
    """What stands where, in the order of walking along each spread."""
    rows = []
    for spread in plan.spreads:
        places = zip_longest(spread.geophones_x_m, spread.geophones_y_m, fillvalue=0.0)
        things = [(y_m, x_m, f"Geophone {channel}") for channel, (x_m, y_m) in enumerate(places, 1)]
        things += [(shot.y_m, shot.x_m, f"SHOT {shot.name}".strip()) for shot in spread.shots]
        for y_m, x_m, what in sorted(things):
            rows.append((spread.name, what, f"{x_m:g}, y = {y_m:g}" if y_m else f"{x_m:g}"))
    return rows


def cable_text(x_m: Sequence[float], y_m: Sequence[float] | None = None) -> str:
    if y_m:
        places = "; ".join(f"{x:g}, {y:g}" for x, y in zip(x_m, y_m, strict=True))
        return f"{len(x_m)} geophones off the line, channel 1 first, at x, y = {places} m"
    steps_m = np.diff(x_m)
    if len(x_m) > 2 and np.allclose(steps_m, steps_m[0]):
        return f"{len(x_m)} geophones {abs(steps_m[0]):g} m apart, channel 1 at {x_m[0]:g} m, the last at {x_m[-1]:g} m"
    return f"{len(x_m)} geophones, channel 1 first, at {', '.join(f'{x:g}' for x in x_m)} m"
