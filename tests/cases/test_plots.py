"""The pictures of khamsin-plot show what the run wrote."""
import sys

import numpy as np
import pytest

from running import ROOT
from small_cases import BOX, FREE_FLIGHT, SUPERSONIC_CHANNEL, box_with_parcels, steps

sys.path.insert(0, str(ROOT / "contrib"))
from khamsin_plot import fields, history, lines, slicing, vtk_series, walls  # noqa: E402


def curves(picture, title):
    axes = next(axes for axes in picture.figure.axes if (axes.get_title() or axes.get_title("left")) == title)
    return [curve.get_data() for curve in axes.lines]


def test_walls_lines_and_monitors_show_the_given_state(run):
    case = box_with_parcels(run, "x,y,u,v,diameter", (0.5, 0.5, 0, 0, 1e-4))
    line = ("Output/Line a/From = 1, 0.5", "Output/Line a/To = 0, 0.5")
    folder = run(case, *FREE_FLIGHT, *steps(1, 1), "Initial state/Pressure = 1e5 * (1 + x)", *line,
                 "Output/Monitor m/Output model = sizes").folder

    bottom, = (picture for picture in walls.wall_pictures(folder) if picture.name == "wall_bottom")
    (x, pressure), = curves(bottom, "Pressure (Pa)")
    assert x == pytest.approx([1 / 8, 3 / 8, 5 / 8, 7 / 8]) and pressure == pytest.approx(1e5 * (1 + x))

    reference = {"time": np.ones(2), "x": np.array([0, 1]), "pressure": np.array([1e5, 2e5]) / 1.03}
    profile, = lines.line_pictures(folder, reference)
    (x, pressure), (_, drawn_reference) = curves(profile, "Pressure (Pa)")
    assert pressure == pytest.approx(1e5 * (1 + x)) and list(drawn_reference) == list(reference["pressure"])
    assert "pressure 3.00 %" in profile.caption

    _, further = history.history_pictures(folder)
    assert curves(further, "monitor_m_d32")[0][1] == pytest.approx([1e-4, 1e-4])
    assert curves(further, "wall_bottom_force")[0][1] == pytest.approx([-1.5e5, -1.5e5])


def test_a_steady_run_shows_its_residuals_and_no_history(run):
    results = run(SUPERSONIC_CHANNEL, "Boundary left/Temperature = 330", "Time/End time = 0",
                  "Time/Steady state/Method = explicit")
    picture, = history.history_pictures(results.folder)
    (iterations, density), *_ = curves(picture, "Residuals on the way to the steady state")
    assert list(iterations) == list(results.table("residuals")["iteration"])
    assert density[-1] < 1e-3 * density[0]


def test_a_grazing_slice_of_thin_cells_has_no_holes(run):
    folder = run(BOX, "Dimension = 3", "Mesh/Cells = 1, 1, 100", "Fluid/Degree = 1", "Time/End time = 0",
                 "Mesh/Mapping = x, y, 0.02 * (z - 0.5) + 0.01 * (x - 0.5)", "Initial state/Density = 1 + x",
                 "Output/Fluid series = true").folder
    _, pieces = vtk_series.open_output(folder / "fluid.pvd", None)
    density = fields.paint_fluid(pieces, fields.choose_view(pieces, slicing.Plane(2, 0))).values[..., 0]
    assert np.abs(density - np.linspace(1, 2, density.shape[1])).max() < 5e-3


def test_a_wedge_is_shown_in_its_largest_plane(run):
    folder = run(BOX, "Dimension = 3", "Mesh/Cells = 2, 2, 8", "Mesh/Mapping = x, y * (2 - z), z",
                 "Time/End time = 0", "Output/Fluid series = true").folder
    _, pieces = vtk_series.open_output(folder / "fluid.pvd", None)
    assert fields.choose_view(pieces, None).plane == slicing.Plane(2, 0)


@pytest.mark.parametrize("dim", [2, 3])
def test_the_cells_of_an_adaptive_mesh_are_drawn(run, dim):
    folder = run(BOX, f"Dimension = {dim}", "Mesh/Cells = " + ", ".join("4" * dim), "Time/End time = 0",
                 "Mesh/Adaptation/Levels = 2", "Mesh/Adaptation/Least level = x < 0.25 ? 2 : 0",
                 "Initial state/Density = 1 + x", "Output/Fluid series = true", ranks=2).folder
    _, pieces = vtk_series.open_output(folder / "fluid.pvd", None)
    canvas = fields.paint_fluid(pieces, fields.choose_view(pieces, None))
    width = canvas.values.shape[1]
    assert np.abs(canvas.values[..., 0] - np.linspace(1, 2, width)).max() < 5e-3
    lines_across = (np.flatnonzero(fields.cell_outlines(canvas)[width // 10]) + 1) / width
    assert lines_across == pytest.approx(np.array([1, 2, 3, 4, 6, 8, 12]) / 16, abs=1.5 / width)
