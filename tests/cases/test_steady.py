"""The steady methods, and what may follow them."""
import numpy as np
import pytest

from resuming import KEEP_ALL, assert_identical, checkpoints, resume, run_in
from running import PRM

# Mach 0.5 over a smooth bump, on curved cells that are 50 times thinner at the wall.
BUMP = """
subsection Mesh
  set Lower corner = -2, 0
  set Upper corner = 2, 1
  set Cells = 16, 8
  set Grading = 1, 50
  set Mapping = x, y + 0.06*(1 - y)*exp(-4*x^2)
end
subsection Fluid
  set Degree = 2
end
subsection Initial state
  set Density = 1.2
  set Velocity = 170, 0
  set Pressure = 1e5
end
subsection Boundary left
  set Type = far field
end
subsection Boundary right
  set Type = far field
end
subsection Boundary default
  set Type = slip wall
end
subsection Time
  set End time = 0
  subsection Steady state
    set Method = implicit
    set Tolerance = 1e-9
  end
end
subsection Output
  set Fluid series = false
  subsection Line along
    set From = -2, 0.1
    set To = 2, 0.1
  end
end
"""
IN_3D = ["Dimension = 3", "Mesh/Lower corner = -2, 0, 0", "Mesh/Upper corner = 2, 1, 1",
         "Mesh/Cells = 16, 4, 2", "Mesh/Grading = 1, 10, 1",
         "Mesh/Mapping = x, y + 0.06*(1 - y)*exp(-4*x^2), z", "Mesh/Periodic = back : front",
         "Initial state/Velocity = 170, 0, 0", "Output/Line along/From = -2, 0.1, 0.3",
         "Output/Line along/To = 2, 0.1, 0.3"]
MACH_6 = ["Time/Steady state/Method = implicit", "Time/Steady state/Tolerance = 1e-6", "Time/End time = 0"]


def assert_isentropic(results):
    line = results.line("along", 0)
    assert line["pressure"].min() < 0.97e5
    assert line["pressure"] / 1e5 == pytest.approx((line["density"] / 1.2)**1.4, rel=2e-4)
    enthalpy = 3.5 * line["pressure"] / line["density"] + (line["velocity_x"]**2 + line["velocity_y"]**2) / 2
    assert enthalpy == pytest.approx(3.5e5 / 1.2 + 170**2 / 2, rel=5e-4)


@pytest.mark.parametrize("settings, ranks",
                         [([], 1), (IN_3D, 1), ([], 3), (["Time/Steady state/Local steps = false"], 1),
                          (["Time/Implicit solver/Preconditioner = ifpack"], 2)])
def test_implicit_steps_reach_the_isentropic_flow(run, settings, ranks):
    results = run(BUMP, *settings, "Time/Steady state/Iteration limit = 12", ranks=ranks)
    assert results.summary["steady"]["converged"] and results.table("residuals")["relative"][-1] <= 1e-9
    assert_isentropic(results)


@pytest.mark.long
def test_the_methods_agree(run):
    coarse = ["Mesh/Cells = 12, 4", "Mesh/Grading = 1, 2", "Time/Steady state/Tolerance = 1e-7"]
    implicit, explicit = run(BUMP, *coarse), run(BUMP, *coarse, "Time/Steady state/Method = explicit")
    assert explicit.line("along", 0)["pressure"] == pytest.approx(implicit.line("along", 0)["pressure"],
                                                                  rel=1e-6)


def test_the_iteration_limit_warns(run):
    results = run(BUMP, "Time/Steady state/Iteration limit = 1")
    assert results.summary["status"] == "not converged" and "Iteration limit" in results.process.stderr


@pytest.mark.parametrize("scheme", [pytest.param("rk4", marks=pytest.mark.long), "bdf3"])
def test_particles_fly_through_the_frozen_steady_gas(run, scheme):
    """Tracers keep to the streamlines, so they have the total enthalpy of the gas."""
    results = run(BUMP, "Fluid/Frozen = true", f"Time/Scheme = {scheme}", "Time/End time = 0.02",
                  "Time/Time step = 1e-4", "Injector dust/Boundary = left", "Injector dust/Mass loading = 1",
                  "Injector dust/Diameter = 1e-6", "Injector dust/Parcels per second = 2e4",
                  "Injector dust/Material density = 1000", "Injector dust/Specific heat = 800",
                  "Output/Particle tables = true")
    assert np.array_equal(results.line("along", 0)["pressure"], results.line("along", 0.02)["pressure"])
    parcels = results.particles(1)
    assert parcels["u"].max() > 185
    enthalpy = 3.5 * 287 * parcels["temperature"] + (parcels["u"]**2 + parcels["v"]**2) / 2
    assert enthalpy == pytest.approx(3.5e5 / 1.2 + 170**2 / 2, rel=1e-3)


def test_a_bow_shock_at_mach_6_from_a_uniform_start(run):
    results = run(PRM / "dusty_cylinder.prm", *MACH_6, "Mesh/Cells = 8, 32", "Mesh/Upstream distance = 0.006",
                  "Mesh/Lateral distance = 0.018",
                  f"Initial state/Velocity = {6 * np.sqrt(1.4 * 287 * 88.7)}, 0",
                  "Time/Steady state/Iteration limit = 40")
    assert results.summary["steady"]["converged"]
    pitot = (1.2 * 36)**3.5 * (6 / (7 * 36 - 1))**2.5
    assert results.table("wall_wall")["pressure"].max() == pytest.approx(853 * pitot, rel=0.02)


@pytest.mark.long
def test_a_resumed_search_repeats_the_unbroken_one(tmp_path):
    case = tmp_path / "bump.prm"
    case.write_text(BUMP)
    settings = [KEEP_ALL, "Checkpoint/Wall time interval = 1e-9"]
    whole = run_in(tmp_path / "whole", *settings, case=case)
    broken = run_in(tmp_path / "broken", *settings, case=case).folder
    assert len(checkpoints(broken)) > 2
    for checkpoint in checkpoints(broken)[1:]:
        checkpoint.unlink()
    resume(broken, *settings, case=case)
    assert_identical(broken, whole.folder)
