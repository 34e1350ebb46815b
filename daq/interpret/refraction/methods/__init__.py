"""The methods by name, each with the steepest dip for which it holds."""

from collections.abc import Callable

from daq.data.travel_times import Array
from daq.interpret.refraction.methods import (
    barthelmes,
    gardner,
    hales,
    harris_peabody,
    meisser,
    tarrant,
    tuchel,
    weber,
    weber_segments,
    wyrobek,
)
from daq.interpret.refraction.methods.shared import Planes, Profile, Refractor

PLANE: dict[str, Callable[[Array, Array], Planes]] = {"tuchel": tuchel.planes, "weber": weber.planes}
CURVED: dict[str, Callable[[Refractor], Profile]] = {
    "gardner": gardner.profile,
    "barthelmes": barthelmes.profile,
    "harris-peabody": harris_peabody.profile,
    "wyrobek": wyrobek.profile,
    "tarrant": tarrant.profile,
    "hales": hales.profile,
    "weber-segments": weber_segments.profile,
    "meisser": meisser.profile,
}
STEEPEST_DEG = dict.fromkeys([*PLANE, *CURVED], 10) | {
    "tuchel": 45,
    "harris-peabody": 3,
    "tarrant": 35,
    "hales": 35,
    "weber-segments": 25,
}
TAKE_A_BOREHOLE = ("barthelmes", "meisser")
