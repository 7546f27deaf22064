"""The liquid against exact acoustic waves, jump conditions and conservation."""
import numpy as np
import pytest
from scipy.optimize import brentq

DENSITY, MODULUS, EXPANSION, HEAT, TEMPERATURE, PRESSURE = 1000, 1e6, 1e-3, 25, 300, 1e6
# The thermal part is 2 % of it, far above the tests' tolerances.
SOUND_SPEED = np.sqrt(MODULUS / DENSITY + MODULUS * EXPANSION * PRESSURE / (HEAT * DENSITY**2))

TUBE = f"""
subsection Mesh
  set Lower corner = 0, 0
  set Upper corner = 1, 0.1
  set Cells = 50, 1
end
subsection Fluid
  set Equation of state = liquid
  subsection Liquid
    set Reference density = {DENSITY}
    set Reference pressure = {PRESSURE}
    set Reference temperature = {TEMPERATURE}
    set Bulk modulus = {MODULUS}
    set Thermal expansion = {EXPANSION}
    set Specific heat = {HEAT}
  end
end
subsection Initial state
  set Density = {DENSITY}
  set Temperature = {TEMPERATURE}
end
subsection Boundary default
  set Type = slip wall
end
subsection Time
  set End time = 0.01
end
subsection Output
  set Fluid series = false
  subsection Line axis
    set From = 0, 0.05
    set To = 1, 0.05
    set Points = 201
  end
end
"""


def pressure_of(density, temperature):
    return PRESSURE + MODULUS * (density / DENSITY - 1 + EXPANSION * (temperature - TEMPERATURE))


@pytest.mark.parametrize("ranks, settings", [
    (1, ["Fluid/Face flux = lax-friedrichs", "Mesh/Cells = 8, 1"]),
    (2, ["Dimension = 3", "Mesh/Lower corner = 0, 0, 0", "Mesh/Upper corner = 1, 0.1, 0.1",
         "Mesh/Cells = 8, 2, 1", "Mesh/Mapping = x + 0.02*sin(pi*x)*sin(10*pi*y), y, z",
         "Output/Line axis/From = 0, 0.05, 0.05", "Output/Line axis/To = 1, 0.05, 0.05",
         "Initial state/Velocity = 1e-4*sin(pi*x), 0, 0"]),
])
def test_a_standing_wave_has_the_speed_of_sound(run, ranks, settings):
    start = [] if ranks > 1 else ["Initial state/Velocity = 1e-4*sin(pi*x), 0"]
    line = run(TUBE, *start, *settings, ranks=ranks).line("axis", 0.01)
    exact = 1e-4 * np.sin(np.pi * line["x"]) * np.cos(np.pi * SOUND_SPEED * 0.01)
    assert np.abs(line["velocity_x"] - exact).max() < 1e-7


def test_a_water_hammer_meets_the_jump_conditions(run):
    speed = 20

    def behind(density):
        pressure = PRESSURE + speed**2 / (1 / DENSITY - 1 / density)
        return pressure, TEMPERATURE + 0.5 * (PRESSURE + pressure) * (1 / DENSITY - 1 / density) / HEAT

    density = brentq(lambda value: behind(value)[0] - pressure_of(value, behind(value)[1]), 1001, 5000)
    results = run(TUBE, f"Initial state/Velocity = {speed}, 0", "Boundary left/Type = inflow")
    line = results.line("axis", 0.01)
    front = 1 - 0.01 * speed * DENSITY / (density - DENSITY)
    plateau = line[(line["x"] > front + 0.05) & (line["x"] < 0.95)]
    np.testing.assert_allclose(plateau["pressure"], behind(density)[0], rtol=0.01)
    np.testing.assert_allclose(plateau["temperature"], behind(density)[1], rtol=0.01)
    assert line["x"][np.argmax(line["density"] > 0.5 * (DENSITY + density))] == pytest.approx(front, abs=0.01)


def test_an_outlet_may_pull_the_liquid_into_tension(run):
    results = run(TUBE, "Fluid/Liquid/Reference pressure = 0", "Fluid/Liquid/Thermal expansion = 0",
                  "Boundary right/Type = outflow", "Boundary right/Pressure = -1e4")
    near = results.line("axis", 0.01)[-20:]
    np.testing.assert_allclose(near["pressure"], -1e4, rtol=0.01)
    # The Riemann invariant of an isothermal expansion.
    np.testing.assert_allclose(near["velocity_x"], -np.sqrt(MODULUS / DENSITY) * np.log(0.99), rtol=0.01)


def test_a_closed_tube_keeps_its_mass_and_energy(run):
    history = run(TUBE, "Initial state/Temperature = if(x < 0.5, 3000, 300)", "Mesh/Cells = 20, 1").history
    for column in ("fluid_mass", "fluid_energy"):
        np.testing.assert_allclose(history[column], history[column][0], rtol=1e-13)


@pytest.mark.parametrize("settings, words", [
    (["Fluid/Face flux = roe"], "roe needs an ideal gas"),
    (["Initial state/Shock Mach number = 2"], "needs an ideal gas"),
    (["Initial state/Temperature =", "Initial state/Pressure = 1e5"], "Give Temperature"),
    (["Fluid/Liquid/Specific heat = 1e-4"], "33333 times its thermal energy"),
])
def test_what_cannot_work_is_refused(run, settings, words):
    assert words in run(TUBE, *settings, status=2).process.stderr


def test_a_frozen_liquid_may_have_any_pressure(run):
    results = run(TUBE, "Fluid/Liquid/Specific heat = 1e-4", "Fluid/Frozen = true", "Time/End time = 0")
    np.testing.assert_allclose(results.line("axis", 0)["pressure"], PRESSURE, rtol=1e-12)
