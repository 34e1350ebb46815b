"""Which stretches of each interface the first breaks travelled along or through."""

import numpy as np
from numpy.typing import NDArray

from daq.interpret.refraction.model import RefractionModel


def is_reached(model: RefractionModel, interface: int) -> NDArray[np.bool_]:
    """For each station of the interface, counted from 0 at the top.

    A head wave meets its refractor z tan(i) from the shot, and leaves it as far before the geophone, with
    sin(i) = v1 / v2 (Telford, Geldart and Sheriff 1990, section 4.3). Waves from deeper layers cross it in between.
    """
    top = model.interfaces[interface]
    x_m, reached = np.array(top.x_m), np.zeros(len(top.x_m), dtype=bool)
    slack_m = float(np.median(np.diff(x_m))) / 2 if len(x_m) > 1 else 0
    for branch in (each for each in model.branches if interface + 1 < each.layer <= len(model.velocities_m_s)):
        ends_m = branch.source_x_m + branch.direction * np.array([0, max(branch.offsets_m)])
        levels_m = [np.interp(ends_m, each.x_m, each.depth_m) for each in model.interfaces[: interface + 1]]
        sines = np.minimum(
            np.divide(model.velocities_m_s[: interface + 1], model.velocities_m_s[branch.layer - 1]), 0.95
        )
        aside_m = np.tan(np.arcsin(sines)) @ np.diff(levels_m, axis=0, prepend=0)
        first_m, last_m = np.sort(ends_m + branch.direction * aside_m * (1, -1))
        reached |= (first_m - slack_m <= x_m) & (x_m <= last_m + slack_m)
    return reached
