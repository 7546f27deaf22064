"""The Navier-Stokes terms and their walls, against exact solutions."""
import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from manufactured import Flow

BOX = """
set Dimension = 2
subsection Mesh
  set Lower corner = 0, 0
  set Upper corner = 1, 1
  set Cells = 1, 8
end
subsection Fluid
  set Equations = navier-stokes
  set Gas constant = 1
  set Viscosity model = constant
  set Viscosity = 0.1
end
subsection Initial state
  set Density = 1
  set Temperature = 1
  set Velocity = 0, 0
end
subsection Output
  set Fluid series = false
  subsection Line across
    set From = 0.3, 0
    set To = 0.3, 1
    set Points = 41
  end
end
"""
CHANNEL = ["Mesh/Periodic = left : right", "Boundary bottom/Type = no-slip wall",
           "Boundary top/Type = no-slip wall"]
SPECIFIC_HEAT = 3.5


def last_line(results):
    return results.line("across", results.summary["time"])


def manufactured_errors(run, dim, degree, cells, ranks=1):
    def vector(*values):
        return ", ".join(map(str, values[:dim]))
    flow, last = Flow(dim), "z" if dim == 3 else "x"
    lines = [(0.11, 0.13, 0.17), (0.87, 0.9, 0.83), (0.12, 0.86, 0.7), (0.88, 0.2, 0.15)]
    results = run(
        BOX, *flow.settings(), f"Dimension = {dim}", f"Fluid/Degree = {degree}",
        "Fluid/Shock capturing = none", f"Mesh/Cells = {vector(cells, cells, cells)}",
        f"Mesh/Lower corner = {vector(0, 0, 0)}", f"Mesh/Upper corner = {vector(1, 1, 1)}",
        "Mesh/Mapping = " + vector("x + 0.06*sin(4*y)", f"y + 0.06*sin(4*{last} + 1)", "z + 0.06*cos(4*x)"),
        "Boundary default/Type = far field", "Time/End time = 0.2", "Time/CFL = 1",
        *(f"Output/Line {name}/{key} = {value}" for name, ends in (("across", lines[:2]), ("back", lines[2:]))
          for key, value in (("From", vector(*ends[0])), ("To", vector(*ends[1])), ("Points", 200))),
        ranks=ranks)
    return flow.errors(np.concatenate([results.line(name, 0.2) for name in ("across", "back")]))


@pytest.mark.parametrize("dim, degree, cells", [
    (2, 2, 8), (2, 3, 4), (3, 2, 4),
    *(pytest.param(*case, marks=pytest.mark.long) for case in [(2, 1, 8), (2, 4, 4), (3, 3, 4)])])
def test_manufactured_solution_has_design_order(run, dim, degree, cells):
    coarse, fine = (manufactured_errors(run, dim, degree, count) for count in (cells, 2 * cells))
    density, temperature, velocity = orders = np.log2(coarse / fine)
    print(f"{dim}D, degree {degree}: errors {fine}, orders {orders.round(2)}")
    assert min(temperature, velocity) > degree + 0.7
    assert density > degree  # it does not diffuse, and is driven by the velocity's gradient, of that order


@pytest.mark.long
def test_the_density_nears_design_order_on_finer_meshes(run):
    coarse, fine = (manufactured_errors(run, 2, 2, count) for count in (16, 32))
    assert np.log2(coarse / fine).min() > 2.7


@pytest.mark.long
def test_ranks_agree(run):
    serial, parallel = (manufactured_errors(run, 3, 2, 3, ranks) for ranks in (1, 3))
    assert parallel == pytest.approx(serial, rel=1e-10)


VISCOSITY_LAWS = {
    "constant": ([], lambda t: 0.1 + 0 * t),
    "sutherland": (["Fluid/Reference temperature = 1", "Fluid/Sutherland temperature = 0.4"],
                   lambda t: 0.1 * t**1.5 * 1.4 / (t + 0.4)),
    "power law": (["Fluid/Reference temperature = 2", "Fluid/Viscosity exponent = 0.7"],
                  lambda t: 0.1 * (t / 2)**0.7),
    "exponential": (["Fluid/Reference temperature = 1.2", "Fluid/Viscosity sensitivity = 1.5"],
                    lambda t: 0.1 * np.exp(1.5 * (1.2 / t - 1)))}


@pytest.mark.parametrize("law, is_adiabatic", [(law, law == "sutherland") for law in VISCOSITY_LAWS])
def test_compressible_couette_flow(run, law, is_adiabatic):
    """At Mach 2.1. The temperature is a parabola in the velocity, and the shear stress is uniform."""
    speed, prandtl, (settings, viscosity) = 2.5, 0.71, VISCOSITY_LAWS[law]
    results = run(BOX, *CHANNEL, f"Fluid/Viscosity model = {law}", *settings, "Time/End time = 40",
                  f"Initial state/Velocity = {speed}*y, 0", "Output/Averaging start time = 39",
                  f"Boundary top/Velocity = {speed}, 0", "Boundary top/Wall temperature = 1",
                  "Boundary bottom/Wall temperature = " + ("" if is_adiabatic else "1.2"))
    share, rise = np.linspace(0, 1, 4001), prandtl * speed**2 / (2 * SPECIFIC_HEAT)
    bottom = 1 + rise if is_adiabatic else 1.2
    temperature = bottom + (1 - bottom + rise) * share - rise * share**2
    integral = cumulative_trapezoid(viscosity(temperature), speed * share, initial=0)
    shear, line = integral[-1], last_line(results)
    heat_flux = SPECIFIC_HEAT / prandtl * shear / speed * (1 - bottom + rise)
    exact = {"velocity_x": np.interp(line["y"], integral / shear, speed * share),
             "temperature": np.interp(line["y"], integral / shear, temperature)}
    for name, values in exact.items():
        print(f"{law}: {name} within {np.abs(line[name] - values).max():.1e}")
        assert line[name] == pytest.approx(values, abs=1e-4)

    totals = results.history[-1]
    assert totals["fluid_mass"] == pytest.approx(1, abs=1e-12)
    for name, sign, heat in (("bottom", 1, heat_flux), ("top", -1, shear * speed - heat_flux)):
        wall = results.table(f"wall_{name}")
        assert wall["shear"] == pytest.approx(shear, rel=1e-5)
        assert wall["heat_flux"] == pytest.approx(heat, abs=1e-5)
        assert wall["pressure"] == pytest.approx(line["pressure"].mean(), rel=1e-4)
        assert totals[f"wall_{name}_force_x"] == pytest.approx(sign * shear, rel=1e-5)
        assert totals[f"wall_{name}_force_y"] == pytest.approx(-sign * wall["pressure"][0], rel=1e-5)
        assert totals[f"wall_{name}_heat"] == pytest.approx(heat, abs=1e-5)


def test_flow_between_turning_cylinders(run):
    """A sector with rotated periodic faces. The outer wall turns, and the inner one is adiabatic."""
    results = run(BOX, "Mesh/Cells = 4, 3", "Mesh/Mapping = (1 + x) * cos(y), (1 + x) * sin(y)",
                  "Mesh/Periodic = bottom : top", "Fluid/Viscosity = 0.2", "Fluid/Thermal conductivity = 1.5",
                  "Boundary left/Type = no-slip wall", "Boundary right/Type = no-slip wall",
                  "Boundary right/Velocity = -0.375 * y, 0.375 * x",
                  "Boundary right/Wall temperature = 1", "Time/End time = 15",
                  "Output/Averaging start time = 15", "Output/Line across/From = 1.02, 0.01",
                  "Output/Line across/To = 1.1, 1.6", ranks=2)
    line = last_line(results)
    radius = np.hypot(line["x"], line["y"])
    turning = 0.5 * (1 - radius**-2)
    assert line["velocity_x"] == pytest.approx(-turning * line["y"], abs=1e-4)
    assert line["velocity_y"] == pytest.approx(turning * line["x"], abs=1e-4)
    warming = 0.2 / (4 * 1.5) * (0.25 - radius**-2 - 2 * np.log(radius / 2))
    assert line["temperature"] == pytest.approx(1 + warming, abs=1e-4)
    assert results.table("wall_left")["shear"] == pytest.approx(0.2 * np.sin(1 / 6) * 6, rel=1e-3)
    assert results.history["wall_right_heat"][-1] == pytest.approx(0.2 * 0.75 / 2, rel=1e-3)


def test_couette_flow_of_a_liquid(run):
    results = run(BOX, *CHANNEL, "Mesh/Cells = 1, 2", "Fluid/Gas constant =",
                  "Fluid/Equation of state = liquid", "Fluid/Liquid/Reference density = 1",
                  "Fluid/Liquid/Bulk modulus = 4", "Fluid/Liquid/Specific heat = 2", "Fluid/Viscosity = 0.5",
                  "Fluid/Liquid/Reference pressure = 1", "Fluid/Liquid/Reference temperature = 1",
                  "Fluid/Thermal conductivity = 1", "Boundary top/Velocity = 1, 0",
                  "Boundary top/Wall temperature = 2", "Time/End time = 15")
    line = last_line(results)
    assert line["velocity_x"] == pytest.approx(line["y"], abs=1e-6)
    assert line["temperature"] == pytest.approx(2 + 0.25 * (1 - line["y"]**2), abs=1e-5)


def test_oscillating_wall(run):
    """Stokes's layer, too slow to warm the gas."""
    results = run(BOX, *CHANNEL, "Mesh/Upper corner = 1, 2",
                  "Boundary bottom/Velocity = 1e-3 * cos(5 * t), 0",
                  "Initial state/Velocity = 1e-3 * exp(-5 * y) * cos(5 * y), 0", "Time/End time = 1")
    line, force = last_line(results), results.history["wall_bottom_force_x"][-1]
    y = line["y"]
    assert line["velocity_x"] == pytest.approx(1e-3 * np.exp(-5 * y) * np.cos(5 - 5 * y), abs=2e-6)
    assert force == pytest.approx(5e-4 * (np.sin(5) - np.cos(5)), rel=0.01)


def test_half_channel_with_a_plane_of_symmetry(run):
    results = run(BOX, *CHANNEL, "Mesh/Cells = 1, 2", "Boundary top/Type = symmetry", "Fluid/Viscosity = 1",
                  "Fluid/Momentum source = 0.5, 0", "Fluid/Energy source = 0.125 * y * (2 - y)",
                  "Boundary bottom/Wall temperature = 1", "Time/End time = 8", "Fluid/Degree = 4")
    line = last_line(results)
    assert line["velocity_x"] == pytest.approx(0.25 * line["y"] * (2 - line["y"]), abs=1e-6)
    assert results.history["wall_bottom_force_x"][-1] == pytest.approx(0.5, rel=1e-6)
    assert results.history["wall_bottom_heat"][-1] == pytest.approx(1 / 12, rel=1e-5)


def test_pressure_outlet_empties_a_closed_channel(run):
    results = run(BOX, "Mesh/Cells = 3, 2", "Boundary default/Type = no-slip wall",
                  "Boundary right/Type = outflow", "Boundary right/Pressure = 0.9", "Time/End time = 15")
    assert last_line(results)["pressure"] == pytest.approx(0.9, abs=1e-4)


def test_shear_flow_leaves_through_a_pressure_outlet_undisturbed(run):
    temperature = f"1 + {0.71 * 0.25 / (2 * SPECIFIC_HEAT)} * y * (1 - y)"
    results = run(BOX, "Mesh/Cells = 3, 3", "Boundary default/Type = no-slip wall",
                  "Boundary default/Wall temperature = 1", "Boundary default/Velocity = 0.5 * y, 0",
                  "Boundary left/Type = inflow", "Boundary left/Velocity = 0.5 * y, 0",
                  "Boundary left/Pressure = 1", f"Boundary left/Temperature = {temperature}",
                  "Boundary right/Type = outflow", "Boundary right/Pressure = 1",
                  "Initial state/Velocity = 0.2, 0", "Time/End time = 20", "Output/Line across/From = 1, 0",
                  "Output/Line across/To = 1, 1")
    line = last_line(results)
    assert line["velocity_x"] == pytest.approx(0.5 * line["y"], abs=1e-4)
    assert line["velocity_y"] == pytest.approx(0, abs=1e-4)
    assert line["pressure"] == pytest.approx(1, abs=1e-4)


def test_averaged_wall_loads_are_what_the_gas_loses(run):
    results = run(BOX, *CHANNEL, "Boundary top/Type = symmetry",
                  "Boundary bottom/Wall temperature = 1 - t / 2", "Initial state/Velocity = y * (2 - y), 0",
                  "Time/End time = 1", "Output/Interval = 0.5", "Output/Averaging start time = 0.5",
                  "Time/CFL = 0.2")  # the average is by trapezoids
    wall, (_, before, after) = results.table("wall_bottom"), results.history
    for load, total in (("shear", "fluid_momentum_x"), ("heat_flux", "fluid_energy")):
        assert 0.5 * wall[load] * wall["area"] == pytest.approx(before[total] - after[total], rel=1e-5)


CONDUCTION, BULK = "Fluid/Prandtl number = 0.1", "Fluid/Bulk viscosity ratio = 10"


@pytest.mark.parametrize("dim, degree, strongest", [
    (2, 1, CONDUCTION), (2, 2, BULK), (2, 4, CONDUCTION), (2, 7, BULK), (3, 1, BULK), (3, 3, CONDUCTION)])
def test_step_is_stable_where_diffusion_rules(run, dim, degree, strongest):
    def vector(value):
        return ", ".join([value] * dim)
    noise = "1e-3 * sin(1e3 * x + 2e3 * y * y + 3e3 * z)"
    results = run(BOX, f"Dimension = {dim}", f"Mesh/Cells = {vector('2')}",
                  f"Mesh/Lower corner = {vector('0')}", f"Mesh/Upper corner = {vector('1')}",
                  f"Fluid/Degree = {degree}",
                  "Fluid/Viscosity = 100", strongest, "Fluid/Shock capturing = none",
                  f"Initial state/Velocity = {vector(noise)}", "Boundary default/Type = no-slip wall",
                  "Boundary default/Wall temperature = 1", "Time/CFL = 1",
                  f"Time/End time = {(8e-3 if dim == 2 else 2e-3) / degree**3}",
                  f"Output/Line across/From = {vector('0')}", f"Output/Line across/To = {vector('1')}")
    assert results.summary["steps"] > 20 and results.summary["rejected_steps"] == 0
    assert results.history["min_pressure"][-1] > 0.999
    assert last_line(results)["mach"].max() < 2e-3


@pytest.mark.parametrize("settings, words", [
    (["Fluid/Equations = euler"], "needs viscosity"),
    (["Boundary top/Wall temperature = x - 0.5"], "must be positive and finite"),
    (["Boundary top/Velocity = sqrt(x - 0.5), 0"], "must be finite"),
    (["Boundary top/Type = slip wall", "Boundary top/Wall temperature = 1"], "needs Type = no-slip wall"),
    (["Boundary top/Temperature = 1"], "Use Wall temperature"),
    (["Fluid/Momentum source = 1, 0, 0"], "needs 2 components"),
    (["Fluid/Energy source = log(y)"], "must be finite")])
def test_bad_input_is_refused(run, settings, words):
    assert words in run(BOX, *CHANNEL, "Time/End time = 1e-3", *settings, status=2).process.stderr
