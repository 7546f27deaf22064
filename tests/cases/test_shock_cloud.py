import numpy as np
import pytest

from running import PRM, REFERENCE, read_table, relative_l1
from scoring import close, within

CASE = PRM / "shock_cloud.prm"
# Time, and the cloud's mean position, velocity and temperature, from the finite-volume reference.
CLOUD = [(50e-6, 0.009234, 57.30, 294.16), (100e-6, 0.013136, 97.49, 298.64),
         (150e-6, 0.018923, 133.54, 302.76)]
AS_HEXAHEDRA = ["Dimension = 3", "Mesh/Lower corner = -0.04, 0, 0", "Mesh/Upper corner = 0.18, 0.01, 0.01",
                "Mesh/Cells = 141, 1, 1", "Initial state/Velocity = 0, 0, 0",
                "Cloud acrylic/Lower corner = 0, 0, 0", "Cloud acrylic/Upper corner = 0.0156, 0.01, 0.01",
                "Cloud acrylic/Parcels = 12000",
                "Output/Line centre/From = -0.04, 0.005, 0.005", "Output/Line centre/To = 0.18, 0.005, 0.005"]


def pressure_error(results, line, reference_name, time):
    reference = read_table(REFERENCE / reference_name)
    reference = reference[np.isclose(reference["time"], time, rtol=1e-9, atol=0)]
    computed = results.line(line, time)
    return relative_l1(np.interp(reference["x"], computed["x"], computed["pressure"]), reference["pressure"])


def row_at(results, time):
    history = results.history
    return history[np.isclose(history["time"], time, rtol=1e-9, atol=0)][0]


def check_against_reference(results, case=None):
    times, positions, velocities, temperatures = np.transpose(CLOUD)
    errors = [pressure_error(results, "centre", "shock_cloud.csv", time) for time in times]
    within(case, "pressure in L1", max(errors), 0.01)
    rows = np.array([row_at(results, time) for time in times])
    close(case, "cloud's displacement", rows["particle_mean_x"] - 0.0078, positions - 0.0078, 0.01)
    close(case, "cloud's velocity", rows["particle_momentum_x"] / rows["particle_mass"], velocities, 0.01)
    heating = rows["particle_thermal_energy"] / (1400 * rows["particle_mass"]) - 290.36
    close(case, "cloud's heating", heating, temperatures - 290.36, 0.02)


@pytest.mark.parametrize("settings", [[], ["Coupling/Kernel = delta"], ["Time/Scheme = rk3"], AS_HEXAHEDRA],
                         ids=["as shipped", "delta", "rk3", "hexahedra"])
def test_matches_the_reference(run, settings):
    check_against_reference(run(CASE, *settings), None if settings else "shock_cloud")


def test_matches_the_reference_on_three_ranks(run):
    check_against_reference(run(CASE, ranks=3))


def test_without_the_pressure_gradient_the_cloud_is_slower(run):
    row = row_at(run(CASE, "Particles/Pressure gradient force = false"), 150e-6)
    assert row["particle_momentum_x"] / row["particle_mass"] == pytest.approx(129.7, rel=0.01)


def test_error_falls_with_degree_and_cell_size(run):
    def error(*settings):
        results = run(CASE, *settings)
        return sum(pressure_error(results, "centre", "shock_cloud.csv", time) for time, *_ in CLOUD)

    by_degree = [error(f"Fluid/Degree = {degree}") for degree in (1, 2, 3)]
    assert by_degree[0] > by_degree[1] > by_degree[2]
    assert error("Mesh/Cells = 70, 1") > by_degree[2] > error("Mesh/Cells = 282, 1")


def steepest(line, within):
    rows = line[(line["x"] > within[0]) & (line["x"] < within[1])]
    index = np.argmax(np.abs(np.diff(rows["pressure"])))
    return rows["x"][index:index + 2].mean()


def test_two_dimensional_cloud(run):
    results = run(PRM / "shock_cloud_2d.prm")
    expected = [(0.75e-3, 0.199, 0.923, 21.7), (1.5e-3, 0.144, 1.737, 40.3)]
    for time, bow_shock, leading_shock, velocity in expected:
        within("shock_cloud_2d", f"pressure in L1 at {1e3 * time} ms",
               pressure_error(results, "axis", "shock_cloud_2d.csv", time), 0.04)
        line = results.line("axis", time)
        assert steepest(line, (0, 0.3)) == pytest.approx(bow_shock, abs=0.01)
        assert steepest(line, (0.8, 2.2)) == pytest.approx(leading_shock, abs=0.01)
        row = row_at(results, time)
        close("shock_cloud_2d", f"cloud's velocity at {1e3 * time} ms",
              row["particle_momentum_x"] / row["particle_mass"], velocity, 0.02)


def test_smooth_kernel_is_quieter_than_the_delta(run):
    def noise(kernel):
        results = run(PRM / "shock_cloud_2d.prm", f"Coupling/Kernel = {kernel}",
                      "Mesh/Upper corner = 1.1, 0.55", "Mesh/Cells = 80, 40", "Time/End time = 0.75e-3")
        line = results.line("axis", 0.75e-3)
        inside = line[(line["x"] > 0.39) & (line["x"] < 0.53)]  # the flow itself has a kink at 0.56
        smooth = np.polynomial.Polynomial.fit(inside["x"], inside["velocity_x"], 6)(inside["x"])
        return np.std(inside["velocity_x"] - smooth)

    assert noise("polynomial") < 0.5 * noise("delta")
