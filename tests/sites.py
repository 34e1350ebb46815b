"""A site whose depths are known: three lines, three soundings, and text that programs might take for code."""

import math
from pathlib import Path

import pytest

from daq.cli import main
from tests.soundings import two_layer_wenner

CODE_LIKE = "=1+1 <b>&amp;</b> $x^2$ %%u \\U+0041 _x0041_"
EAST_M, NORTH_M = 500_000, 5_000_000
SPACINGS_M = (1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
# The depth, and the ends from the site's corner. B crosses A at 40 m, and C, which is deeper, at 80 m.
LINES = {"A": (7, (0, 50), (92, 50)), "B": (7, (40, 4), (40, 96)), "C": (12, (80, 0), (80, 92))}
SOUNDINGS = {"On A": (7, (20, 52)), "Corner": (9, (10, 10)), "Far": (5, (300, 90))}


def run(*arguments):
    with pytest.raises(SystemExit, match="0"):
        main([*map(str, arguments)])


def write_picks(path, depth_m, shots_m=(-2, 22, 46, 70, 94)):
    """600 over 2,100 m/s, by the closed form."""
    intercept_s = 2 * depth_m * math.sqrt(600**-2 - 2100**-2)
    pairs = [(shot_m, x_m, abs(x_m - shot_m)) for shot_m in shots_m for x_m in range(0, 96, 4)]
    rows = [f"{shot_m},{x_m},{min(far_m / 600, intercept_s + far_m / 2100):.5f}" for shot_m, x_m, far_m in pairs]
    Path(path).write_text("\n".join(["source_x_m,receiver_x_m,time_s", *rows]))
    return path


def write_sounding(path, depth_m):
    """180 over 1,800 Ωm, by the series of images, and off by 1 % in turn."""
    rho_a = two_layer_wenner(SPACINGS_M, depth_m, 180, 1800)
    rows = [f"{a},{rho * (1 + 0.01 * (-1) ** n):.2f}" for n, (a, rho) in enumerate(zip(SPACINGS_M, rho_a, strict=True))]
    Path(path).write_text("\n".join(["a_m,rho_a_ohm_m", *rows]))
    return path


def make_site(folder):
    site = folder / "site"
    (folder / "heights.csv").write_text("x_m,height_m\n-2,100\n94,100\n")
    for name, (depth_m, *ends_m) in LINES.items():
        run("import", site, write_picks(folder / f"{name}.csv", depth_m), "--line", name)
        ends = "; ".join(f"{EAST_M + east_m}, {NORTH_M + north_m}" for east_m, north_m in ends_m)
        run("edit", site, "--line", name, "--set", f"ends={ends}")
    run("edit", site, "--line", "A", "--heights", folder / "heights.csv")
    run("edit", site, "--line", "A", "--set", "boreholes=60, 7")
    for name, (depth_m, (east_m, north_m)) in SOUNDINGS.items():
        run("import", site, write_sounding(folder / f"{name}.csv", depth_m))
        run("edit", site, "--sounding", name, "--set", f"x={EAST_M + east_m}", "--set", f"y={NORTH_M + north_m}")
    run("edit", site, "--line", "B", "--name", CODE_LIKE)
    run("edit", site, "--set", "site=Mill Road", "--set", f"client={CODE_LIKE}", "--set", "operator=Crew 2")
