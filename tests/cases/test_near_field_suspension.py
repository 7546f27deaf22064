"""Zohdi's suspension: what must be conserved, and first order in the step."""
import numpy as np
import pytest

from running import PRM
from scoring import within

CASE = PRM / "near_field_suspension.prm"
QUIET = ["Output/Fluid series = false", "Output/Particle series = false"]
NO_NEAR_FIELD = ["Near field/Attraction = 0", "Near field/Repulsion = 0"]


def momentum_drift(history):
    """Over the initial momentum."""
    total = np.array([history[f"fluid_momentum_{axis}"] + history[f"particle_momentum_{axis}"]
                      for axis in "xyz"])
    return abs(total - total[:, :1]).max() / total[0, 0]


def energy_drift(history):
    """In J, at each output."""
    total = (history["fluid_energy"] + history["particle_kinetic_energy"] + history["particle_thermal_energy"]
             + history["radiated_energy"] - history["chemical_energy"] - history["reaction_heat"])
    if "near_field_energy" in history.dtype.names:
        total += history["near_field_energy"]
    return total - total[0]


def test_the_budget_closes_at_first_order_through_the_first_impacts(run):
    coarse, fine = (run(CASE, *QUIET, "Time/End time = 0.06", f"Time/Staggering/Largest step = {step}")
                    .history for step in (2.5e-4, 1.25e-4))
    assert fine["reaction_heat"][-1] > 1e6 and fine["radiated_energy"][-1] > 1e3
    assert momentum_drift(coarse) < 1e-10 and momentum_drift(fine) < 1e-10
    assert np.log2(energy_drift(coarse)[-1] / energy_drift(fine)[-1]) == pytest.approx(1, abs=0.1)
    assert abs(energy_drift(fine)[-1]) < 0.01 * np.ptp(fine["near_field_energy"])


def orders_towards_the_explicit_result(run, end_time):
    def final_state(*settings):
        parcels = run(CASE, *QUIET, "Collisions/Model = none", f"Time/End time = {end_time}",
                      "Output/Interval =", "Output/Particle tables = true", "Time/Staggering/Initial step =",
                      *settings).particles(1)
        return np.array([parcels[name] for name in ("x", "y", "u", "v")])

    explicit = final_state("Time/Scheme = rk4", "Time/Time step = 2.5e-4")
    coarse, fine = (abs(final_state(f"Time/Staggering/Largest step = {step}") - explicit).mean(axis=1)
                    for step in (2.5e-4, 1.25e-4))
    print(f"mean differences in x, y, u, v: {coarse}, {fine}")
    return np.log2(coarse / fine)


@pytest.mark.parametrize("end_time", [0.01, pytest.param(0.2, marks=pytest.mark.long)])
def test_without_contacts_it_approaches_the_explicit_result(run, end_time):
    assert orders_towards_the_explicit_result(run, end_time) == pytest.approx(1, abs=0.15)


def test_three_ranks_give_the_same(run):
    one, three = (run(CASE, *QUIET, "Time/End time = 0.01", "Output/Interval =",
                      "Output/Particle tables = true", "Cloud spheres/Velocity spread = 0.3",
                      ranks=ranks) for ranks in (1, 3))
    assert three.summary["collisions"] == one.summary["collisions"] > 0
    assert three.summary["iterations"] == one.summary["iterations"]
    for name in ("x", "u", "temperature"):
        assert three.particles(1)[name] == pytest.approx(one.particles(1)[name], rel=1e-9, abs=1e-11)


@pytest.mark.long
@pytest.mark.parametrize("settings", [[], NO_NEAR_FIELD], ids=["with near fields", "without"])
def test_the_whole_second(run, settings):
    history = run(CASE, *QUIET, *settings).history
    assert history["time"][-1] == 1
    within(None if settings else "near_field_suspension", "total momentum", momentum_drift(history), 1e-10)
    # Only the near field's potential is not exact: to first order in steps of 3e-4 s, over 1 s.
    allowed = 1e-13 * (history["fluid_energy"][-1] + history["reaction_heat"][-1])
    if not settings:
        allowed += 1e-3 * np.ptp(history["near_field_energy"])
    assert abs(energy_drift(history)).max() < allowed
