"""Parcels while patches of fine cells wander through the mesh. Without drag, the mesh must not matter."""
import numpy as np
import pytest

from ducts import mass_inlet, pressure_inlet
from resuming import KEEP_ALL, assert_identical, copy_with_checkpoints_until, resume, run_in
from running import PRM
from spheres import CASE, AllPairs, Box
from test_collision_rates import (DSMC, QUIET, assert_conserved, granular_temperature, kinetic_rate,
                                  measured_rate)
from test_dusty_inlets import DUSTY
from test_hard_spheres import BENT, BOXES, ROUGH, assert_same, assorted_spheres
from test_own_meshes import AIR, BALLISTIC, source, vectors
from test_thin_walls import PLATE, parcel_file, plate_in_a_box


def wandering(levels, length, time, interval=1):
    """The patches are about `length` apart, and have moved on by that after `time`."""
    x, y, z = (f"2 * pi * {axis} / {length}" for axis in "xyz")
    t = f"2 * pi * t / {time}"
    level = f"sin({x} - {t}) * sin({y} + 1 + 0.7 * {t}) * cos({z}) > 0.9 ? {levels} : 0"
    return [f"Mesh/Adaptation/{key}" for key in (f"Levels = {levels}", f"Least level = {level}",
                                                 "Follow fluid = false", "Follow clouds = false",
                                                 f"Interval = {interval}")]


@pytest.mark.parametrize("box, levels, ranks", [
    (BOXES["curved"], 1, 2), (Box((6, 6), (0, 1)), 3, 3),
    (Box((8, 6), (), ["Mesh/Geometry order = 3", f"Mesh/Mapping = x, y + 0.1*{BENT}"]), 3, 1)])
def test_contacts_are_those_of_all_pairs(run, tmp_path, box, levels, ranks):
    spheres = assorted_spheres(0, box)
    results = run(CASE, *box.settings, *ROUGH, *wandering(levels, 1.7, 0.2), spheres.setting(tmp_path),
                  "Time/End time = 0.12", "Time/Time step = 0.008", ranks=ranks)
    reference = AllPairs(box, spheres, 0.8, 0.3)
    assert_same(box, results.particles(1), reference.advance(0.12))
    assert results.summary["collisions"] == reference.collisions > 100
    assert results.summary["adaptations"] > 5


def test_a_near_field_moves_the_parcels_as_on_the_base_mesh(run, tmp_path):
    box = Box((6, 6), (0,))
    settings = [*box.settings, assorted_spheres(1, box).setting(tmp_path), "Near field/Attraction = 20",
                "Near field/Attraction exponent = 0",  # or close passes would magnify round-off
                "Near field/Cut-off = 0.2", "Time/End time = 0.1", "Time/Time step = 0.005"]
    base, adapted = run(CASE, *settings), run(CASE, *settings, *wandering(3, 1.7, 0.2), ranks=2)
    assert adapted.summary["adaptations"] > 5
    assert np.abs(vectors(base.particles(1), "uvw") - vectors(base.particles(0), "uvw")).max() > 0.1
    assert vectors(adapted.particles(1), "uvw") == pytest.approx(vectors(base.particles(1), "uvw"), abs=1e-10)
    assert adapted.history["near_field_energy"] == pytest.approx(base.history["near_field_energy"], rel=1e-10)


def test_dsmc_keeps_its_rate(run):
    results = run(PRM / "hard_spheres.prm", *DSMC, *QUIET, *wandering(2, 0.08, 0.02, interval=10),
                  "Mesh/Cells = 5, 5, 5", "Output/Particle tables = false", ranks=2)
    history = results.history
    assert results.summary["adaptations"] > 5
    expected = kinetic_rate("dsmc", granular_temperature(history)[0])
    assert measured_rate(history) == pytest.approx(expected, rel=0.02)
    assert_conserved(history)


@pytest.mark.parametrize("dim, levels, ranks", [(2, 3, 2), (3, 1, 1)])
def test_a_spray_and_its_wall_totals_are_those_of_the_base_mesh(run, dim, levels, ranks):
    z = dim - 2
    settings = [f"Dimension = {dim}", "Mesh/Cells = 8, 3" + z * ", 2", "Mesh/Geometry order = 2", *BALLISTIC,
                "Mesh/Mapping = x, y + 0.4 * (x - 0.5)^2" + z * " + 0.1 * z^2, z", "Time/End time = 2",
                "Boundary bottom/Type = slip wall", "Boundary bottom/Rebound model = constant",
                "Boundary bottom/Normal restitution = 0.6", "Boundary bottom/Erosion model = oka",
                "Boundary bottom/Vickers hardness = 2e9", "Output/Averaging start time = 0.9",
                *source("Injector spray", "Boundary = top", "Mass flux = x > 0.21 ? 1 + x : 0",
                        "Velocity = 0, -2" + z * ", 0", "Velocity spread = 0.3", "Parcels per second = 500",
                        "Diameter = 1e-4")]
    base, adapted = run(AIR, *settings), run(AIR, *settings, *wandering(levels, 1.3, 1), ranks=ranks)
    assert adapted.summary["adaptations"] > 10
    assert adapted.summary["parcels"] == base.summary["parcels"]
    assert adapted.summary["warnings"] == base.summary["warnings"]
    for column in ("x", "y", "z", "u", "v", "w", "weight"):
        assert adapted.particles(1)[column] == pytest.approx(base.particles(1)[column], abs=1e-10)

    wall, expected = adapted.table("wall_bottom"), base.table("wall_bottom")
    assert len(wall) > len(expected) and (dim == 3 or (np.diff(wall["x"]) > 0).all())
    assert wall["pressure"] == pytest.approx(1e5, rel=1e-12)
    for column in ("impact_mass_flux", "impact_energy_flux", "impact_heating", "erosion_rate"):
        total = expected[column] @ expected["area"]
        assert total > 0 and wall[column] @ wall["area"] == pytest.approx(total, rel=1e-11, abs=0)


def test_a_wall_keeps_its_mean_pressure(run):
    """A uniform source heats a closed box, so the pressure rises evenly."""
    results = run(AIR, "Mesh/Cells = 6, 3", "Fluid/Degree = 1", "Fluid/Energy source = 1e8",
                  "Mesh/Mapping = x, y + 0.4 * (x - 0.5)^2", "Time/End time = 6e-3", *wandering(2, 1.3, 4e-3))
    assert results.summary["adaptations"] > 10
    assert results.table("wall_bottom")["pressure"] == pytest.approx(1e5 + 0.4 * 1e8 * 3e-3, rel=1e-10)


def test_parcels_rebound_from_both_sides_of_a_thin_wall(run, tmp_path):
    start = np.random.default_rng(1).uniform(-0.9, 0.9, (300, 3)) * [0.7, 1, 0]
    velocity = np.outer(-np.sign(start[:, 0]), [0.8, 0, 0])
    results = run(AIR, *plate_in_a_box(tmp_path, 2), PLATE, *BALLISTIC, *wandering(2, 2, 1),
                  "Time/End time = 1", *parcel_file(tmp_path, start, velocity), ranks=2)
    assert results.summary["adaptations"] > 5
    hits, wall = np.abs(start[:, 1]) < 0.5, results.table("wall_plate")
    expected = np.where(hits, -1, 1) * (start + velocity)[:, 0]
    assert results.particles(1)["x"] == pytest.approx(expected, abs=1e-12)
    assert wall["impact_mass_flux"] @ wall["area"] == pytest.approx(hits.sum() * 2000 * np.pi / 6 * 1e-12,
                                                                    rel=1e-12, abs=0)


@pytest.mark.parametrize("inlet", [mass_inlet(3, 350), pressure_inlet("1e5 + 5e6 * t * (1 + y)", 350)],
                         ids=["mass flow", "total pressure"])
def test_an_inlet_brings_as_much_dust_as_gas_and_resumes(tmp_path, inlet):
    """Sound does not reach the outlet."""
    case = tmp_path / "case.prm"
    case.write_text(DUSTY)
    settings = ["Mesh/Cells = 8, 2", "Mesh/Mapping = x + y * (0.1 - y), y", "Fluid/Degree = 2", *inlet,
                "Mesh/Adaptation/Levels = 2", "Mesh/Adaptation/Follow fluid = false",
                "Mesh/Adaptation/Follow clouds = false", "Mesh/Adaptation/Interval = 1",
                "Mesh/Adaptation/Least level = x < 0.05 & abs(y - 0.05 - 0.1 * sin(2e4 * t)) < 0.01 ? 2 : 0",
                "Injector dust/Parcels per second = 2e5", "Time/End time = 1.5e-3", KEEP_ALL,
                "Checkpoint/Interval = 5.2e-4"]
    whole = run_in(tmp_path / "whole", *settings, case=case, ranks=2)
    history = whole.history
    assert whole.summary["adaptations"] > 5
    assert history["particle_mass"][-1] == pytest.approx(history["fluid_mass"][-1] - history["fluid_mass"][0],
                                                         rel=0.01)
    folder = copy_with_checkpoints_until(7e-4, whole.folder, tmp_path / "resumed")
    assert 0 < resume(folder, *settings, case=case, ranks=2).summary["resumed_at"]["time"] < 7e-4
    assert_identical(folder, whole.folder)
