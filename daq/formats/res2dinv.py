"""RES2DINV's general array format, which can carry any sounding's geometry."""

from itertools import pairwise

from daq.sounding import Sounding

_GENERAL_ARRAY = 11
_WENNER, _WENNER_SCHLUMBERGER = 1, 7


def res2dinv_text(sounding: Sounding) -> str:
    """Positions are moved along so that the first electrode is at 0, as RES2DINV expects."""
    start_m = max(sounding.ab2_m)
    layouts = [[round(start_m + point[0], 4) for point in (e.a, e.b, e.m, e.n) if point] for e in sounding.layouts]
    unit_m = min(right - left for left, right in pairwise(sorted({x for layout in layouts for x in layout})))
    wenner = all(abs(3 * (mn2 or 0) / ab2 - 1) < 1e-6 for ab2, mn2 in zip(sounding.ab2_m, sounding.mn2_m, strict=True))
    header = [
        " ".join(sounding.name.split()) or "sounding",
        f"{unit_m:.6g}",
        _GENERAL_ARRAY,
        _WENNER if wenner else _WENNER_SCHLUMBERGER,
        "Type of measurement (0=app. resistivity,1=resistance)",
        0,
        len(layouts),
        2,  # x is measured along the ground
        0,  # no IP
    ]
    rows = [
        f"4 {' '.join(f'{x:.10g} 0' for x in layout)} {rho_a:.8g}"
        for layout, rho_a in zip(layouts, sounding.rho_a_ohm_m, strict=True)
    ]
    return "\r\n".join(map(str, [*header, *rows, 0, 0, 0, 0, ""]))
