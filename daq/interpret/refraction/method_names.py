"""What the field calls each classical method. `--method` takes the author's name alone."""

_COMMON_NAMES = {
    "tuchel": "intercept-time (Tuchel)",
    "weber": "small-dip intercept-time (Weber)",
    "meisser": "apparent velocity (Meisser)",
    "weber-segments": "straight segments (Weber)",
    "gardner": "delay time (Gardner)",
    "barthelmes": "continuous profiling (Barthelmes)",
    "harris-peabody": "midpoint depth (Harris and Peabody)",
    "wyrobek": "plus-minus (Wyrobek)",
    "tarrant": "ellipse (Tarrant)",
    "hales": "circle (Hales)",
}


def method_title(name: str) -> str:
    return _COMMON_NAMES.get(name, name)
