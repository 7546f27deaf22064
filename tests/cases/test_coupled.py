"""The gas and the parcels together: order in time, stiffness, heavy loading and independence of the ranks."""
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from running import PRM

RELAXATION = PRM / "relaxation.prm"
IN_A_PLANE = ["Dimension = 2", "Mesh/Lower corner = 0, 0", "Mesh/Upper corner = 0.1, 0.1",
              "Mesh/Cells = 3, 3", "Mesh/Periodic = left : right, bottom : top",
              "Initial state/Velocity = 20, 0", "Cloud dust/Velocity = 0, 0", "Cloud dust/Parcels = 576"]
CURVED = ["Mesh/Mapping = x + 0.004*sin(20*pi*y), y + 0.004*sin(20*pi*x)"]
WAVY = ["Initial state/Velocity = 60 + 30*sin(20*pi*y), 40*cos(20*pi*x)",
        "Initial state/Pressure = 1e5*(1 + 0.02*sin(20*pi*x))", "Particles/Drag model = schiller-naumann",
        "Particles/Heat model = ranz-marshall", "Particles/Pressure gradient force = true",
        "Cloud dust/Temperature = 400", "Output/Interval ="]


def diameter_for(relaxation_time):
    return float(np.sqrt(18 * 1.8e-5 * relaxation_time / 2500))


def totals(history):
    return (history["fluid_momentum_x"] + history["particle_momentum_x"],
            history["fluid_energy"] + history["particle_kinetic_energy"] + history["particle_thermal_energy"])


def test_second_order_against_the_equations_of_a_uniform_mixture(run):
    def rates(_, state):
        u, v, t_gas, t_dust = state
        reynolds = 1.2 * abs(u - v) * 3e-6 / 1.8e-5
        drag = 18 * 1.8e-5 / (2500 * 3e-6**2) * (1 + 0.15 * reynolds**0.687) * (u - v)
        heat = 12 * 1.8e-5 * 1004.5 / 0.71 / (2500 * 3e-6**2) * (t_gas - t_dust)
        return [-0.5 * drag, drag, 0.5 * (drag * (u - v) - heat) / 717.5, heat / 800]

    _, velocity, _, temperature = solve_ivp(rates, (0, 8e-5), [20, 0, 1e5 / (1.2 * 287), 400], rtol=1e-12,
                                            atol=1e-12).y[:, -1]
    errors = []
    for step in (8e-6, 4e-6, 2e-6):
        last = run(RELAXATION, *IN_A_PLANE, "Cloud dust/Diameter = 3e-6", "Cloud dust/Temperature = 400",
                   "Particles/Drag model = schiller-naumann", "Time/End time = 8e-5",
                   f"Time/Time step = {step}", "Output/Interval =").history[-1]
        errors.append([last["particle_momentum_x"] / last["particle_mass"] - velocity,
                       last["particle_thermal_energy"] / (800 * last["particle_mass"]) - temperature])
    errors = np.abs(errors)
    assert np.log2(errors[:-1] / errors[1:]).min() > 1.8


def test_second_order_in_a_varying_flow(run):
    def final_state(step):
        parcels = run(RELAXATION, *IN_A_PLANE, *WAVY, "Mesh/Cells = 6, 6", "Fluid/Degree = 5",
                      "Cloud dust/Parcels = 2304", "Cloud dust/Diameter = 4e-6", "Time/End time = 1e-4",
                      f"Time/Time step = {step}").particles(1)
        return np.array([parcels[name] for name in ("x", "u", "v", "temperature")])

    coarse, medium, fine = map(final_state, (4e-6, 2e-6, 1e-6))
    orders = np.log2(np.median(abs(coarse - medium), axis=1) / np.median(abs(medium - fine), axis=1))
    assert orders.min() > 1.8


@pytest.mark.parametrize("coupling", [["Coupling/Mode = one-way"], ["Cloud dust/Mass loading = 0.02"],
                                      ["Cloud dust/Mass loading = 0.02", "Coupling/Kernel = delta"]])
def test_stiff_parcels_follow_the_gas_at_its_own_step(run, coupling):
    shear = ["Initial state/Velocity = 50, 20*sin(20*pi*x)", "Mesh/Cells = 6, 6", "Fluid/Degree = 4",
             "Cloud dust/Velocity =", "Cloud dust/Parcels = 2304", "Time/End time = 5e-4",
             "Output/Interval ="]
    pure = run(RELAXATION, *IN_A_PLANE, *shear, "Coupling/Mode = one-way").summary
    diameter = diameter_for(5e-4 / pure["steps"] / 1000)
    results = run(RELAXATION, *IN_A_PLANE, *shear, f"Cloud dust/Diameter = {diameter}", *coupling)
    assert results.summary["steps"] <= pure["steps"] + 1 and results.summary["rejected_steps"] == 0
    start, end = results.particles(0), results.particles(1)
    assert end["u"] == pytest.approx(50, abs=0.02) and end["v"] == pytest.approx(start["v"], abs=0.02)
    offset = (end["y"] - start["y"] - 5e-4 * start["v"] + 0.05) % 0.1 - 0.05
    assert np.abs(offset).max() < 1e-5


def test_stiff_parcels_settle_at_their_terminal_velocity(run):
    parcels = run(RELAXATION, *IN_A_PLANE, "Fluid/Frozen = true", "Coupling/Mode = one-way",
                  "Initial state/Velocity = 0, 0", "Gravity = 0, -9.81", "Cloud dust/Diameter = 100e-6",
                  "Particles/Drag model = schiller-naumann", "Time/Time step = 80", "Time/End time = 1600",
                  "Mesh/Upper corner = 100, 100", "Output/Interval =").particles(1)
    reynolds = 1.2 * -parcels["v"] * 100e-6 / 1.8e-5
    drag = 18 * 1.8e-5 / (2500 * 100e-6**2) * (1 + 0.15 * reynolds**0.687) * -parcels["v"]
    assert drag == pytest.approx(9.81, rel=1e-6)


@pytest.mark.parametrize("loading, diameter, kernel", [(1, 3e-8, "polynomial"), (20, 1e-6, "polynomial"),
                                                       (20, 1e-6, "delta"), (1000, 1e-5, "polynomial")])
def test_heavy_loading_reaches_the_common_velocity(run, loading, diameter, kernel):
    results = run(RELAXATION, *IN_A_PLANE, f"Cloud dust/Mass loading = {loading}", "Time/End time = 2e-4",
                  f"Cloud dust/Diameter = {diameter}", f"Coupling/Kernel = {kernel}", "Output/Interval =")
    velocities = results.particles(1)["u"]
    # The delta's own noise leaves a pattern within each cell.
    assert (velocities.mean() if kernel == "delta" else velocities) == pytest.approx(20 / (1 + loading),
                                                                                     rel=0.02)
    momentum, energy = totals(results.history)
    assert momentum == pytest.approx(momentum[0], rel=1e-12) and energy == pytest.approx(energy[0], rel=1e-12)


def test_a_shock_into_a_dense_cloud_of_fine_dust_stays_bounded(run):
    results = run(PRM / "shock_cloud.prm", "Cloud acrylic/Diameter = 3e-6", "Cloud acrylic/Parcels = 300",
                  "Cloud acrylic/Placement = random", "Time/End time = 2e-5")
    # No cloud can raise the pressure beyond the reflection from a wall, 4.3 MPa.
    assert 8.98e5 < results.line("centre", 2e-5)["pressure"].max() < 4.3e6


@pytest.mark.parametrize("settings", [
    ["Mesh/Cells = 5, 4", *CURVED, "Cloud dust/Placement = random", "Coupling/Rescaling = polynomial"],
    ["Mesh/Cells = 6, 6", "Cloud dust/Lower corner = 0, 0", "Cloud dust/Upper corner = 0.01, 0.01",
     "Cloud dust/Mass loading = 0.05"],
    ["Mesh/Cells = 2, 1", "Fluid/Degree = 6"],
], ids=["curved", "a rank without parcels", "a rank without cells"])
def test_ranks_agree_to_round_off(run, settings):
    one, *several = (run(RELAXATION, *IN_A_PLANE, *WAVY, "Fluid/Degree = 4", "Time/End time = 2e-4",
                         *settings, ranks=ranks) for ranks in (1, 2, 3))
    for results in several:
        assert np.array_equal(results.particles(1)["id"], one.particles(1)["id"])
        for name, scale in [("x", 0.1), ("y", 0.1), ("u", 100), ("v", 100), ("temperature", 300)]:
            assert results.particles(1)[name] == pytest.approx(one.particles(1)[name], abs=1e-11 * scale)
        assert results.history["min_pressure"] == pytest.approx(one.history["min_pressure"], rel=1e-11)
