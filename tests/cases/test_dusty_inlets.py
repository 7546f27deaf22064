"""An injector at an inlet follows the gas that really enters."""
import numpy as np
import pytest

from ducts import (CONTRACTION, DUCT, R, at, flow_in, heating, last_line, mass_inlet, pressure_inlet, steady,
                   velocity_inlet)
from resuming import resume, run_in

DUSTY = DUCT + """
subsection Injector dust
  set Boundary = left
  set Mass loading = 1
  set Parcels per second = 4e4
  set Diameter = 2e-6
  set Material density = 2500
  set Specific heat = 800
end
subsection Output
  set Particle tables = true
end
"""


@pytest.mark.parametrize("inlet, entry", [
    (velocity_inlet("40, 0", 320), lambda row: [row["velocity_x"] / 40, row["temperature"] / 320]),
    (mass_inlet(4, 320), lambda row: [row["density"] * row["velocity_x"] / 40,
                                      row["temperature"] * heating(row["mach"]) / 320]),
    (pressure_inlet(1.06e5, 320), lambda row: [(row["pressure"] * heating(row["mach"])**3.5 - 1e5) / 6000,
                                               row["temperature"] * heating(row["mach"]) / 320]),
], ids=["velocity", "mass flow", "total pressure"])
def test_an_inlet_holds_under_a_mass_loading_of_one(run, inlet, entry):
    results = run(DUSTY, *CONTRACTION, *inlet, *steady(), "Injector dust/Diameter = 2e-5",
                  "Time/End time = 0.2")
    assert entry(last_line(results)[0]) == pytest.approx([1, 1], rel=0.01)
    dust = results.particles(1)
    newest = dust[-100:]
    mass = 2500 * np.pi / 6 * newest["diameter"]**3 * newest["weight"]
    assert 4e4 * mass.mean() == pytest.approx(flow_in(results), rel=0.01)


@pytest.mark.parametrize("inlet", [
    velocity_inlet("2e6 * t * y * (1 - 10 * y), 0", 350), mass_inlet("2e4 * t * y", 350), mass_inlet(3, 350),
    pressure_inlet("1e5 + 5e6 * t * (1 + y)", 350),
], ids=["velocity", "mass flow", "constant mass flow", "total pressure"])
@pytest.mark.parametrize("scheme, ranks", [("rk3", 2), ("bdf2", 1), ("staggered", 1)])
def test_as_much_dust_enters_as_gas(run, inlet, scheme, ranks):
    """Sound does not reach the outlet."""
    history = run(DUSTY, "Mesh/Cells = 8, 2", "Mesh/Mapping = x + y * (0.1 - y), y", *inlet,
                  f"Time/Scheme = {scheme}",
                  "Time/Time step = 4e-6", "Injector dust/Parcels per second = 2e5", "Time/End time = 1.5e-3",
                  ranks=ranks).history
    assert history["particle_mass"][-1] == pytest.approx(history["fluid_mass"][-1] - history["fluid_mass"][0],
                                                         rel=0.01)


def test_dust_starts_as_fast_and_as_warm_as_the_gas(run):
    results = run(DUSTY, *pressure_inlet(1.3e5, 350), *steady(), "Coupling/Mode = one-way",
                  "Particles/Drag model = none", "Particles/Heat model = none", "Time/End time = 1e-3")
    dust, temperature = results.particles(1), 350 / 1.3**(2 / 7)
    assert dust["temperature"] == pytest.approx(temperature, rel=1e-4)
    assert dust["u"] == pytest.approx(np.sqrt(7 * R * (350 - temperature)), rel=1e-4)


def test_dust_waits_for_gas_that_is_drawn_in_later(run):
    history = run(DUSTY, "Dimension = 3", "Mesh/Upper corner = 1, 0.1, 0.1", "Mesh/Cells = 8, 2, 1",
                  "Output/Line axis/From = 0, 0, 0", "Output/Line axis/To = 1, 0, 0", "Fluid/Degree = 2",
                  *pressure_inlet(0.99e5), *at("right", "Pressure = 0.9e5"), "Time/End time = 6e-3",
                  "Output/Interval = 1e-4", "Time/Time step = 5e-5").history
    entered = np.trapz(np.maximum(-history["boundary_left_mass_flow"], 0), history["time"])
    assert history["boundary_left_mass_flow"][10] > 0 and history["particle_mass"][10] == 0
    assert history["particle_mass"][-1] == pytest.approx(entered, rel=0.01)


@pytest.mark.parametrize("inlet", [pressure_inlet("1e5 + 1e7 * t"), mass_inlet(3)])
def test_a_resumed_run_injects_the_same(tmp_path, inlet):
    case = tmp_path / "case.prm"
    case.write_text(DUSTY)
    settings = [*inlet, "Output/Interval = 1e-3"]
    whole = run_in(tmp_path / "whole", *settings, "Time/End time = 2e-3", case=case)
    run_in(tmp_path / "parts", *settings, "Time/End time = 1e-3", case=case)
    parts = resume(tmp_path / "parts", *settings, "Time/End time = 2e-3", case=case)
    assert len(whole.particles(2)) == 80 and parts.particles(2).tolist() == whole.particles(2).tolist()
