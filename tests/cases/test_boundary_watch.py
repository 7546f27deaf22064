"""Warnings about open boundaries that do not give the flow that was meant."""
import pytest

from ducts import CLOSED, CONTRACTION, DUCT, SLIT, at, mach_at, mass_inlet, steady, velocity_inlet

INFLOW = at("left", "Type = inflow", "Velocity = 5, 0")
RESERVOIR = at("left", "Type = inflow", "Boundary model = reservoir", "Total pressure = 1.2e5",
               "Total temperature = 300")
GRAVITY = ["Gravity = 0, -9.81", "Mesh/Upper corner = 1, 1", "Time/End time = 0.05",
           "Initial state/Pressure = 1e5 * exp(-9.81 * y / (287 * 300))"]


@pytest.mark.parametrize("settings, words", [
    ([*SLIT, *INFLOW, *steady()], ["Boundary left/Type", "velocity inlet"]),
    ([*CONTRACTION, *INFLOW, "Boundary left/Velocity = 50, 0", *steady()],
     ["settled away", "velocity inlet"]),
    ([*INFLOW, *at("right", "Pressure = 101325"), "Time/End time = 0.1"], ["settled away", "velocity inlet"]),
    ([*INFLOW, *CLOSED, "Time/End time = 1", "Time/Scheme = bdf2", "Time/Time step = 0.05"],
     ["settled away"]),
    ([*RESERVOIR, *at("left", "Mach number = 0.2"), "Time/End time = 0.1"], ["remove 'Mach number'"]),
    ([*RESERVOIR, *at("left", "Mach number = 0"), *steady()], ["remove 'Mach number'"]),
    ([*INFLOW, "Boundary left/Velocity = 500, 0", *CLOSED, "Time/End time = 0.1"],
     ["shock", "back pressure"]),
    ([*velocity_inlet("5, 0"), "Time/End time = 0.2"], ["swings", "Steady state"]),
    ([*mass_inlet(1), *at("right", "Pressure ="), "Time/End time = 0.05"],
     ["Boundary right/Type", "'Pressure'"]),
    (GRAVITY, ["Boundary right/Pressure", "11.4 Pa", "hydrostatic"]),
])
def test_one_warning_names_the_remedy(run, settings, words):
    warning, = run(DUCT, *settings).summary["warnings"]
    assert all(word in warning for word in words), warning


def test_ranks_agree_on_a_warning(run):
    results = run(DUCT, *INFLOW, *at("right", "Pressure = 101325"), "Time/End time = 0.05", ranks=2)
    assert results.process.stderr.count("settled away") == 1


@pytest.mark.parametrize("settings", [
    [*INFLOW, "Time/End time = 0.1"],
    [*INFLOW, "Initial state/Pressure = 1e5 + 2e4 * sin(pi * x)^4", "Time/End time = 0.1"],
    [*INFLOW, *at("right", "Pressure = 1e5 + 1000 * sin(100 * t)"), "Time/End time = 0.2"],
    [*at("left", "Type = inflow", "Velocity = sin(300 * t), 0"), *CLOSED, "Time/End time = 0.2"],
    [*RESERVOIR, *at("left", f"Mach number = {mach_at(1.2)}"), *steady()],
    [*INFLOW, *CLOSED, "Fluid/Frozen = true", "Time/End time = 0.1"],
    [*velocity_inlet("5, 0"), *steady(), "Time/End time = 0.2"],
    [*GRAVITY, *at("right", "Pressure = 1e5 * exp(-9.81 * y / (287 * 300))")],
], ids=["start", "pulse", "slow waves", "wave maker", "right Mach number", "frozen", "steady start",
        "hydrostatic"])
def test_no_false_alarm(run, settings):
    assert run(DUCT, *settings).summary["warnings"] == []
