"""A 5 mV signal under 100 mV of self-potential that drifts 1 mV/s: the miss, and whether the error is honest."""

import math
import tempfile

import numpy as np

from daq.acquire import sound
from daq.survey import Survey
from firmware_sim import SimulatedMeters
from planner import Ground, plan_at_spacings
from tests.helpers import meter_rig

SPACING_M = 10
TRUE_OHM_M = 0.005 / 0.02 * 2 * math.pi * SPACING_M
GROUND = Ground(layers=[{"resistivity_ohm_m": TRUE_OHM_M}], noise={"self_potential_v": 0.1, "drift_v_per_s": 0.001})


def main() -> None:
    for name in ("bridge", "scpi"):
        readings = []
        for seed in range(40):
            with (
                tempfile.TemporaryDirectory() as folder,
                SimulatedMeters(GROUND, meters=name, seed=seed) as meters,
                Survey(folder, write=True) as survey,
            ):
                sound(survey, meter_rig(meters, max_current_a=0.02), plan_at_spacings([SPACING_M] * 5))
                readings += survey.readings()
        miss, error = np.transpose([(reading.rho_a_ohm_m - TRUE_OHM_M, reading.error_ohm_m) for reading in readings])
        print(
            f"{name}, {len(readings)} readings: worst miss {np.abs(miss).max() / TRUE_OHM_M:.2%}; scatter over stated "
            f"error {np.sqrt(np.mean(miss**2) / np.mean(error**2)):.2f}; "
            f"{np.mean(np.abs(miss) < 2 * error):.0%} within two errors"
        )


if __name__ == "__main__":
    main()
