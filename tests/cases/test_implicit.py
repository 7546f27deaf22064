"""The BDF schemes, with the parcels."""
from functools import partial

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from resuming import KEEP_ALL, assert_identical, copy_with_checkpoints_until, resume, run_in
from running import PRM, relative_l1
from shock_tube import SOD_TUBE
from test_coupled import totals

LONG = pytest.mark.long
RELAXATION = PRM / "relaxation.prm"
TAU = 2500 * 10e-6**2 / (18 * 1.8e-5)

# One periodic cell, in which a lattice of parcels acts like a uniform cloud.
UNIFORM = ["Mesh/Cells = 1, 1, 1", "Mesh/Upper corner = 10, 10, 10", "Fluid/Degree = 1",
           "Cloud dust/Parcels = 8", "Coupling/Kernel = delta", "Initial state/Velocity = 0, 0, 0",
           "Output/Fluid series = false", "Output/Particle series = false"]

VISCOUS_TUBE = ["Mesh/Upper corner = 1, 0.02", "Mesh/Cells = 60, 1", "Mesh/Periodic = bottom : top",
                "Fluid/Equations = navier-stokes", "Fluid/Viscosity model = constant",
                "Fluid/Viscosity = 2e-3", "Initial state/Density = 0.5625 - 0.4375*tanh(100*(x - 0.5))",
                "Initial state/Pressure = 0.55 - 0.45*tanh(100*(x - 0.5))"]


def assert_conserves(history):
    for total in totals(history):
        assert total == pytest.approx(total[0], rel=1e-11, abs=0)


def relaxation_errors(run, scheme, power, *settings):
    """Of both phases' velocity and energy, and of the path, against the ODEs of a uniform mixture.

    The drag is nonlinear. A force that varies in time gives the gas a rate of its own, so that the backward
    differences count too. The cell is so large that the parcels hardly move in it.
    """
    end, density, loading, viscosity, diameter = 1e-3, 1.2, 0.5, 1.8e-5, 10e-6
    heat, start_temperature = 287 / 0.4, 1e5 / (287 * 1.2)

    def rates(time, state):
        gas, energy, dust, temperature, _ = state
        drag = (gas - dust) / TAU * (1 + 0.15 * (density * abs(gas - dust) * diameter / viscosity)**0.687)
        gap = (energy - gas**2 / 2) / heat - temperature
        heating = 12 * viscosity * 1.4 * heat / 0.71 / (2500 * diameter**2) * gap
        return [1e4 * np.cos(2e3 * time) - loading * drag, power - loading * (drag * dust + heating), drag,
                heating / 800, dust]

    start = [0, heat * start_temperature, -20, 330, 0]
    exact = solve_ivp(rates, (0, end), start, "DOP853", rtol=1e-13, atol=1e-13).y
    results = run(RELAXATION, *UNIFORM, f"Time/Scheme = {scheme}", f"Fluid/Energy source = {density * power}",
                  "Mesh/Upper corner = 1e4, 1e4, 1e4", "Particles/Drag model = schiller-naumann",
                  "Cloud dust/Velocity = -20, 0, 0", "Cloud dust/Temperature = 330", "Output/Interval = 1e-3",
                  "Fluid/Momentum source = 1.2e4*cos(2e3*t), 0, 0", *settings)
    first, last = results.history[[0, -1]]
    measured = [last["fluid_momentum_x"] / last["fluid_mass"], last["fluid_energy"] / last["fluid_mass"],
                last["particle_momentum_x"] / last["particle_mass"],
                last["particle_thermal_energy"] / (800 * last["particle_mass"]),
                last["particle_mean_x"] - first["particle_mean_x"]]
    return np.abs(measured - exact[:, -1]) / np.abs(exact[:, -1] - exact[:, 0])


@pytest.mark.parametrize("scheme, order, variant", [
    ("bdf2", 2, "even"), ("bdf3", 3, "uneven"),
    *(pytest.param(*case, marks=LONG) for case in (("bdf2", 2, "substeps"), ("bdf2", 2, "uneven"),
                                                   ("bdf3", 3, "even"), ("bdf3", 3, "substeps")))])
def test_order_with_particles_coupled(run, scheme, order, variant):
    def errors(n_steps):
        if variant == "uneven":  # the step follows the speed of sound, which the heating triples
            return relaxation_errors(run, scheme, 3e9, f"Time/CFL = {3e-5 / n_steps}")
        return relaxation_errors(run, scheme, 0, f"Time/Time step = {1e-3 / n_steps}",
                                 f"Time/Particle substeps = {3 if variant == 'substeps' else 1}")
    coarse, fine = errors(64), errors(128)
    orders = np.log2(coarse / fine)
    print(scheme, variant, fine, orders)
    assert orders == pytest.approx(order, abs=0.25)


@pytest.mark.parametrize("scheme, ranks", [("bdf2", 1), pytest.param("bdf3", 3, marks=LONG)])
def test_relaxation_conserves(run, scheme, ranks):
    history = run(RELAXATION, f"Time/Scheme = {scheme}", "Time/Time step = 1e-5", ranks=ranks).history
    slip = (history["fluid_momentum_x"] / history["fluid_mass"]
            - history["particle_momentum_x"] / history["particle_mass"])
    assert slip == pytest.approx(20 * np.exp(-1.5 * history["time"] / TAU), rel=0.002)
    assert_conserves(history)


@pytest.mark.parametrize("scheme", [pytest.param("bdf2", marks=LONG), "bdf3"])
@pytest.mark.parametrize("loading", [0.02, 3])
def test_stiff_parcels_reach_the_common_velocity(run, scheme, loading):
    """The step is 30 relaxation times. No load shortens it."""
    results = run(RELAXATION, *UNIFORM, f"Time/Scheme = {scheme}", "Time/Time step = 2.5e-4",
                  "Time/End time = 1e-2",
                  "Output/Interval = 1e-2", "Cloud dust/Diameter = 1e-6",
                  f"Cloud dust/Mass loading = {loading}", "Mesh/Upper corner = 1e4, 1e4, 1e4",
                  "Cloud dust/Velocity = 300, 0, 0", "Particles/Drag model = schiller-naumann")
    assert results.particles(1)["u"] == pytest.approx(300 * loading / (1 + loading), rel=1e-5)
    assert results.summary["steps"] == 40
    assert_conserves(results.history)


@pytest.mark.parametrize("mode", ["one-way", "frozen"])
def test_parcels_follow_a_gas_that_they_do_not_change(run, mode):
    """From rest in a uniform stream, with gravity across it if that cannot move the gas."""
    fall = 1000 * (mode == "frozen")
    results = run(RELAXATION, *UNIFORM, "Initial state/Velocity = 20, 0, 0", "Time/Scheme = bdf3",
                  "Time/Time step = 1e-4", "Time/Particle substeps = 2", "Coupling/Mode = one-way",
                  f"Fluid/Frozen = {str(mode == 'frozen').lower()}", f"Gravity = 0, {fall}, 0")
    start, end = results.particles(0), results.particles(4)
    lag = -np.expm1(-1e-3 / TAU)
    for position, velocity, limit in (("x", "u", 20), ("y", "v", fall * TAU)):
        assert end[velocity] == pytest.approx(limit * lag, rel=1e-10, abs=1e-12)
        assert end[position] - start[position] == pytest.approx(limit * (1e-3 - TAU * lag), rel=1e-9,
                                                                abs=1e-12)


def test_history_restarts_at_injection_and_rebound(run):
    """Parcels are shot through still gas at a wall. Their speed decays whichever way they fly."""
    results = run(PRM / "relaxation_zone.prm", "Time/Scheme = bdf3", "Time/Time step = 4e-6",
                  "Time/End time = 4e-4", "Output/Interval = 4e-4", "Mesh/Upper corner = 0.02, 0.005",
                  "Mesh/Cells = 4, 1", "Fluid/Frozen = true", "Initial state/Velocity = 0, 0",
                  "Boundary right/Type = slip wall", "Boundary right/Velocity =", "Boundary right/Pressure =",
                  "Boundary right/Temperature =", "Injector dust/Mass loading =",
                  "Injector dust/Mass flux = 1", "Injector dust/Velocity = 300, 0",
                  "Particles/Heat model = none", "Injector dust/Parcels per second = 1.37e5",
                  "Injector dust/Diameter = 20e-6", "Particles/Drag model = schiller-naumann")
    parcels = results.particles(1)
    ages = 4e-4 - (np.arange(55) + 0.5) / 1.37e5
    reynolds, tau = 450000 / (287 * 489.9826) * 20e-6 / 1.8e-5, 4 * TAU
    exact = solve_ivp(lambda _, y: [y[1], -y[1] / tau * (1 + 0.15 * (reynolds * y[1])**0.687)], (0, 4e-4),
                      [0, 300], "DOP853", dense_output=True, rtol=1e-12).sol
    path, speed = exact(ages)
    inside = path < 0.04
    assert len(parcels) == inside.sum() and (parcels["u"] < 0).sum() > 10
    print(np.abs(np.abs(parcels["u"]) / speed[inside] - 1).max())
    assert np.abs(parcels["u"]) == pytest.approx(speed[inside], rel=5e-4)
    assert parcels["x"] == pytest.approx(0.02 - np.abs(0.02 - path[inside]), abs=1e-5)


@LONG
def test_spin_and_varying_heat_agree_with_explicit_steps(run):
    settings = [*UNIFORM, "Mesh/Upper corner = 1e4, 1e4, 1e4", "Cloud dust/Velocity = 20, 0, 0",
                "Cloud dust/Spin = 0, 0, 1e6", "Particles/Magnus force = true",
                "Particles/Viscous torque = true", "Cloud dust/Temperature = 700",
                "Cloud dust/Specific heat = silica"]
    explicit = run(RELAXATION, *settings, "Time/Time step = 1e-6")
    implicit = run(RELAXATION, *settings, "Time/Time step = 5e-6", "Time/Scheme = bdf3")
    assert np.all(np.abs(explicit.particles(4)["v"]) > 0.1)
    for name in ("u", "v", "temperature"):
        assert implicit.particles(4)[name] == pytest.approx(explicit.particles(4)[name], rel=1e-3)
    assert_conserves(implicit.history)


@pytest.mark.parametrize("model, tolerance", [("dsmc", 1e-9), ("hard sphere", 1e-5 / TAU)])
@LONG
def test_collisions_in_substeps(run, model, tolerance):
    """Elastic collisions leave the decay of the parcels' kinetic energy by Stokes drag as it is.

    Hard spheres meet at their mean velocity over the flight, and each has about one contact in this run.
    """
    settings = [*UNIFORM, "Mesh/Upper corner = 1e-3, 1e-3, 1e-3", "Fluid/Frozen = true",
                "Coupling/Mode = one-way", "Cloud dust/Mass loading =", "Cloud dust/Volume fraction = 1e-3",
                "Cloud dust/Parcels = 1910", "Cloud dust/Placement = non-overlapping",
                "Cloud dust/Velocity spread = 1", f"Collisions/Model = {model}",
                "Collisions/Normal restitution = 1", "Collisions/Tangential restitution = 1",
                "Time/Scheme = bdf3", "Time/Time step = 5e-5", "Time/Particle substeps = 5"]
    history = run(RELAXATION, *settings).history
    energy = history["particle_kinetic_energy"]
    assert energy == pytest.approx(energy[0] * np.exp(-2 * history["time"] / TAU), rel=tolerance, abs=0)
    count = history["parcels"][0]
    rate = 2 * count**2 / 1e-9 * 10e-6**2 * np.sqrt(np.pi)
    assert history["collisions"][-1] == pytest.approx(rate * TAU * -np.expm1(-1e-3 / TAU), rel=0.15)


@pytest.fixture(name="tube")
def tube_runner(run):
    return partial(run, SOD_TUBE, *VISCOUS_TUBE)


def test_viscous_shock_tube_agrees_with_explicit_steps(tube):
    explicit = tube()
    for settings, tolerance in ((["Time/Scheme = bdf2"], 1e-3), (["Time/Scheme = bdf3"], 3e-4),
                                (["Time/Scheme = bdf3", "Time/Implicit solver/Preconditioner = ifpack"],
                                 3e-4)):
        implicit = tube(*settings, "Time/Time step = 1e-3")
        assert implicit.summary["steps"] < explicit.summary["steps"] / 2
        for name in ("density", "velocity_x", "pressure"):
            error = relative_l1(implicit.line("axis", 0.2)[name], explicit.line("axis", 0.2)[name])
            print(settings, name, error, implicit.summary["steps"], explicit.summary["steps"])
            assert error < tolerance
        for name in ("fluid_mass", "fluid_energy"):
            assert implicit.history[name] == pytest.approx(implicit.history[name][0], rel=1e-12, abs=0)


@LONG
def test_ranks_agree_to_the_newton_tolerance(tube):
    settings = ["Time/Scheme = bdf3", "Time/Time step = 2e-3", "Time/End time = 0.04", "Mesh/Cells = 30, 3",
                "Fluid/Shock capturing = none", "Time/Implicit solver/Newton tolerance = 1e-8"]
    one, three = (tube(*settings, ranks=ranks).line("axis", 0.04) for ranks in (1, 3))
    assert three["density"] == pytest.approx(one["density"], rel=1e-8)


@LONG
def test_a_failed_solve_is_retried_shorter(tube):
    results = tube("Time/Scheme = bdf2", "Time/Time step = 0.05",
                   "Time/Implicit solver/Newton iteration limit = 1", "Time/End time = 0.05")
    assert results.summary["rejected_steps"] > 0
    explicit = tube("Time/End time = 0.05").line("axis", 0.05)
    assert relative_l1(results.line("axis", 0.05)["pressure"], explicit["pressure"]) < 2e-3


@LONG
def test_a_strong_inviscid_shock_stays_positive(tube):
    settings = ["Fluid/Equations = euler", "Initial state/Pressure = 0.01 + 1000*(x < 0.5)",
                "Initial state/Density = 1", "Time/End time = 0.012"]
    explicit, implicit = tube(*settings), tube(*settings, "Time/Scheme = bdf2", "Time/CFL = 2")
    assert relative_l1(implicit.line("axis", 0.012)["pressure"],
                       explicit.line("axis", 0.012)["pressure"]) < 0.03


@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=LONG)])
def test_a_solve_that_always_fails_stops_the_run(tube, ranks):
    results = tube("Time/Scheme = bdf2", "Time/Implicit solver/Newton iteration limit = 1",
                   "Time/Implicit solver/Newton tolerance = 1e-12", ranks=ranks, status=1)
    assert results.process.stderr.count("Newton's method does not converge") == 1
    assert results.summary["status"] == "failed" and results.summary["rejected_steps"] > 3


def test_an_external_force_has_no_reaction_on_the_gas(run):
    history = run(RELAXATION, *UNIFORM, "Time/Scheme = bdf3", "Time/Time step = 1e-5",
                  "Particles/Force push/Acceleration = 1e7*t, 0, 0").history[-1]
    momentum = history["fluid_momentum_x"] + history["particle_momentum_x"]
    assert momentum == pytest.approx(5 * history["particle_mass"], rel=2e-4)


@pytest.mark.parametrize("settings",
                         [["Time/Scheme = bdf3"], ["Time/Scheme = bdf2", "Collisions/Model = dsmc"]])
def test_a_resumed_run_repeats_the_unbroken_one(tmp_path, settings):
    settings = [*settings, "Time/CFL = 0.7", "Time/Particle substeps = 2", "Checkpoint/Interval = 3.7e-6",
                KEEP_ALL]
    whole = run_in(tmp_path / "whole", *settings)
    folder = copy_with_checkpoints_until(1.4e-5, whole.folder, tmp_path / "resumed")
    assert resume(folder, *settings).summary["resumed_at"]["time"] > 0
    assert_identical(folder, whole.folder)


@pytest.mark.parametrize("settings, ranks", [(["Time/Scheme = bdf3", "Time/CFL = 0.7"], 2),
                                             (["Time/Scheme = staggered"], 1)])
def test_a_resumed_run_repeats_the_unbroken_one_through_changes_of_mesh(tmp_path, settings, ranks):
    settings = [*settings, "Mesh/Adaptation/Levels = 1", "Mesh/Adaptation/Interval = 2",
                "Mesh/Adaptation/Follow fluid = false", "Mesh/Adaptation/Follow clouds = false",
                "Mesh/Adaptation/Least level = abs(x - 2000 * t) < 0.004 ? 1 : 0",
                "Checkpoint/Interval = 3.7e-6", KEEP_ALL]
    whole = run_in(tmp_path / "whole", *settings, ranks=ranks)
    assert whole.summary["adaptations"] > 3
    folder = copy_with_checkpoints_until(1.4e-5, whole.folder, tmp_path / "resumed")
    assert resume(folder, *settings, ranks=ranks).summary["resumed_at"]["time"] > 0
    assert_identical(folder, whole.folder)
