"""Sizes and injected masses against what the case gives."""
import numpy as np
import pytest

from small_cases import (BOX, DENSITY, FREE_FLIGHT, MATERIAL, VISCOSITY, box_with_injector, particle_mass,
                         steps)

DUST = "diameter,cumulative\n1e-6,4\n2e-6,14\n5e-6,31\n10e-6,42\n20e-6,56\n40e-6,77\n80e-6,94\n160e-6,100\n"
CLOUD = "subsection Cloud dust\nset Volume fraction = 1e-5\nset Parcels = 2000\n"
INJECTOR = ("subsection Injector dust\nset Boundary = left\nset Mass flux = 1\nset Velocity = 100, 0\n"
            "set Parcels per second = 2.048e6\n")


def tabulated(run, source, table, keys=""):
    (run.folder / "sizes.csv").write_text(table)
    sizes = "set Size distribution = tabulated\nset Size table = sizes.csv"
    return BOX + f"{source}{sizes}\n{MATERIAL}\n{keys}\nend\n"


def masses(parcels):
    return parcels["weight"] * particle_mass(parcels["diameter"])


@pytest.mark.parametrize("source", [CLOUD, INJECTOR], ids=["cloud", "injector"])
def test_sizes_by_mass_keep_their_mass_or_warn(run, source):
    results = run(tabulated(run, source, DUST, "set Size basis = mass"), *FREE_FLIGHT, *steps(1e-3, 2))
    parcels = results.particles(1)
    for diameter, share in [(5e-6, 0.31), (20e-6, 0.56), (80e-6, 0.94)]:
        below = np.average(parcels["diameter"] <= diameter, weights=masses(parcels))
        assert below == pytest.approx(share, abs=1e-3)
    assert results.summary["warnings"] == []
    named = tabulated(run, source, DUST, "set Size basis = mass\nset Parcel weighting = equal weight")
    results = run(named, *FREE_FLIGHT, *steps(1e-3, 2))
    assert np.ptp(results.particles(1)["weight"]) == 0
    assert "equal mass" in results.process.stderr


def test_hard_spheres_by_mass_keep_equal_weights(run):
    case = tabulated(run, CLOUD, "size (mm),passing\n1,0\n1.2,100\n")
    results = run(case, *FREE_FLIGHT, *steps(1e-3, 1), "Collisions/Model = hard sphere",
                  "Cloud dust/Parcels = 50")
    assert np.ptp(results.particles(1)["weight"]) == 0


@pytest.mark.parametrize("source", [CLOUD, INJECTOR], ids=["cloud", "injector"])
def test_a_table_without_its_unit_is_warned_of(run, source):
    case = tabulated(run, source, "diameter,cumulative\n45,0\n600,100\n")
    assert "larger than the mesh" in run(case, *FREE_FLIGHT, "Time/End time = 0").process.stderr


def test_sieved_powder_settles_at_the_mean_speed_of_stokes(run):
    report = "Sieve (µm);Retained (g)\n20;0\n15;12,5\n10;25,0\n5;12,5\n"
    results = run(tabulated(run, CLOUD, report), "Gravity = 0, -9.81", "Fluid/Frozen = true",
                  *steps(0.05, 50), "Particles/Drag model = stokes", "Mesh/Periodic = bottom : top")
    classes = [(5, 0.25), (10, 0.5), (15, 0.25)]
    mean_square = 1e-12 * sum(share * (d**2 + 5 * d + 25 / 3) for d, share in classes)
    parcels = results.particles(1)
    assert np.average(-parcels["v"], weights=masses(parcels)) == pytest.approx(
        (2500 - DENSITY) * 9.81 * mean_square / (18 * VISCOSITY), rel=1e-3)


def test_a_gaussian_puff_has_its_mass(run):
    case = box_with_injector("set Mass flux = exp(-((y - 0.4) / 1e-4)^2 - ((t - 0.03) / 1e-4)^2)\n"
                             "set Velocity = 1, 0\nset Parcels per second = 1e4")
    results = run(case, *FREE_FLIGHT, *steps(0.06, 20))
    assert results.history["particle_mass"][-1] == pytest.approx(np.pi * 1e-8, rel=2e-3)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_short_pulse_from_a_narrow_slot_has_its_mass(run, ranks):
    case = box_with_injector("set Mass flux = if(abs(y - 0.3) < 1e-4 & t > 2e-3 & t < 2.02e-3, 100, 0)\n"
                             "set Velocity = 10, 0\nset Parcels per second = 2e5")
    results = run(case, *FREE_FLIGHT, *steps(5e-3, 7), ranks=ranks)
    assert results.history["particle_mass"][-1] == pytest.approx(100 * 2e-4 * 2e-5, rel=1e-3)
    assert np.abs(results.particles(1)["y"] - 0.3).max() < 1e-4
    assert results.summary["warnings"] == []


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_region_cuts_a_disc_from_a_cloud(run, ranks):
    case = BOX + f"{CLOUD}set Diameter = 1e-5\nset Placement = lattice\n{MATERIAL}\nend\n"
    results = run(case, "Cloud dust/Region = (x - 0.5)^2 + (y - 0.4)^2 < 0.09", "Time/End time = 0",
                  ranks=ranks)
    parcels = results.particles(0)
    assert np.hypot(parcels["x"] - 0.5, parcels["y"] - 0.4).max() < 0.3
    assert masses(parcels).sum() == pytest.approx(2500 * 1e-5 * np.pi * 0.09, rel=0.02)
    empty = run(case, "Cloud dust/Region = x > 1", "Time/End time = 0", status=2)
    assert "Region: No parcel" in empty.process.stderr
