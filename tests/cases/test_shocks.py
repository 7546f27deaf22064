"""Shocks and contacts with default settings: their sharpness, their quiet, and their robustness."""
import sys

import numpy as np
import pytest

from adapting import all_outputs
from running import BINARY_DIR, ROOT

sys.path.insert(0, str(ROOT / "contrib" / "benchmarks"))
import problems  # noqa: E402

TUBE = problems.FOLDER / "sod.prm"


def box(upper_corner, cells, end_time, boundaries, **state):
    return [f"Mesh/Upper corner = {upper_corner}", f"Mesh/Cells = {cells}", f"Time/End time = {end_time}",
            "Output/Fluid series = false",
            *(f"Boundary {key}/Type = {kind}" for key, kind in boundaries.items()),
            *(f"Initial state/{key.capitalize()} = {value}" for key, value in state.items())]


def line(name, start, end):
    return [f"Output/Line {name}/From = {start}", f"Output/Line {name}/To = {end}",
            f"Output/Line {name}/Points = 201"]


def behind_shock(mach):
    """The ratios of density and pressure."""
    return 2.4 * mach**2 / (0.4 * mach**2 + 2), 1 + 2.8 / 2.4 * (mach**2 - 1)


@pytest.mark.parametrize("problem, unknowns, allowed", [("sod", 400, 1.3), ("blast_waves", 480, 1.3),
                                                        ("shu_osher", 400, 1), ("explosion", 200, 1.3)])
def test_error_is_near_that_of_finite_volumes_with_as_many_unknowns(problem, unknowns, allowed):
    error = problems.by_khamsin(BINARY_DIR, problem, unknowns // 4).error
    assert error < allowed * problems.by_finite_volumes(BINARY_DIR, problem, unknowns).error


def test_an_adaptive_mesh_has_the_error_of_its_finest_cells():
    """Much of it is in the expansion fan, whose kinks are far weaker than the shock."""
    settings = ["Mesh/Upper corner = 1, 0.04", "Mesh/Adaptation/Levels = 4",
                "Output/Line ray/From = 0.01, 0.02", "Output/Line ray/To = 0.99, 0.02"]
    adaptive = problems.by_khamsin(BINARY_DIR, "sod", 25, settings)
    assert adaptive.error < 1.15 * problems.by_khamsin(BINARY_DIR, "sod", 400).error


def test_start_levels_sharpen_the_fan_and_are_given_up(run):
    strip = ["Mesh/Upper corner = 1, 0.02", "Mesh/Cells = 50, 1", "Mesh/Adaptation/Levels = 2",
             "Mesh/Adaptation/Least level = 2", "Output/Fluid series = true",
             *line("ray", "0.2, 0.01", "0.47, 0.01")]

    def error(results):
        rows = results.line("ray", 0.2)
        exact = np.minimum(5 / 6 - (rows["x"] - 0.5) / (1.2 * np.sqrt(1.4)), 1)**5
        return np.abs(rows["density"] - exact).mean()

    results = run(TUBE, *strip, "Mesh/Adaptation/Start levels = 2", ranks=2)
    assert [cells.level.max() for cells in all_outputs(results)] == [4, 2]
    assert error(results) < 0.7 * error(run(TUBE, *strip))


@pytest.mark.parametrize("mach", [3, 20])
def test_a_slow_shock_leaves_little_ripple(run, mach):
    density, pressure = behind_shock(mach)
    speed = 0.035 * mach
    results = run(TUBE, "Mesh/Cells = 40, 1", f"Initial state/Density = if(x < 0.5, {1.4 * density}, 1.4)",
                  f"Initial state/Velocity = {speed} - if(x < 0.5, {mach / density}, {mach}), 0",
                  f"Initial state/Pressure = if(x < 0.5, {pressure}, 1)", f"Time/End time = {0.24 / speed}")
    rows = results.line("ray", 0.24 / speed)
    rows = rows[(rows["x"] > 0.35) & (rows["x"] < 0.68)]  # the shock is at 0.74
    assert rows["density"] == pytest.approx(1.4 * density, rel=0.02)
    assert rows["pressure"] == pytest.approx(pressure, rel=0.02)


@pytest.mark.parametrize("settings", [[], ["Fluid/Degree = 2", "Fluid/Face flux = roe"]],
                         ids=["default", "roe"])
def test_no_stripes_grow_behind_a_shock_along_a_disturbed_grid_line(run, settings):
    """Quirk (1994)."""
    results = run("", *box("200, 10", "200, 10", 30,
                           {"left": "inflow", "right": "outflow", "default": "slip wall"},
                           density=1.4, pressure=1),
                  "Mesh/Mapping = x, y + 1e-3*cos(pi*x)*max(0, 1 - abs(y - 5))", "Mesh/Geometry order = 1",
                  "Initial state/Shock Mach number = 6", "Initial state/Shock position = 5",
                  *line("across", "182, 0", "182, 10"), *settings)
    density = results.line("across", 30)["density"]
    assert np.ptp(density) < 1e-3 * density.mean()
    assert density.mean() == pytest.approx(1.4 * behind_shock(6)[0], rel=0.01)


def test_nohs_cold_inflow_is_left_alone(run):
    radius = "sqrt(x^2 + y^2 + 1e-30)"
    boundaries = {"left": "symmetry", "bottom": "symmetry", "default": "inflow"}
    results = run("", *box("1, 1", "32, 32", 2, boundaries, density=1, pressure=1e-6,
                           velocity=f"-x/{radius}, -y/{radius}"),
                  "Fluid/Gamma = 5/3", f"Boundary default/Density = 1 + t/{radius}",
                  *line("axis", "0, 0.001", "1, 0.001"), *line("diagonal", "0, 0", "0.7071, 0.7071"), ranks=2)
    for name in ("axis", "diagonal"):
        rows = results.line(name, 2)
        r = np.hypot(rows["x"], rows["y"])
        assert rows["density"][r > 0.72] == pytest.approx(1 + 2 / r[r > 0.72], rel=1e-3)
        assert rows["density"][(r > 0.2) & (r < 0.6)].mean() == pytest.approx(16, rel=0.02)


def test_a_mach_2000_jet_advances_by_its_ram_pressure(run):
    """Zhang & Shu (2010). The head moves so that the jet and the gas ahead push equally."""
    results = run("", *box("1, 0.25", "80, 20", 1e-3,
                           {"left": "inflow", "bottom": "symmetry", "default": "outflow"},
                           density=0.5, pressure=0.4127),
                  "Fluid/Gamma = 5/3", "Boundary left/Density = if(y < 0.05, 5, 0.5)",
                  "Boundary left/Velocity = if(y < 0.05, 800, 0), 0", *line("axis", "0, 0.01", "1, 0.01"))
    rows = results.line("axis", 1e-3)
    assert rows["x"][rows["density"] > 8].max() == pytest.approx(0.8 / (1 + np.sqrt(0.1)), rel=0.03)


@pytest.mark.parametrize("mach, settings", [
    (3, ["Mesh/Upstream distance = 1.2", "Mesh/Lateral distance = 3.2"]), (6, []), (20, []),
    (10, ["Fluid/Degree = 2"]), (20, ["Time/Steady state/Method = explicit"]),
    pytest.param(20, ["Mesh/Cells = 16, 16"], marks=pytest.mark.long),
    pytest.param(20, ["Mesh/Cells = 16, 16", "Fluid/Shock capturing = artificial viscosity"],
                 marks=pytest.mark.long)])
def test_a_bow_shock_converges(run, mach, settings):
    results = run("", "Mesh/Source = cylinder", "Mesh/Upstream distance = 0.8", "Mesh/Lateral distance = 2",
                  "Mesh/Cells = 8, 12", "Initial state/Density = 1.4", "Initial state/Pressure = 1",
                  f"Initial state/Velocity = {mach}, 0", "Boundary inflow/Type = inflow",
                  "Boundary outflow/Type = outflow", "Boundary wall/Type = slip wall", "Time/End time = 0",
                  "Time/Steady state/Method = implicit", *line("nose", "-1.1, 0", "-1, 0"), *settings)
    assert results.summary["steady"]["converged"]
    pitot = (5.76 * mach**2 / (5.6 * mach**2 - 0.8))**3.5 * behind_shock(mach)[1]
    assert results.line("nose", 0)["pressure"][-1] == pytest.approx(pitot, rel=0.02)


def test_an_oblique_contact_stays_sharp_and_bounded_and_makes_no_sound(run):
    def disc(centre):
        return f"(x - {centre})^2 + (y - {centre})^2 < 0.04"

    results = run("", *box("1, 1", "24, 24", 0.4, {"default": "far field"},
                           density=f"if({disc(0.3)}, 10, 1)", velocity="1, 1", pressure=1),
                  "Boundary default/Density = 1", *line("across", "0.4, 0.55", "1, 0.85"))
    rows = results.line("across", 0.4)
    depth = (0.2 - np.hypot(rows["x"] - 0.7, rows["y"] - 0.7)) * 24  # in cells
    assert rows["density"][depth > 1] == pytest.approx(10, abs=0.45)  # a twentieth of the jump
    assert rows["density"][depth < -1] == pytest.approx(1, abs=0.45)
    assert rows["pressure"] == pytest.approx(1, rel=1e-10)


def test_a_hot_front_in_a_liquid_stays_bounded(run):
    results = run("", *box("1, 1", "20, 1", 0.004,
                           {"left": "far field", "right": "far field", "default": "symmetry"},
                           temperature="if(x < 0.3, 350, 290)", velocity="100, 0", pressure=1e5),
                  "Fluid/Equation of state = liquid", *line("along", "0, 0.5", "1, 0.5"))
    rows = results.line("along", 0.004)
    assert rows["temperature"][rows["x"] < 0.65] == pytest.approx(350, abs=3)
    assert rows["temperature"][rows["x"] > 0.75] == pytest.approx(290, abs=3)


@pytest.mark.parametrize("dim, region, volume, tolerance", [
    (2, "x < 0.31416", 0.31416, 1e-8), (2, "x^2 + y^2 < 0.49", np.pi * 0.49 / 4, 1e-4),
    (3, "x^2 + y^2 + z^2 < 0.49", np.pi * 0.343 / 6, 1e-3)])
def test_a_jump_within_cells_starts_with_its_true_mass(run, dim, region, volume, tolerance):
    cube = box(", ".join("1" * dim), ", ".join("7" * dim), 0, {"default": "symmetry"},
               density=f"if({region}, 2, 1)", pressure=1)
    results = run("", f"Dimension = {dim}", *cube)
    assert results.history["fluid_mass"][0] - 1 == pytest.approx(volume, rel=tolerance)
