"""Radiation, the heat of drag and the fluid's mean over large particles, in every time scheme."""
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from running import PRM
from test_coupled import IN_A_PLANE, totals

RELAXATION = PRM / "relaxation.prm"
SMALL = [*IN_A_PLANE, "Fluid/Degree = 1", "Cloud dust/Parcels = 144", "Output/Interval =",
         "Output/Fluid series = false", "Output/Particle series = false"]
FROZEN = ["Fluid/Frozen = true", "Coupling/Mode = one-way"]
HOT_AND_STILL = [*SMALL, "Initial state/Velocity = 0, 0", "Cloud dust/Temperature = 2000",
                 "Cloud dust/Emissivity = 0.8"]
COOLING = 6 * 0.8 * 5.67e-8 / (2500 * 10e-6 * 800)  # dT/dt over T^4
ORDERS = {"rk4": 2, "staggered": 1, "bdf2": 2}
schemes = pytest.mark.parametrize("scheme", ORDERS)


def energy_budget(history):
    _, energy = totals(history)
    return energy + history["radiated_energy"] - history["chemical_energy"]


def temperature_after_cooling(time, far_field):
    if far_field == 0:
        return 2000 / np.cbrt(1 + 3 * COOLING * 2000**3 * time)

    def clock(temperature):
        ratio = temperature / far_field
        return (np.arctanh(1 / ratio) + np.arctan(ratio)) / (2 * COOLING * far_field**3)

    return brentq(lambda temperature: clock(temperature) - clock(2000) - time, far_field + 1e-9, 2000)


@schemes
@pytest.mark.parametrize("far_field", [pytest.param(0, marks=pytest.mark.long), 1000])
def test_radiative_cooling(run, scheme, far_field):
    errors = []
    for step in (1e-4, 5e-5):
        results = run(RELAXATION, *HOT_AND_STILL, *FROZEN, "Particles/Heat model = none",
                      f"Time/Scheme = {scheme}", "Particles/Radiation = far field",
                      f"Particles/Far field temperature = {far_field}", "Time/End time = 0.02",
                      f"Time/Time step = {step}")
        exact = temperature_after_cooling(0.02, far_field)
        errors.append(abs(results.particles(1)["temperature"] / exact - 1).max())
        first, last = results.history
        assert last["radiated_energy"] == pytest.approx(
            first["particle_thermal_energy"] - last["particle_thermal_energy"], rel=1e-10)
    assert errors[1] < {"rk4": 1e-5, "bdf2": 1e-5, "staggered": 2e-3}[scheme]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(ORDERS[scheme], abs=0.1)


@schemes
def test_long_steps_find_the_balance_of_radiation_and_convection(run, scheme):
    parcels = run(RELAXATION, *HOT_AND_STILL, *FROZEN, f"Time/Scheme = {scheme}",
                  "Particles/Radiation = far field", "Particles/Far field temperature = 3000",
                  "Time/End time = 30", "Time/Time step = 10").particles(1)
    rate = 12 * 1.8e-5 * 1004.5 / 0.71 / (2500 * 10e-6**2 * 800)
    balance = brentq(lambda t: rate * (1e5 / (1.2 * 287) - t) + COOLING * (3000**4 - t**4), 0, 3000)
    assert parcels["temperature"] == pytest.approx(balance, rel=1e-7)


@pytest.mark.parametrize("scheme, radiation", [
    ("rk4", "far field"), ("staggered", "optically thick"), ("bdf2", "far field"),
    pytest.param("rk4", "optically thick", marks=pytest.mark.long),
    pytest.param("staggered", "far field", marks=pytest.mark.long)])
def test_all_sources_against_the_equations_of_a_uniform_mixture(run, scheme, radiation):
    surroundings, absorbed = (500, 0) if radiation == "far field" else (0, 1)

    def rates(_, state):
        u, v, t_gas, t_dust = state
        drag = 18 * 1.8e-5 / (2500 * 3e-6**2) * (u - v)
        convection = 12 * 1.8e-5 * 1004.5 / 0.71 / (2500 * 3e-6**2) * (t_gas - t_dust)
        emission = 6 * 5.67e-8 / (2500 * 3e-6) * (t_dust**4 - surroundings**4)
        drag_heat = 3 * drag * (u - v)
        return [-0.5 * drag, drag, 0.5 * (0.25 * drag_heat - convection + absorbed * emission) / 717.5,
                (0.75 * drag_heat + convection - emission) / (600 + 0.1 * t_dust)]

    exact = solve_ivp(rates, (0, 4e-5), [300, 0, 1e5 / (1.2 * 287), 3000], rtol=1e-12, atol=1e-12).y[3, -1]
    errors = []
    for step in (1e-6, 5e-7):
        results = run(RELAXATION, *SMALL, "Initial state/Velocity = 300, 0", "Cloud dust/Diameter = 3e-6",
                      "Cloud dust/Parcels = 2304", "Cloud dust/Temperature = 3000",
                      "Cloud dust/Specific heat = 600 + 0.1*T", f"Particles/Radiation = {radiation}",
                      "Particles/Far field temperature = 500", "Particles/Drag heat share = 0.75",
                      "Particles/Drag heat factor = 3", "Time/End time = 4e-5", f"Time/Scheme = {scheme}",
                      f"Time/Time step = {step}")
        errors.append(results.particles(1)["temperature"].mean() / exact - 1)
        budget = energy_budget(results.history)
        assert budget[1] == pytest.approx(budget[0], rel=1e-13)
        assert (results.history["radiated_energy"][1] > 0) == (radiation == "far field")
    assert np.log2(errors[0] / errors[1]) == pytest.approx(ORDERS[scheme], abs=0.15)


@schemes
def test_a_particle_that_stops_within_a_step_keeps_its_share_of_the_heat(run, scheme):
    results = run(RELAXATION, *SMALL, *FROZEN, "Particles/Heat model = none",
                  "Particles/Drag heat share = 0.5", "Particles/Drag heat factor = 4",
                  "Cloud dust/Diameter = 1e-8", f"Time/Scheme = {scheme}", "Time/Time step = 5e-4")
    dissipated = 0.5 * 20**2
    rise = results.particles(1)["temperature"] - results.particles(0)["temperature"]
    assert rise == pytest.approx(0.5 * 4 * dissipated / 800, rel=1e-5)
    last = results.history[-1]
    assert last["chemical_energy"] == pytest.approx(3 * dissipated * last["particle_mass"], rel=1e-5)


@pytest.mark.parametrize("scheme, ranks, sides", [
    ("rk4", 1, ["Mesh/Periodic = left : right, bottom : top"]),
    ("bdf3", 1, ["Mesh/Periodic = left : right, bottom : top"]),
    ("staggered", 3, ["Mesh/Periodic = bottom : top", "Boundary default/Type = symmetry"])])
def test_a_large_particle_feels_the_mean_over_its_volume(run, scheme, ranks, sides):
    results = run(RELAXATION, *SMALL, *FROZEN, *sides, "Mesh/Cells = 12, 12", "Fluid/Degree = 5",
                  "Initial state/Velocity = sin(20*pi*x), cos(20*pi*x)*sin(20*pi*y)",
                  "Cloud dust/Diameter = 0.025", "Cloud dust/Placement = random",
                  "Coupling/Volume averaging = true", f"Time/Scheme = {scheme}", "Time/End time = 1e-3",
                  "Time/Time step = 1e-3", ranks=ranks)

    def mean_of_wave(wave_number):
        phase = wave_number * 0.0125
        return 3 * (np.sin(phase) - phase * np.cos(phase)) / phase**3

    parcels, k = results.particles(1), 20 * np.pi
    gain = 1e-3 * 18 * 1.8e-5 / (2500 * 0.025**2)
    x, y = k * parcels["x"], k * parcels["y"]
    assert parcels["u"] / gain == pytest.approx(mean_of_wave(k) * np.sin(x), abs=1e-4)
    assert parcels["v"] / gain == pytest.approx(mean_of_wave(np.sqrt(2) * k) * np.cos(x) * np.sin(y),
                                                abs=1e-4)


def test_a_liquid_under_tension_is_sampled_like_any_other(run):
    def parcels(reference_pressure):
        return run(PRM / "near_field_suspension.prm", *FROZEN, "Time/End time = 0.01", "Output/Interval =",
                   "Output/Particle tables = true", "Initial state/Density = 1000 + 50*sin(2*pi*x)",
                   "Initial state/Velocity = sin(2*pi*y), 0, 0",
                   "Initial state/Temperature = 300 + 50*cos(2*pi*z)",
                   f"Fluid/Liquid/Reference pressure = {reference_pressure}").particles(1)

    compressed, stretched = parcels(1e6), parcels(1e3)
    for name in ("u", "temperature"):
        assert stretched[name] == pytest.approx(compressed[name], rel=1e-12)


def test_radiation_to_the_far_field_needs_its_temperature(run):
    assert "Far field temperature" in run(RELAXATION, "Particles/Radiation = far field",
                                          status=2).process.stderr


@pytest.mark.parametrize("loading", [1, 5])
def test_heavy_fine_dust_releases_heat_for_the_energy_that_it_dissipates(run, loading):
    """The parcels' random motion dies out, while the gas hardly moves."""
    history = run(RELAXATION, *SMALL, "Initial state/Velocity = 0, 0", "Cloud dust/Parcels = 2304",
                  "Cloud dust/Velocity spread = 20", "Cloud dust/Diameter = 3e-7", "Time/End time = 4e-3",
                  f"Cloud dust/Mass loading = {loading}", "Particles/Drag heat factor = 2").history
    lost = -np.diff(history["particle_kinetic_energy"])[0]
    assert history["chemical_energy"][-1] == pytest.approx(lost, rel=0.05)
