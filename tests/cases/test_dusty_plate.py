"""The boundary layer of a dusty gas on a cold plate."""
import numpy as np
import pytest

from running import PRM, REFERENCE, read_table
from scoring import close

LENGTH, DENSITY, SPEED, VISCOSITY = 4.415e-3, 0.07696, 529.78, 1.8e-5
COARSE = ["Mesh/Cells = 14, 20", "Time/Time step = 2e-7", "Injector wall/Parcels per second = 3e8",
          "Injector layer/Parcels per second = 1.5e8", "Injector stream/Parcels per second = 1e8"]


def along_plate(results):
    wall = np.sort(results.table("wall_bottom"), order="x")
    return wall["x"] / LENGTH, wall


@pytest.mark.parametrize("settings", [pytest.param(COARSE, id="coarse"),
                                      pytest.param([], id="full", marks=pytest.mark.long)])
def test_dusty_plate(run, settings):
    pure_run = run(PRM / "dusty_plate.prm", *settings, "Time/End time = 0")
    assert pure_run.summary["steady"]["converged"]
    x, pure = along_plate(pure_run)
    friction = 2 * pure["shear"] / (DENSITY * SPEED**2) * np.sqrt(DENSITY * SPEED * pure["x"] / VISCOSITY)
    case = None if settings else "dusty_plate"
    close(case, "friction of the pure gas", friction[(x > 0.3) & (x < 0.8)], 0.664, 0.05)

    _, dusty = along_plate(run(PRM / "dusty_plate.prm", *settings))
    reference = read_table(REFERENCE / "dusty_plate.csv")
    compared = (x > 0.1) & (x < 0.8)
    for name in ("heat_flux", "shear"):
        expected = np.interp(x, reference["x_over_lambda"], reference[f"{name}_ratio"])
        close(case, f"dusty over pure {name.replace('_', ' ')}", (dusty[name] / pure[name])[compared],
              expected[compared], 0.05)
