"""Shock capturing by artificial viscosity, in the Euler equations."""
from functools import partial

import numpy as np
import pytest

from shock_tube import SOD_TUBE

BLAST = ["Mesh/Upper corner = 1, 1", "Mesh/Cells = 12, 12", "Fluid/Degree = 2", "Initial state/Density = 1",
         "Initial state/Pressure = 1 + 100 * exp(-60 * (x^2 + y^2))", "Time/End time = 0.12"]


@pytest.fixture(name="tube")
def tube_runner(run):
    return partial(run, SOD_TUBE, "Fluid/Shock capturing = artificial viscosity")


@pytest.mark.parametrize("degree", [2, 3, 5])
def test_sod_tube(tube, degree):
    """Against the exact state behind the shock, and its position."""
    line = tube(f"Fluid/Degree = {degree}").line("axis", 0.2)
    behind, ahead = line[(line["x"] > 0.74) & (line["x"] < 0.82)], line[line["x"] > 0.89]
    assert behind["pressure"] == pytest.approx(0.30313, rel=0.01)
    assert behind["velocity_x"] == pytest.approx(0.92745, rel=0.01)
    assert behind["density"] == pytest.approx(0.26557, rel=0.01)
    assert ahead["pressure"] == pytest.approx(0.1, rel=0.01)
    assert line["x"][line["pressure"] > 0.2].max() == pytest.approx(0.8504, abs=0.005)


def test_smooth_flow_gets_none(tube):
    wave = ["Initial state/Density = 1 + 0.5 * sin(9 * x)",
            "Initial state/Pressure = 1 + 0.2 * cos(2 * pi * x)"]
    with_viscosity, without = tube(*wave), tube(*wave, "Fluid/Shock capturing = none")
    assert np.array_equal(with_viscosity.table("line_axis"), without.table("line_axis"))


def test_symmetry_and_rotated_periodic_faces_give_the_whole_blast(tube):
    whole = tube(*BLAST, "Mesh/Lower corner = -1, -1", "Mesh/Cells = 24, 24").line("axis", 0.12)
    assert whole["mach"].max() > 1
    for part in ("Boundary default/Type = symmetry", "Mesh/Periodic = left : bottom"):
        line = tube(*BLAST, part).line("axis", 0.12)
        for name in ("pressure", "velocity_x", "velocity_y"):
            assert line[name][1:] == pytest.approx(whole[name][1:], abs=1e-8)  # the first is on the cut


def test_conserves_on_curved_cells_on_any_number_of_ranks(tube):
    settings = [*BLAST, "Dimension = 3", "Mesh/Lower corner = -0.5, -0.5, -0.5", "Mesh/Cells = 5, 5, 5",
                "Mesh/Upper corner = 0.5, 0.5, 0.5",
                "Mesh/Periodic = left : right, bottom : top, back : front",
                "Mesh/Mapping = x + 0.04 * sin(2*pi*y), y + 0.04 * sin(2*pi*z), z + 0.04 * sin(2*pi*x)",
                "Initial state/Velocity = 1, 2, 3",
                "Initial state/Pressure = 1 + 30 * exp(-30 * (x^2 + y^2 + z^2))",
                "Output/Line axis/From = -0.4, -0.4, -0.4", "Output/Line axis/To = 0.4, 0.3, 0.2",
                "Time/End time = 0.1"]
    serial, parallel = tube(*settings), tube(*settings, ranks=3)
    for name in ("mass", "momentum_x", "momentum_y", "momentum_z", "energy"):
        total = serial.history[f"fluid_{name}"][0]
        assert parallel.history[f"fluid_{name}"] == pytest.approx(total, rel=1e-12)
    pressures = [results.line("axis", 0.1)["pressure"] for results in (serial, parallel)]
    assert pressures[1] == pytest.approx(pressures[0], rel=1e-9)


def test_thin_cells_along_a_shock_cost_few_steps(tube):
    """They are a hundred times as long as they are thick."""
    thin = ["Mesh/Upper corner = 1, 1e-4", "Output/Line axis/From = 0, 0", "Output/Line axis/To = 1, 0",
            "Initial state/Velocity = x < 0.505 ? 1 : 0, 0", "Time/End time = 5e-4", "Fluid/Degree = 2"]
    viscous = tube(*thin).summary["steps"]
    plain = tube(*thin, "Fluid/Shock capturing = none").summary["steps"]
    assert plain < viscous < 6 * plain
