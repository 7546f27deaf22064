"""The staggered integrator: order, conservation, the other particle models, ranks and failure."""
import numpy as np
import pytest

from running import PRM, REFERENCE, read_table, relative_l1
from test_coupled import CURVED, IN_A_PLANE, WAVY, totals

RELAXATION = PRM / "relaxation.prm"
QUIET = ["Output/Fluid series = false", "Output/Particle series = false"]
PLANE = [*IN_A_PLANE, *QUIET, "Cloud dust/Parcels = 144", "Output/Interval ="]
STAGGERED = "Time/Scheme = staggered"
FROZEN = ["Fluid/Frozen = true", "Coupling/Mode = one-way"]
SPINNING = ["Particles/Magnus force = true", "Particles/Viscous torque = true", "Cloud dust/Spin = 0, 0, 1e6",
            "Cloud dust/Specific heat = 400 + T"]


def test_the_slip_decays_as_backward_euler_says(run):
    results = run(RELAXATION, *PLANE, STAGGERED, "Fluid/Degree = 1", "Cloud dust/Diameter = 2e-6",
                  "Time/End time = 4e-5", "Time/Time step = 2e-6", "Time/Staggering/Tolerance = 1e-9",
                  "Time/Staggering/Target iterations = 20")
    last, summary = results.history[-1], results.summary
    slip = last["fluid_momentum_x"] / last["fluid_mass"] - last["particle_momentum_x"] / last["particle_mass"]
    assert slip == pytest.approx(20 / (1 + 1.5 * 2e-6 * 18 * 1.8e-5 / (2500 * 2e-6**2))**20, rel=1e-6)
    assert summary["steps"] == 20 and summary["iterations"] > 3 * 20 and last["time_step"] == 2e-6
    assert all(last[name] == summary[name] for name in ("steps", "iterations", "rejected_steps"))


def test_first_order_towards_the_explicit_result(run):
    def final_state(*settings):
        parcels = run(RELAXATION, *PLANE, *WAVY, *CURVED, *SPINNING, "Fluid/Degree = 3", "Gravity = 0, -1e5",
                      "Cloud dust/Diameter = 4e-6", "Time/End time = 3e-5", *settings).particles(1)
        return np.array([parcels[name] for name in ("x", "y", "u", "v", "temperature", "spin_z")])

    explicit = final_state("Time/Time step = 2.5e-7")
    coarse, fine = (np.median(abs(final_state(STAGGERED, f"Time/Time step = {step}") - explicit), axis=1)
                    for step in (5e-7, 2.5e-7))
    assert np.log2(coarse / fine) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("measure", ["weighted mean", "worst ratio"])
def test_conserves_at_any_tolerance(run, measure):
    results = run(RELAXATION, *PLANE, *WAVY, *CURVED, *SPINNING, STAGGERED, "Time/End time = 2e-4",
                  "Time/Staggering/Tolerance = 0.05", "Time/CFL = 100",
                  f"Time/Staggering/Error measure = {measure}")
    assert results.summary["rejected_steps"] > 0
    for total in totals(results.history):
        assert total[-1] == pytest.approx(total[0], rel=1e-13)


@pytest.mark.long
def test_heavy_loading_shortens_the_step_until_it_converges(run):
    results = run(RELAXATION, *PLANE, STAGGERED, "Cloud dust/Parcels = 576", "Cloud dust/Mass loading = 20",
                  "Cloud dust/Diameter = 1e-6", "Time/End time = 5e-6")
    assert results.particles(1)["u"] == pytest.approx(20 / 21, rel=0.02)


def test_stiff_parcels_settle_and_come_to_rest_on_the_floor(run):
    settling = [*PLANE, *FROZEN, STAGGERED, "Mesh/Periodic = left : right",
                "Boundary default/Type = slip wall", "Initial state/Velocity = 0, 0", "Gravity = 0, -9.81",
                "Time/Time step = 0.5"]
    speed = 9.81 * 2500 * 10e-6**2 / (18 * 1.8e-5)
    results = run(RELAXATION, *settling, "Time/End time = 5")
    start, end = results.particles(0), results.particles(1)
    assert end["y"] == pytest.approx(np.maximum(start["y"] - 5 * speed, 0), abs=1e-3 * speed)
    assert end["v"] == pytest.approx(np.where(start["y"] > 5 * speed, -speed, 0), abs=1e-9)


@pytest.mark.long
def test_a_shock_passes_through_the_cloud(run):
    results = run(PRM / "shock_cloud.prm", *QUIET, STAGGERED, "Time/End time = 5e-5",
                  "Cloud acrylic/Parcels = 300")
    last = results.history[-1]
    assert last["particle_momentum_x"] / last["particle_mass"] == pytest.approx(57.30, rel=0.02)
    reference, line = read_table(REFERENCE / "shock_cloud.csv"), results.line("centre", 5e-5)
    reference = reference[np.isclose(reference["time"], 5e-5)]
    assert relative_l1(np.interp(reference["x"], line["x"], line["pressure"]), reference["pressure"]) < 0.01


@pytest.mark.parametrize("settings", [
    pytest.param([*FROZEN, *SPINNING, "Mesh/Cells = 16, 2", "Cloud dust/Diameter = 300e-6",
                  "Cloud dust/Velocity spread = 200", "Mesh/Periodic = left : right",
                  "Boundary top/Type = symmetry", "Boundary bottom/Type = slip wall", "Time/Time step = 3e-4",
                  "Time/End time = 9e-4"], id="flights over several ranks"),
    pytest.param(["Mesh/Cells = 5, 4", *CURVED, *SPINNING, "Time/End time = 2e-5"], id="curved",
                 marks=pytest.mark.long),
    pytest.param(["Mesh/Cells = 2, 1", "Time/End time = 2e-5"], id="a rank without cells",
                 marks=pytest.mark.long)])
def test_ranks_agree_to_round_off(run, settings):
    one, three = (run(RELAXATION, *PLANE, *WAVY, STAGGERED, "Cloud dust/Placement = random", *settings,
                      ranks=ranks)
                  for ranks in (1, 3))
    assert three.summary["iterations"] == one.summary["iterations"]
    for name, scale in [("x", 0.1), ("y", 0.1), ("u", 100), ("v", 100), ("temperature", 300)]:
        assert three.particles(1)[name] == pytest.approx(one.particles(1)[name], abs=1e-11 * scale)


def test_a_plane_of_symmetry_stands_for_the_mirror_image(run):
    flow = [*PLANE, *FROZEN, *SPINNING, STAGGERED, "Mesh/Cells = 4, 4", "Cloud dust/Velocity = 0, -300",
            "Initial state/Velocity = 50*cos(10*pi*y), 80*sin(10*pi*y)", "Cloud dust/Upper corner = 0.1, 0.1",
            "Cloud dust/Lower corner = 0, 0", "Time/Time step = 5e-5", "Time/End time = 2e-4"]
    whole = run(RELAXATION, *flow, "Mesh/Lower corner = 0, -0.1", "Mesh/Cells = 4, 8").particles(1)
    half = run(RELAXATION, *flow, "Mesh/Periodic = left : right",
               "Boundary default/Type = symmetry").particles(1)
    assert (whole["y"] < 0).any()
    assert half["y"] == pytest.approx(abs(whole["y"]), abs=1e-10)
    assert half["u"] == pytest.approx(whole["u"], abs=1e-7)


@pytest.mark.parametrize("settings, field", [
    ([*FROZEN, "Time/Staggering/Target iterations = 1", "Time/Staggering/Tolerance = 1e-9, 0.1, 0.1, 0.1"],
     "particle positions"),
    (["Time/Staggering/Weights = 0, 0, 1, 0"], "fluid velocity")])
def test_the_smallest_step_stops_the_run_and_names_the_field(run, settings, field):
    results = run(RELAXATION, *PLANE, *WAVY, STAGGERED, "Time/Staggering/Smallest step = 1e-5",
                  "Time/Staggering/Largest step = 1e-4", "Time/Staggering/Error measure = worst ratio",
                  *settings, status=1)
    assert f"The field at fault is '{field}'" in results.process.stderr
    assert results.summary["status"] == "failed" and results.summary["rejected_steps"] > 0


@pytest.mark.parametrize("settings, key", [
    (["Time/Staggering/Tolerance = 1e-3, 1e-3"], "Tolerance"),
    ([*FROZEN, "Time/Staggering/Weights = 0, 0, 1, 1"], "Weights"),
    (["Time/Time step = 1e-6", "Time/Staggering/Largest step = 1e-5"], "Largest step"),
    (["Time/Staggering/Smallest step = 1", "Time/Staggering/Largest step = 1e-5"], "Smallest step")])
def test_contradictions_are_refused(run, settings, key):
    assert f"Time/Staggering/{key}" in run(RELAXATION, *PLANE, STAGGERED, *settings, status=2).process.stderr
