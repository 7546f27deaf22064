"""Cases that name no law and no property get the right answer."""
import numpy as np
import pytest
from scipy.optimize import brentq

from running import PRM

GRAVITY = 9.81
WATER = ("Fluid/Equation of state = liquid", "Initial state/Pressure = 101300 + 9810 * (1000 - y)")


def lone_sphere(run, diameter, density, temperature=293.15):
    """At the top of a column of still air."""
    table = run.folder / f"sphere_{run.count}.csv"
    table.write_text(f"x,y,u,v,diameter,temperature\n0.5,999,0,0,{diameter},{temperature}\n")
    return f"""
        subsection Mesh\nset Upper corner = 1, 1000\nend
        subsection Fluid\nset Frozen = true\nend
        subsection Initial state\nset Temperature = 293.15\nset Pressure = 101300\nend
        subsection Boundary default\nset Type = slip wall\nend
        subsection Output\nset Particle tables = true\nend
        subsection Cloud sphere
          set File = {table}\nset Material density = {density}\nset Specific heat = 800
        end
        """


def final_state(run, case, time, *settings):
    results = run(case, f"Time/End time = {time}", f"Time/Time step = {time / 200}", *settings)
    assert results.summary["warnings"] == []
    return results.particles(1)[0]


def fall_speed(run, diameter, density, time, *settings):
    case = lone_sphere(run, diameter, density)
    return -final_state(run, case, time, f"Gravity = 0, {-GRAVITY}", *settings)["v"]


def standard_drag(reynolds):
    """The fit of Morrison (2013) to the measured curve, which none of the laws uses."""
    crisis = reynolds / 263000
    return (24 / reynolds + 2.6 * (reynolds / 5) / (1 + (reynolds / 5)**1.52)
            + 0.411 * crisis**-7.94 / (1 + crisis**-8) + 0.25 * reynolds / (1e6 + reynolds))


@pytest.mark.parametrize("diameter, density, time, fluid", [
    (3e-5, 1000, 0.1, "air"), (2e-3, 1000, 6, "air"), (1e-2, 900, 12, "air"), (5e-3, 7800, 2, "water")])
def test_terminal_speeds_follow_the_standard_drag_curve(run, diameter, density, time, fluid):
    rho, mu, settings = (1.204, 1.813e-5, ()) if fluid == "air" else (1000, 1.002e-3, WATER)
    weight = 4 / 3 * (density / rho - 1) * GRAVITY * diameter
    expected = brentq(lambda v: standard_drag(rho * v * diameter / mu) * v**2 - weight, 1e-6, 50)
    assert fall_speed(run, diameter, density, time, *settings) == pytest.approx(expected, rel=0.04)


def test_smoke_slips_between_the_molecules(run):
    """Cunningham's factor for 0.1 um in room air is 2.9."""
    stokes = 1000 * GRAVITY * 1e-14 / (18 * 1.813e-5)
    assert fall_speed(run, 1e-7, 1000, 1e-3) == pytest.approx(2.9 * stokes, rel=0.03)


def test_a_cloud_behind_a_shock_moves_as_with_the_law_measured_for_it(run):
    default, boiko = (run(PRM / "shock_cloud.prm", f"Particles/Drag model = {model}")
                      for model in ("", "boiko"))
    assert default.summary["warnings"] == []
    momentum = boiko.history["particle_momentum_x"][-1]
    assert default.history["particle_momentum_x"][-1] == pytest.approx(momentum, rel=0.1)


@pytest.mark.parametrize("density, settings, viscosity, tolerance", [
    (2500, [], 1.002e-3, 1e-3),
    (2500, ["Fluid/Viscosity = 1e-3"], 1e-3, 1e-5),
    (2500, ["Fluid/Viscosity model = constant"], 1.002e-3, 1e-5),
    (900, ["Fluid/Viscosity = 1e-3"], 1e-3, 1e-4),
    (2500, ["Initial state/Temperature = 353.15", "Fluid/Liquid/Thermal expansion = 0"], 0.354e-3, 0.015),
])
def test_a_grain_sinks_or_rises_in_water_by_stokes_law(run, density, settings, viscosity, tolerance):
    speed = fall_speed(run, 2e-5, density, 0.1, *WATER, "Particles/Drag model = stokes", *settings)
    assert speed == pytest.approx((density - 1000) * GRAVITY * 4e-10 / (18 * viscosity), rel=tolerance)


def test_frozen_water_without_weight_gets_a_warning(run):
    results = run(lone_sphere(run, 1e-3, 2500), WATER[0], f"Gravity = 0, {-GRAVITY}", "Time/End time = 0")
    warning, = results.summary["warnings"]
    assert "buoyancy" in warning and "'Pressure'" in warning


def test_a_liquid_with_the_viscosity_law_of_a_gas_gets_a_warning(run):
    results = run(lone_sphere(run, 1e-3, 2500), *WATER, "Fluid/Viscosity model = sutherland",
                  "Time/End time = 0")
    warning, = results.summary["warnings"]
    assert "Fluid/Viscosity model" in warning


@pytest.mark.parametrize("temperature, viscosity", [(293.15, 1.002e-3), (333.15, 0.466e-3)])
def test_a_bead_cools_with_the_conductivity_and_prandtl_number_of_water(run, temperature, viscosity):
    end = final_state(run, lone_sphere(run, 2e-3, 2500, temperature + 30), 0.05, WATER[0],
                      "Fluid/Liquid/Thermal expansion = 0", f"Initial state/Temperature = {temperature}",
                      "Initial state/Velocity = 0, -0.1", "Particles/Drag model = none")
    nusselt = 2 + 0.6 * (1000 * 0.1 * 2e-3 / viscosity)**0.5 * (viscosity * 4180 / 0.6)**0.33
    rate = -np.log((end["temperature"] - temperature) / 30) / 0.05
    assert rate == pytest.approx(6 * 0.6 * nusselt / (2500 * 800 * 4e-6), rel=5e-3)
