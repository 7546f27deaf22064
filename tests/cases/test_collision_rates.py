"""Both collision models against kinetic theory."""
import numpy as np
import pytest
from scipy.spatial import cKDTree

from running import PRM
from scoring import close

CASE = PRM / "hard_spheres.prm"
QUIET = ["Output/Fluid series = false", "Output/Particle series = false"]
DSMC = ["Collisions/Model = dsmc", "Cloud beads/Placement = random"]
MODELS = {"hard sphere": [], "dsmc": DSMC}
FRACTION, DIAMETER = 0.05, 1e-3


def granular_temperature(history):
    momentum = sum(history[f"particle_momentum_{axis}"] ** 2 for axis in "xyz")
    mass = history["particle_mass"]
    return (2 * history["particle_kinetic_energy"] / mass - momentum / mass**2) / 3


def kinetic_rate(model, theta):
    """Collisions per particle and second."""
    crowding = (1 - FRACTION / 2) / (1 - FRACTION) ** 3 if model == "hard sphere" else 1
    return 24 * FRACTION / (np.pi * DIAMETER) * crowding * np.sqrt(np.pi * theta)


def measured_rate(history):
    return 2 * history["collisions"][-1] / (history["parcels"][-1] * history["time"][-1])


def assert_conserved(history):
    for axis in "xyz":
        momentum = history[f"particle_momentum_{axis}"]
        assert momentum == pytest.approx(momentum[0], abs=1e-14 * history["particle_mass"][0])
    kinetic, thermal = history["particle_kinetic_energy"], history["particle_thermal_energy"]
    assert kinetic - kinetic[0] == pytest.approx(thermal[0] - thermal, abs=1e-14 * thermal[0])


@pytest.mark.parametrize("model", MODELS)
def test_collision_rate(run, model):
    results = run(CASE, *MODELS[model], *QUIET)
    history = results.history
    ratio = measured_rate(history) / kinetic_rate(model, granular_temperature(history)[0])
    close("hard_spheres", f"collision rate, {model}", ratio, 1, 0.02)
    assert_conserved(history)
    assert history["particle_kinetic_energy"] == pytest.approx(history["particle_kinetic_energy"][0],
                                                               rel=1e-13)
    for number in range(len(history) if model == "hard sphere" else 0):
        table = results.particles(number)
        x = np.column_stack([table[axis] for axis in "xyz"]) % 0.05
        assert cKDTree(x, boxsize=0.05).query(x, 2)[0][:, 1].min() > (1 - 1e-9) * DIAMETER


@pytest.mark.parametrize("model", MODELS)
def test_haffs_law(run, model):
    history = run(CASE, *MODELS[model], *QUIET, "Collisions/Normal restitution = 0.9",
                  "Output/Interval = 0.002", "Output/Particle tables = false").history
    theta = granular_temperature(history)
    law = theta[0] / (1 + (1 - 0.9**2) * kinetic_rate(model, theta[0]) * history["time"] / 6) ** 2
    assert theta[-1] < theta[0] / 2
    close("hard_spheres", f"Haff's law, {model}", theta, law, 0.03)
    assert_conserved(history)


@pytest.mark.parametrize("cells", ["3, 3", pytest.param("40, 40", marks=pytest.mark.long)])
def test_dsmc_on_curved_and_graded_cells(run, cells):
    """Crowded cells are divided; in the others a pair is rare. Each parcel stands for several particles."""
    history = run(CASE, *DSMC, *QUIET, "Dimension = 2", "Mesh/Lower corner = 0, 0",
                  "Mesh/Upper corner = 0.05, 0.05", f"Mesh/Cells = {cells}",
                  "Mesh/Periodic = left : right, bottom : top", "Mesh/Geometry order = 3",
                  "Mesh/Mapping = x + 0.006*sin(40*pi*x) + 0.002*sin(40*pi*y), y + 0.005*sin(40*pi*y)",
                  "Initial state/Velocity = 0, 0", "Cloud beads/Parcels = 5000",
                  "Time/End time = 0.015").history
    assert measured_rate(history) == pytest.approx(kinetic_rate("dsmc", granular_temperature(history)[0]),
                                                   rel=0.02)


def test_dsmc_with_unequal_sizes_and_weights(run):
    """Large spheres stream through small ones at rest, so thinly that each collision is a first one."""
    speed, time, small_fraction = 10, 2e-5, 0.01
    dust = [f"Cloud dust/{key}" for key in (
        f"Volume fraction = {small_fraction}", "Diameter = 2e-4", "Material density = 2500",
        "Specific heat = 800", "Parcels = 100000", "Velocity = 0, 0, 0")]
    results = run(CASE, *DSMC, *QUIET, *dust, "Cloud beads/Volume fraction = 0.002",
                  "Cloud beads/Parcels = 40000", "Cloud beads/Velocity spread = 0",
                  f"Cloud beads/Velocity = {speed}, 0, 0", f"Time/End time = {time}", "Time/Time step = 1e-5",
                  "Output/Particle tables = false")
    # A hit takes 1/126 of a bead's speed on average, and the dust gains what the beads lose.
    hits = 6 * small_fraction / (np.pi * 2e-4**3) * np.pi * 6e-4**2 * speed * time
    history = results.history
    assert history["collisions"][-1] == pytest.approx(40000 * hits, rel=0.03)
    exchanged = history["particle_momentum_x"][0] * hits / 126
    assert history["particle_momentum_x"][-1] == pytest.approx(history["particle_momentum_x"][0],
                                                               abs=0.3 * exchanged)


@pytest.mark.long
@pytest.mark.parametrize("model", MODELS)
def test_rough_inelastic_spheres_on_any_number_of_ranks(run, model):
    settings = [*MODELS[model], *QUIET, "Collisions/Normal restitution = 0.5",
                "Collisions/Tangential restitution = 0", "Mesh/Upper corner = 0.025, 0.025, 0.025",
                "Mesh/Cells = 4, 4, 4", "Time/End time = 0.002"]
    one, three = run(CASE, *settings), run(CASE, *settings, ranks=3)
    assert one.summary["collisions"] == three.summary["collisions"] > 500
    for column in ("x", "y", "z", "u", "v", "w", "temperature"):
        assert three.particles(1)[column] == pytest.approx(one.particles(1)[column], abs=1e-9)
    assert_conserved(three.history)
