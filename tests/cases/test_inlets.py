"""Inlets hold what they are given, from a fluid at rest."""
import numpy as np
import pytest
from scipy.optimize import brentq, fsolve

from ducts import (CLOSED, CONTRACTION, CP, DENSITY, DUCT, NOZZLE, NOZZLE_THROAT, R, SLIT, SOUND, WATER, at,
                   flow_in, flow_out, heating, last_line, mach_at, mach_in, mass_flux, mass_inlet,
                   nozzle_shock, pressure_inlet, shock_position, steady, velocity_inlet)

# Isothermal Poiseuille flow of a gas: the square of the pressure falls linearly.
SLIT_FLOW = 1.2e-3
SLIT_PRESSURE = np.sqrt(1e10 + 24 * 1.8e-5 * SLIT_FLOW * R * 300 * 0.02 / 1e-12)
PARABOLA = "6 * y / 1e-4 * (1 - y / 1e-4)"


@pytest.mark.parametrize("inlet", [
    velocity_inlet(f"{SLIT_FLOW / 1e-4 * R * 300 / SLIT_PRESSURE} * {PARABOLA}, 0"),
    mass_inlet(SLIT_FLOW), mass_inlet(f"{SLIT_FLOW} * {PARABOLA}"),
    pressure_inlet(SLIT_PRESSURE + 90),  # with the mean dynamic pressure of the stream
], ids=["velocity", "mass flow", "mass flow profile", "total pressure"])
def test_poiseuille_flow(run, inlet):
    results = run(DUCT, *SLIT, *inlet, *steady())
    line = last_line(results)
    assert [flow_in(results), flow_out(results)] == pytest.approx([SLIT_FLOW] * 2, rel=0.01)
    assert line["pressure"][100] - 1e5 == pytest.approx(np.sqrt((SLIT_PRESSURE**2 + 1e10) / 2) - 1e5,
                                                        rel=0.01)
    assert line["density"][100] * line["velocity_x"][100] == pytest.approx(1.5e4 * SLIT_FLOW, rel=0.01)
    assert results.summary["warnings"] == []


EXIT_MACH = mach_at(1.06)
ENTRY_MACH = mach_in(2 * mass_flux(1, 1) / mass_flux(EXIT_MACH, 1), False)
ENTRY_TEMPERATURE = 320 / heating(ENTRY_MACH)
CONTRACTION_FLOW = 0.05 * mass_flux(EXIT_MACH, 1.06e5, 320)
CONTRACTION_INLETS = {
    "velocity": velocity_inlet(f"{ENTRY_MACH * np.sqrt(1.4 * R * ENTRY_TEMPERATURE)}, 0", ENTRY_TEMPERATURE),
    "total pressure": pressure_inlet(1.06e5, 320), "mass flow": mass_inlet(CONTRACTION_FLOW, 320)}


@pytest.mark.parametrize("inlet", CONTRACTION_INLETS)
@pytest.mark.parametrize("scheme", [
    steady(), steady("explicit"), ["Time/End time = 0.5"],
    ["Time/End time = 0.5", "Time/Scheme = bdf2", "Time/Time step = 2e-3"],
], ids=["implicit steady", "explicit steady", "explicit", "bdf2"])
def test_a_contraction(run, inlet, scheme):
    results = run(DUCT, *CONTRACTION, *CONTRACTION_INLETS[inlet], *scheme)
    line = last_line(results)
    assert [flow_in(results), flow_out(results)] == pytest.approx([CONTRACTION_FLOW] * 2, rel=0.01)
    assert line["mach"][[0, -1]] == pytest.approx([ENTRY_MACH, EXIT_MACH], rel=0.01)
    assert line["temperature"] * heating(line["mach"]) == pytest.approx(320, rel=1e-3)
    assert results.summary["warnings"] == []


def test_a_mass_flow_inlet_lets_a_straight_duct_settle(run):
    results = run(DUCT, *mass_inlet(3), "Time/End time = 0.3")
    assert last_line(results)["velocity_x"] == pytest.approx(30 / DENSITY, rel=0.01)


def test_explicit_steps_find_the_steady_flow_of_a_duct_that_rings(run):
    results = run(DUCT, *velocity_inlet("5, 0"), *at("right", "Pressure = 101325"), *steady("explicit"))
    assert last_line(results)["velocity_x"] == pytest.approx(5, rel=1e-4)
    assert results.summary["status"] == "completed"


CHOKED_FLOW = NOZZLE_THROAT * mass_flux(1, 1e5)
RESERVOIR = at("left", "Type = inflow", "Boundary model = reservoir", "Total pressure = 1e5",
               "Total temperature = 300")


@pytest.mark.parametrize("settings", [
    [*pressure_inlet(1e5), *steady()], [*mass_inlet(CHOKED_FLOW), *steady()], [*RESERVOIR, *steady()],
    [*pressure_inlet(1e5), "Time/End time = 0.08"],
], ids=["total pressure", "mass flow", "reservoir", "in time"])
def test_a_choked_nozzle_with_a_shock(run, settings):
    results = run(DUCT, *NOZZLE, *at("right", "Pressure = 75e3"), *settings)
    line = last_line(results)
    assert [flow_in(results), flow_out(results)] == pytest.approx([CHOKED_FLOW] * 2, rel=0.01)
    assert line["pressure"][0] * heating(line["mach"][0])**3.5 == pytest.approx(1e5, rel=1e-3)
    assert shock_position(line) == pytest.approx(nozzle_shock(0.75), abs=0.01)
    assert results.summary["warnings"] == []


@pytest.mark.parametrize("inlet", [pressure_inlet(5e5), mass_inlet(0.1 * mass_flux(1, 5e5))])
def test_an_inlet_chokes(run, inlet):
    results = run(DUCT, "Mesh/Mapping = x, y * (1 + x)", *inlet, *at("right", "Pressure = 1e4"), *steady())
    assert flow_in(results) == pytest.approx(0.1 * mass_flux(1, 5e5), rel=1e-6)
    assert last_line(results)["mach"][-1] == pytest.approx(mach_in(2, True), rel=0.02)


@pytest.mark.parametrize("scheme", ["rk3", "bdf2", "staggered"])
def test_a_piston_sends_its_wave(run, scheme):
    results = run(DUCT, "Mesh/Cells = 16, 1", *velocity_inlet("0.1 * sin(2000 * t)^3, 0"),
                  f"Time/Scheme = {scheme}",
                  "Time/Time step = 2e-6", "Time/End time = 2.5e-3")
    line = last_line(results)
    speed = 0.1 * np.sin(2000 * np.maximum(2.5e-3 - line["x"] / SOUND, 0))**3
    assert line["velocity_x"] == pytest.approx(speed, abs=3e-3)
    assert line["pressure"] - 1e5 == pytest.approx(DENSITY * SOUND * speed, abs=3e-3 * DENSITY * SOUND)


@pytest.mark.parametrize("flux", ["hllc", "roe", "lax-friedrichs"])
def test_a_tank_gains_the_mass_and_enthalpy_that_it_is_fed(run, flux):
    history = run(DUCT, *CLOSED, *mass_inlet("200 * t", 400), f"Fluid/Face flux = {flux}",
                  "Time/End time = 0.02",
                  "Output/Interval = 0.005").history
    fed = 100 * history["time"]**2
    assert history["boundary_left_mass_flow"] == pytest.approx(-200 * history["time"], rel=1e-12)
    assert history["fluid_mass"] - history["fluid_mass"][0] == pytest.approx(fed, rel=1e-9)
    assert history["fluid_energy"] - history["fluid_energy"][0] == pytest.approx(CP * 400 * fed, rel=1e-9)


@pytest.mark.parametrize("inlet", [pressure_inlet(1.1e5),
                                   mass_inlet(0.1 * 0.8 * mass_flux(mach_at(1.1), 1.1e5))])
def test_the_flow_direction(run, inlet):
    case = DUCT.replace("subsection Boundary default\n  set Type = slip wall\nend\n", "")
    line = last_line(run(case, "Mesh/Periodic = bottom: top", *inlet, *at("left", "Flow direction = 4, 3"),
                         *steady()))
    assert line["velocity_y"] / line["velocity_x"] == pytest.approx(0.75, rel=1e-4)
    assert line["mach"] == pytest.approx(mach_at(1.1), rel=1e-4)


@pytest.mark.parametrize("inlet", [velocity_inlet("2, 0"), pressure_inlet(1.08e5), mass_inlet(200)])
def test_water_obeys_bernoulli(run, inlet):
    results = run(DUCT, *WATER, *CONTRACTION, *inlet, *steady())
    line = last_line(results)
    assert flow_out(results) == pytest.approx(200, rel=0.01)
    assert line["pressure"][0] - 1e5 == pytest.approx(6000, rel=0.01)


SLOW_WATER = [*WATER, "Fluid/Equations = navier-stokes", "Fluid/Viscosity model = constant",
              "Fluid/Viscosity = 1e-3", *at("default", "Type = no-slip wall"), *steady()]


def test_slow_water_is_not_taken_for_steady_too_soon(run):
    """Starting it takes 30 kPa, and keeping it going 4.8 Pa."""
    results = run(DUCT, *SLIT, *SLOW_WATER, "Mesh/Upper corner = 0.02, 1e-3", "Mesh/Cells = 8, 2",
                  *velocity_inlet("0.12 * y / 1e-3 * (1 - y / 1e-3), 0"))
    assert results.table("wall_bottom")["shear"] == pytest.approx(6 * 1e-3 * 0.02 / 1e-3, rel=0.003)
    assert last_line(results)["pressure"][0] - 1e5 == pytest.approx(4.8, rel=0.01)


def test_rayleigh_flow(run):
    results = run(DUCT, *pressure_inlet(1.5e5), "Fluid/Energy source = 6e7", *steady())

    def mismatch(machs):
        entry, leaving = machs
        heated = 300 + 6e6 / (CP * 0.1 * mass_flux(entry, 1.5e5))
        return [1.5 / heating(entry)**3.5 * (1 + 1.4 * entry**2) - (1 + 1.4 * leaving**2),
                mass_flux(leaving, 1e5 * heating(leaving)**3.5, heated) / mass_flux(entry, 1.5e5) - 1]
    assert last_line(results)["mach"][[0, -1]] == pytest.approx(fsolve(mismatch, [0.3, 0.6]), rel=1e-3)


@pytest.mark.long
def test_explicit_steps_damp_the_sound_trapped_ahead_of_a_throat(run):
    results = run(DUCT, "Mesh/Upper corner = 0.3, 1", "Mesh/Cells = 40, 3", "Output/Line axis/To = 0.3, 0",
                  "Mesh/Mapping = x, y * 0.01 * (1.5 + 0.5 * cos(pi * x / 0.15))", *pressure_inlet(1e5),
                  *at("right", "Pressure = 75e3"), *steady("explicit"))
    assert results.summary["status"] == "completed"
    assert flow_out(results) == pytest.approx(CHOKED_FLOW, rel=1e-4)


def test_a_curved_inlet_in_3d_on_three_ranks(run):
    results = run(DUCT, "Dimension = 3", "Mesh/Upper corner = 1, 0.1, 0.1", "Mesh/Cells = 3, 2, 2",
                  "Mesh/Mapping = x + 2 * (1 - x) * (y * (0.1 - y) + z * (0.1 - z)), y, z",
                  "Output/Line axis/From = 0.5, 0, 0", "Output/Line axis/To = 1, 0.1, 0.1",
                  "Fluid/Degree = 2",
                  *mass_inlet(0.5), *steady(), ranks=3)
    mach = brentq(lambda m: 0.01 * mass_flux(m, 1e5 * heating(m)**3.5) - 0.5, 0, 1)
    assert flow_in(results) == pytest.approx(0.5, rel=1e-12)
    assert np.mean(last_line(results)["mach"]) == pytest.approx(mach, rel=0.05)
    assert flow_out(results) == pytest.approx(0.5, rel=1e-4)


def test_suction_keeps_the_wall_from_slipping(run):
    """Between a porous wall at rest and one that moves, u = U (1 - exp(-v y / nu)) / (1 - exp(-v h / nu))."""
    case = DUCT.replace("subsection Boundary right\n  set Type = outflow\n  set Pressure = 1e5\nend\n", "")
    line = last_line(run(
        case, "Mesh/Periodic = left: right", "Mesh/Upper corner = 1, 1", "Mesh/Cells = 1, 6",
        "Fluid/Equations = navier-stokes", "Fluid/Viscosity model = constant",
        f"Fluid/Viscosity = {DENSITY / 4}",
        *at("bottom", "Type = velocity inlet", "Velocity = 0, -1"),
        *at("top", "Type = inflow", "Velocity = 2, -1"), "Output/Line axis/To = 0, 1", *steady()))
    assert line["velocity_x"] == pytest.approx(2 * np.expm1(-4 * line["y"]) / np.expm1(-4), abs=2e-3)


@pytest.mark.parametrize("settings, words", [
    (at("left", "Type = velocity inlet"), "Velocity"),
    (at("left", "Type = total pressure inlet"), "Total pressure"),
    (at("left", "Type = mass flow inlet"), "Mass flow"),
    (velocity_inlet("500 * t, 0"), "Type = inflow"),
    (mass_inlet("0.5 - t"), "not negative"),
    (pressure_inlet(-1), "Total pressure"),
    ([*pressure_inlet(2e5), *at("left", "Flow direction = 0, 1")], "must point into the domain"),
])
def test_what_cannot_be_held_is_refused_before_the_run(run, settings, words):
    errors = run(DUCT, *settings, "Time/End time = 1", status=2, options=["--check"]).process.stderr
    assert words in errors and errors.count("Error:") == 1


@pytest.mark.parametrize("inlet, key", [
    (velocity_inlet("5, 0"), "Pressure"), (mass_inlet(1), "Temperature"), (pressure_inlet(2e5), "Mass flow")])
def test_a_key_that_an_inlet_cannot_hold_gets_a_warning(run, inlet, key):
    warning, = run(DUCT, *inlet, *at("left", f"{key} = 500"), "Time/End time = 0").summary["warnings"]
    assert f"Boundary left/{key}" in warning and "no effect" in warning
