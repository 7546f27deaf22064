"""Outlets under back pressure, backflow and gravity, and the mass flows of the history."""
import numpy as np
import pytest
from scipy.integrate import simpson

from ducts import (CONTRACTION, CP, DUCT, NOZZLE, SOUND, WATER, at, flow_out, heating, last_line, mach_at,
                   mach_in,
                   mass_flux, nozzle_shock, pressure_inlet, shock_position, steady, velocity_inlet)
from resuming import resume, run_in


def nozzle_after_a_rise_to(run, pressure, end):
    return last_line(run(DUCT, *NOZZLE, *pressure_inlet(1e5),
                         *at("right", f"Pressure = if(t > 0, {pressure}, 5e3)"),
                         *steady(), f"Time/End time = {end}"))


@pytest.mark.parametrize("pressure", [60e3, 75e3])
def test_a_back_pressure_drives_a_shock_in(run, pressure):
    line = nozzle_after_a_rise_to(run, pressure, 0.08)
    assert shock_position(line) == pytest.approx(nozzle_shock(pressure / 1e5), abs=0.01)
    assert line["pressure"][-1] == pytest.approx(pressure, rel=1e-3)


def test_a_back_pressure_below_that_of_a_normal_shock_stays_out(run):
    assert nozzle_after_a_rise_to(run, 49e3, 0.01)["mach"][-1] == pytest.approx(mach_in(2, True), rel=0.01)


@pytest.mark.parametrize("settings, temperature", [([], 300), (at("right", "Temperature = 400"), 400)])
def test_backflow_comes_from_a_reservoir(run, settings, temperature):
    results = run(DUCT, *at("left", "Type = outflow", "Pressure = 0.8e5"), *settings, "Time/End time = 0.15")
    line = last_line(results)
    assert flow_out(results) == pytest.approx(-0.1 * mass_flux(mach_at(1.25), 1e5, temperature), rel=1e-3)
    assert line["temperature"] * heating(line["mach"]) == pytest.approx(temperature, rel=1e-3)


def test_a_vacuum_fills_through_an_outlet(run):
    history = run(DUCT, "Initial state/Pressure = 100", "Mesh/Cells = 20, 1", "Time/End time = 0.02",
                  "Output/Interval = 1e-3").history
    assert history["boundary_right_mass_flow"][1] == pytest.approx(-0.1 * mass_flux(1, 1e5), rel=1e-6)
    gains = [history[total][1] - history[total][0] for total in ("fluid_energy", "fluid_mass")]
    assert gains[0] / gains[1] == pytest.approx(CP * 300, rel=1e-9)


def test_a_pipe_under_pressure_empties_at_the_speed_of_sound(run):
    """The centred expansion has 5/6 of the speed of sound at the open end."""
    results = run(DUCT, "Initial state/Pressure = 1e7", "Mesh/Cells = 30, 1", "Time/End time = 2e-3")
    assert flow_out(results) == pytest.approx(0.1 * 1e7 * np.sqrt(1.4 / (287 * 300)) * (5 / 6)**6, rel=0.01)


def test_a_tank_blows_down_through_a_choked_nozzle(run):
    history = run(DUCT, "Mesh/Cells = 24, 1", "Mesh/Mapping = x, y * (0.55 + 0.45 * cos(pi * x))",
                  "Initial state/Pressure = 1e6", "Time/End time = 0.015").history
    left = (1 + 0.2 * 0.01 / 0.055 * SOUND / 1.2**3 * 0.015)**-5
    assert history["fluid_mass"][-1] / history["fluid_mass"][0] == pytest.approx(left, rel=0.02)


@pytest.mark.parametrize("outlet", [[], at("right", "Pressure =")], ids=["with a pressure", "without"])
def test_a_vortex_with_backflow_leaves(run, outlet):
    swirl = "1200 * exp(-((x - 0.7)^2 + (y - 0.5)^2) / 0.03)"
    history = run(DUCT, "Mesh/Upper corner = 1, 1", "Mesh/Cells = 6, 6", *outlet,
                  f"Initial state/Velocity = 30 - (y - 0.5) * {swirl}, (x - 0.7) * {swirl}",
                  *at("left", "Type = inflow", "Velocity = 30, 0"), "Time/End time = 0.1").history
    assert history["fluid_momentum_x"][-1] / history["fluid_mass"][-1] == pytest.approx(30, rel=0.2)
    assert history["min_pressure"][-1] > 0.95e5


@pytest.mark.parametrize("settings", [
    [], ["Mesh/Mapping = x + 0.3 * y, y + 0.5 * sin(0.3 * x)"], ["Fluid/Face flux = lax-friedrichs"],
    at("default", "Type = outflow"),
    [*WATER, "Initial state/Pressure = 1e5 + 2.2e9 * (exp(-9.81 * y / 2.2e6) - 1)",
     "Initial state/Temperature = 293.15", "Time/End time = 0.2"],
], ids=["on top", "curved", "lax-friedrichs", "all round", "water"])
def test_a_fluid_at_rest_under_gravity_stays_so(run, settings):
    history = run(DUCT, "Gravity = 0, -9.81", "Mesh/Upper corner = 10, 10", "Mesh/Cells = 4, 4",
                  "Initial state/Pressure = 1e5 * exp(-9.81 * y / (287 * 300))", *at("right", "Pressure ="),
                  *at("top", "Type = outflow"), *at("bottom", "Type = slip wall"), "Time/End time = 1",
                  *settings).history
    assert history["fluid_mass"][-1] == pytest.approx(history["fluid_mass"][0], rel=1e-7)
    assert abs(history["fluid_momentum_y"][-1]) < 1e-4 * history["fluid_mass"][0]


@pytest.mark.parametrize("settings, ranks", [
    (velocity_inlet("5e4 * t, 0"), 2),
    ([*pressure_inlet("1e5 + 2e7 * t"), "Fluid/Shock capturing = artificial viscosity"], 1),
    ([*at("left", "Type = inflow", "Velocity = 5e4 * t, 0"), *at("right", "Pressure ="),
      "Fluid/Face flux = roe",
      *at("top", "Type = far field"), "Fluid/Equations = navier-stokes", "Mesh/Depth = 0.3"], 1),
])
def test_the_mass_flows_are_what_the_fluid_loses(run, settings, ranks):
    history = run(DUCT, *CONTRACTION, *settings, "Time/End time = 4e-3", "Output/Interval = 4e-5",
                  ranks=ranks).history
    flows = [name for name in history.dtype.names if name.startswith("boundary_")]
    assert "boundary_bottom_mass_flow" not in flows
    lost = simpson(sum(history[name] for name in flows), x=history["time"])
    assert lost == pytest.approx(history["fluid_mass"][0] - history["fluid_mass"][-1], rel=1e-4)


def test_a_history_without_mass_flows_is_resumed(tmp_path):
    run_in(tmp_path, "Time/End time = 2e-6")
    table = tmp_path / "history.csv"
    rows = [row.rsplit(",", 2) for row in table.read_text().splitlines()]
    assert rows[0][1:] == ["boundary_left_mass_flow", "boundary_right_mass_flow"]
    table.write_text("".join(row[0] + "\n" for row in rows))
    history = resume(tmp_path, "Time/End time = 4e-6").history
    assert np.isnan(history["boundary_left_mass_flow"][0]) and history["boundary_left_mass_flow"][-1] < 0
    assert np.isfinite(history["fluid_mass"]).all()
