"""The built-in force, boundary, injector and output models against closed forms."""
import numpy as np
import pytest

from small_cases import (FREE_FLIGHT, SUPERSONIC_CHANNEL, VISCOSITY, box_with_injector, box_with_parcels,
                         particle_mass, steps)

ACCELERATION = "Particles/Force a/Acceleration"


def test_a_formula_force_is_integrated_to_second_order(run):
    """A spring in x, a drive that varies in time in y, and friction in z."""
    case = box_with_parcels(run, "x,y,u,v,w,diameter", (0.7, 0.2, 0, 0, 0.1, 1e-3))
    errors = []
    for count in (20, 40):
        end, = run(case, *FREE_FLIGHT, *steps(1, count), f"{ACCELERATION} = -9 * (x - 0.5), cos(2 * t), -w",
                   ).particles(1)
        errors.append(np.abs([end["u"] + 0.6 * np.sin(3), end["v"] - np.sin(2) / 2, end["w"] - 0.1 / np.e]))
    assert errors[1].max() < 2e-3 and (errors[0] / errors[1] > 3.5).all()


def test_a_stiff_particle_takes_its_terminal_velocity(run):
    case = box_with_parcels(run, "x,y,u,v,diameter", (0.5, 0.5, 0, 0, 1e-6))
    end, = run(case, "Fluid/Frozen = true", "Particles/Drag model = stokes", *steps(0.1, 2),
               f"{ACCELERATION} = 1e-12 / mass, 0").particles(1)
    assert end["u"] == pytest.approx(1e-12 / (3 * np.pi * VISCOSITY * 1e-6), rel=1e-9)


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_fluid_feels_no_reaction_to_a_force_from_outside(run, ranks):
    case = box_with_parcels(run, "x,y,u,v,diameter,weight", (0.3, 0.49, 0, 0, 2e-5, 1e9))
    history = run(case, "Mesh/Periodic = left : right, bottom : top", "Coupling/Rescaling = exact",
                  "Time/End time = 2e-3", "Output/Interval = 2e-5", f"{ACCELERATION} = 0, 2e4",
                  ranks=ranks).history
    force = 2e4 * 1e9 * particle_mass(2e-5)
    assert history["fluid_momentum_y"][-1] > 0.1 * force * 2e-3
    momentum = history["fluid_momentum_y"] + history["particle_momentum_y"]
    assert momentum == pytest.approx(force * history["time"], abs=1e-10)
    energy = history["fluid_energy"] + history["particle_kinetic_energy"] + history["particle_thermal_energy"]
    assert energy[-1] - energy[0] == pytest.approx(force * (history["particle_mean_y"][-1] - 0.49), rel=1e-3)


def test_the_staggered_scheme_takes_a_force_at_the_end_of_each_step(run):
    case = box_with_parcels(run, "x,y,u,v,diameter,weight", (0.3, 0.49, 0, 0, 2e-5, 1e9))
    history = run(case, "Mesh/Periodic = left : right, bottom : top", "Coupling/Rescaling = exact",
                  "Time/Scheme = staggered", *steps(1e-5, 1), f"{ACCELERATION} = 0, 2e9 * t").history
    impulse = 1e9 * particle_mass(2e-5) * 2e9 * 1e-5**2
    assert history["fluid_momentum_y"][1] + history["particle_momentum_y"][1] == pytest.approx(impulse)


def test_a_force_that_is_not_finite_is_named_once(run):
    case = box_with_parcels(run, "x,y,u,v,diameter", (0.1, 0.1, 1, 0, 1e-3))
    errors = run(case, *FREE_FLIGHT, *steps(0.5, 10), f"{ACCELERATION} = 0, sqrt(0.3 - x)", status=2,
                 ranks=2).process.stderr
    assert errors.count("Error:") == 1 and "Force a" in errors and "not finite at x = 0.3" in errors


def test_a_reservoir_feeds_the_isentropic_state(run):
    """Mach 3 in the tables of isentropic flow: p/p0 = 0.027224, T/T0 = 5/14."""
    reservoir = [f"Boundary left/{setting}" for setting in (
        "Boundary model = reservoir", "Total pressure = 4e6", "Total temperature = 840", "Mach number = 3")]
    line = run(SUPERSONIC_CHANNEL, *reservoir, "Time/End time = 3e-3").line("axis", 3e-3)
    assert line["pressure"] == pytest.approx(0.027224 * 4e6, rel=1e-4)
    assert line["temperature"] == pytest.approx(300, rel=1e-5) and line["mach"] == pytest.approx(3, rel=1e-5)
    errors = run(SUPERSONIC_CHANNEL, *reservoir, "Boundary left/Type = slip wall", "Time/End time = 1",
                 status=2)
    assert "Boundary model" in errors.process.stderr and "inflow" in errors.process.stderr


def test_a_cone_is_filled_evenly_on_any_number_of_ranks(run):
    case = box_with_injector("set Mass flux = 1e-3\nset Velocity = 2, 0\nset Parcels per second = 4e6\n"
                             "set Injector model = cone\nset Cone half angle = 30")
    one, two = (run(case, *FREE_FLIGHT, "Boundary default/Type = symmetry", *steps(1e-3, 2),
                    ranks=ranks).particles(1) for ranks in (1, 2))
    assert len(one) == 4000 and np.array(two.tolist()) == pytest.approx(np.array(one.tolist()), rel=1e-12)
    assert np.sqrt(one["u"]**2 + one["v"]**2 + one["w"]**2) == pytest.approx(2, rel=1e-12)
    solid_angle_share = (1 - one["u"] / 2) / (1 - np.cos(np.pi / 6))
    azimuth_share = np.arctan2(one["v"], one["w"]) / (2 * np.pi) + 0.5
    for share in (solid_angle_share, azimuth_share):  # Kolmogorov's test, at a level of 1e-3
        assert np.abs(np.sort(share) - np.linspace(0, 1, 4000)).max() < 1.95 / np.sqrt(4000)


def test_the_sizes_monitor_gives_the_mean_diameters(run):
    case = box_with_parcels(run, "x,y,u,v,diameter,weight", (0.1, 0.1, 0, 0, 1e-4, 8),
                            (0.9, 0.9, 0, 0, 2e-4, 1))
    monitor = "Output/Monitor all dust/Output model = sizes"
    row = run(case, *FREE_FLIGHT, *steps(1, 1), monitor, ranks=2).history[-1]
    values = [row[f"monitor_all_dust_{name}"] for name in ("particles", "d10", "d21", "d32", "d43")]
    assert values == pytest.approx([9, 1e-4 * 10 / 9, 1e-4 * 12 / 10, 1e-4 * 16 / 12, 1e-4 * 24 / 16],
                                   rel=1e-14)
    assert "letters" in run(case, *steps(1, 1), monitor.replace("all ", "a,"), status=2).process.stderr
