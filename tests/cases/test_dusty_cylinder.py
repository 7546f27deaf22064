"""Dust in the frozen flow around a cylinder, against one particle's equation and Tsirkunov et al. (2019)."""
import sys

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from running import BINARY_DIR, ROOT, read_table
from scoring import close

sys.path.insert(0, str(ROOT / "contrib" / "figures"))
from dusty_cylinder import SHAPES, Study  # noqa: E402

COARSE = ["Mesh/Cells = 8, 24", "Mesh/First cell height = 2e-4", "Time/Steady state/Tolerance = 1e-2",
          "Injector dust/Parcels per second = 3e7", "Time/Time step = 5e-7"]


@pytest.fixture(scope="module")
def coarse(tmp_path_factory):
    return Study(BINARY_DIR / "khamsin", tmp_path_factory.mktemp("coarse"), COARSE)


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    return Study(BINARY_DIR / "khamsin", tmp_path_factory.mktemp("full"))


def henderson(reynolds, mach, ratio):
    def subsonic(m):
        s, q = m * np.sqrt(0.7), 0.03 * reynolds + 0.48 * np.sqrt(reynolds)
        slip = 4.33 + (3.65 - 1.53 * ratio) / (1 + 0.353 * ratio) * np.exp(-0.247 * reynolds / s)
        inertial = (4.5 + 0.38 * q) / (1 + q) + 0.1 * m**2 + 0.2 * m**8
        return (24 / (reynolds + s * slip) + 0.6 * s * (1 - np.exp(-m / reynolds))
                + np.exp(-0.5 * m / np.sqrt(reynolds)) * inertial)

    def supersonic(m):
        s, h = m * np.sqrt(0.7), 1.86 * np.sqrt(m / reynolds)
        return (0.9 + 0.34 / m**2 + h * (2 + 2 / s**2 + 1.058 * np.sqrt(ratio) / s - 1 / s**4)) / (1 + h)

    return np.interp(mach, (1, 1.75), (subsonic(min(mach, 1)), supersonic(max(mach, 1.75))))


def speed_at_the_nose(study, diameter):
    """Of a sphere on the axis, too large to warm up on the way."""
    axis = read_table(study.gas() / "line_axis.csv")

    def slope(x, speed):
        density, flow, temperature = (np.interp(x, axis["x"], axis[name])
                                      for name in ("density", "velocity_x", "temperature"))
        slip = flow - speed[0]
        size = max(abs(slip), 1e-6)
        viscosity = 1.71e-5 * (temperature / 288)**1.5 * (288 + 117) / (temperature + 117)
        drag = henderson(density * size * diameter / viscosity, size / np.sqrt(1.4 * 287 * temperature),
                         88.7 / temperature)
        return 0.75 * drag * density * size * slip / (2650 * diameter * speed)

    return solve_ivp(slope, (-0.02, -0.01), [600.], max_step=2e-5).y[0, -1]


def check_coarse_dust(study, case=None):
    spheres, prisms = (study.flight("coarse", shape) for shape in SHAPES)
    # A sphere keeps 5/7 of the energy of its sliding, and next to nothing of the rest.
    angles = np.radians(spheres.angles[spheres.angles < 35])
    arriving = (speed_at_the_nose(study, 1e-5) / 600)**2
    first_impacts = arriving * np.cos(angles) * (1 - 5 / 7 * np.sin(angles)**2)
    close(case, "energy lost by 10 µm spheres", spheres.loss[:len(angles)].mean(), first_impacts.mean(), 0.03)
    assert prisms.reach > study.stand_off() > 3 * spheres.reach
    assert prisms.nose_loss < spheres.nose_loss

    shielded = study.flight("coarse_dense", "prism")
    assert shielded.nose_loss < 0.9 * prisms.nose_loss


def test_coarse_dust_on_a_coarse_mesh(coarse):
    check_coarse_dust(coarse)


@pytest.mark.long
def test_coarse_dust(full):
    check_coarse_dust(full, "dusty_cylinder_cloud")


@pytest.mark.long
def test_the_gas_on_this_mesh(full):
    assert read_table(full.gas() / "line_axis.csv")["pressure"][-1] == pytest.approx(11496, rel=0.01)
    assert full.stand_off() == pytest.approx(0.66, rel=0.05)


@pytest.mark.long
def test_fine_prisms_fly_farther_than_spheres_but_stay_in_the_shock_layer(full):
    spheres, prisms = (full.flight("fine", shape) for shape in SHAPES)
    assert full.stand_off() > prisms.reach > 2 * spheres.reach


@pytest.mark.long
@pytest.mark.parametrize("shape", SHAPES)
def test_collisions_shield_the_wall_the_more_the_denser_the_cloud(full, shape):
    alone, thin, dense = (full.flight(name, shape).total_loss
                          for name in ("coarse", "coarse_thin", "coarse_dense"))
    assert dense < thin < alone
    assert full.flight("fine_dense", shape).total_loss < full.flight("fine", shape).total_loss


@pytest.mark.long
def test_only_a_wide_distribution_changes_the_pattern_much(full):
    single, narrow, wide = (full.flight(name, "prism").reach for name in ("fine", "narrow", "wide"))
    assert wide > 2 * single
    assert abs(narrow - single) < 0.25 * (wide - single)
