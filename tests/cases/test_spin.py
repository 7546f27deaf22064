"""Spinning particles, against an independent integration of their equations and against conservation."""
import h5py
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from running import PRM
from test_coupled import totals

DENSITY, VISCOSITY = 1.2, 1.8e-5
SPIN = ("spin_x", "spin_y", "spin_z")
SPIN_FORCES = ("Particles/Magnus force = true", "Particles/Viscous torque = true")


def columns(table, names):
    return np.stack([table[name] for name in names], axis=-1)


def shear_flow(dim, position):
    """The velocity and its curl."""
    x, y, z = position
    if dim == 2:
        return np.array([300 * y + 200 * y**2, -100 * x, 0]), np.array([0, 0, -400 - 400 * y])
    return (np.array([300 * y + 200 * y**2, 50 * z - 100 * x, 80 * x]), np.array([-50, -80, -400 - 400 * y]))


def shear_case(dim, diameter, material_density, spin, end_time):
    """One parcel in that flow, frozen on a curved mesh whose polynomials hold it exactly."""
    z = dim == 3
    return f"""
        set Dimension = {dim}
        subsection Mesh
          set Source       = box
          set Lower corner = -1, -1 {", -1" * z}
          set Upper corner = 1, 1 {", 1" * z}
          set Cells        = 3, 3 {", 3" * z}
          set Mapping      = x + 0.2 * y^2, y + 0.1 * x {", z + 0.1 * x * y" * z}
        end
        subsection Fluid
          set Degree          = 2
          set Frozen          = true
          set Viscosity model = constant
          set Viscosity       = {VISCOSITY}
        end
        subsection Initial state
          set Density  = {DENSITY}
          set Velocity = 300 * y + 200 * y^2, -100 * x {"+ 50 * z, 80 * x" * z}
          set Pressure = 1e6
        end
        subsection Boundary default
          set Type = far field
        end
        subsection Cloud grain
          set Lower corner     = 0.01, 0.01 {", 0.01" * z}
          set Upper corner     = 0.03, 0.03 {", 0.03" * z}
          set Volume fraction  = 1e-6
          set Parcels          = 1
          set Placement        = lattice
          set Velocity         = -10, 5, 3
          set Spin             = {", ".join(map(str, spin))}
          set Diameter         = {diameter}
          set Material density = {material_density}
          set Specific heat    = 800
        end
        subsection Particles
          set Drag model     = stokes
          set Magnus force   = true
          set Viscous torque = true
        end
        subsection Time
          set End time = {end_time}
        end
        subsection Output
          set Particle tables = true
          set Fluid series    = false
        end
        """


def state_of(parcels):
    return columns(parcels, ("x", "y", "z", "u", "v", "w") + SPIN)[0]


def exact_state(dim, start, diameter, material_density, end_time):
    radius = diameter / 2
    mass = material_density * np.pi / 6 * diameter**3

    def rates(_, state):
        flow, curl = shear_flow(dim, state[:3])
        slip, relative = flow - state[3:6], curl / 2 - state[6:]
        speed, spin = np.linalg.norm(slip), np.linalg.norm(relative)
        reynolds, g = DENSITY * speed * diameter / VISCOSITY, spin * radius / speed
        lift = 0.75 if 2 * g < 0.45 else (
            3 / (8 * g) * (0.45 + (2 * g - 0.45) * np.exp(-0.075 * g**0.4 * reynolds**0.7)))
        spin_reynolds = DENSITY * spin * radius**2 / VISCOSITY
        a, b = [(0, 16 * np.pi), (5.32, 37.2), (6.44, 32.2), (6.45, 32.1)][
            np.searchsorted((6, 20, 50), spin_reynolds)]
        force = (3 * np.pi * VISCOSITY * diameter * slip
                 + 4 / 3 * np.pi * radius**3 * DENSITY * lift * np.cross(relative, slip))
        torque = DENSITY * radius**5 / 2 * spin * relative * (a / np.sqrt(spin_reynolds) + b / spin_reynolds)
        return np.concatenate([state[3:6], force / mass, torque / (0.4 * mass * radius**2)])

    return solve_ivp(rates, (0, end_time), start, method="LSODA", rtol=1e-11, atol=1e-13).y[:, -1]


def flight_errors(run, dim, diameter, material_density, spin, end_time, n_steps):
    """Of the displacement, velocity and spin, each relative to its size."""
    results = run(shear_case(dim, diameter, material_density, spin, end_time),
                  f"Time/Time step = {end_time / n_steps}")
    start, end = state_of(results.particles(0)), state_of(results.particles(1))
    assert list(start[6:]) == list(spin)
    exact = exact_state(dim, start, diameter, material_density, end_time)
    sizes = np.concatenate([exact[:3] - start[:3], exact[3:]])
    return np.linalg.norm((end - exact).reshape(3, 3), axis=1) / np.linalg.norm(sizes.reshape(3, 3), axis=1)


@pytest.mark.parametrize("dim, diameter, spin", [
    pytest.param(2, 5e-5, (2e4, -3e4, 6e4), marks=pytest.mark.long), (3, 2e-4, (2e5, -3e5, 6e5))])
def test_flight_is_second_order(run, dim, diameter, spin):
    coarse, fine = (flight_errors(run, dim, diameter, 500, spin, 2e-3, n_steps) for n_steps in (40, 80))
    assert fine.max() < 2e-4
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.2)


@pytest.mark.long
def test_torque_follows_every_range_of_its_law(run):
    """The Reynolds number of the spin falls from 100 to 2."""
    assert flight_errors(run, 2, 1e-4, 500, (0, 0, 6e5), 1.6e-2, 4000).max() < 2e-3


def test_stiff_parcel_follows_the_flow_and_its_rotation(run):
    """A step is 400 relaxation times, and at first the Magnus force turns the slip 10,000 radians in one."""
    assert flight_errors(run, 3, 4e-7, 500, (1e10, -3e10, 4e10), 4e-3, 40).max() < 1e-3


def test_magnus_force_alone_keeps_the_speed_at_any_step(run):
    results = run(shear_case(2, 1e-4, 2, (2e4, -3e4, 6e4), 0.01), "Initial state/Velocity = 0, 0",
                  "Particles/Drag model = none", "Particles/Viscous torque = false", "Time/Time step = 1e-3")
    start, end = state_of(results.particles(0)), state_of(results.particles(1))
    assert np.linalg.norm(end[3:6]) == pytest.approx(np.linalg.norm(start[3:6]), rel=1e-12)
    assert np.linalg.norm(end[3:6] - start[3:6]) > 1
    assert list(end[6:]) == list(start[6:])


@pytest.mark.parametrize("diameter", [3e-5, pytest.param(3e-7, marks=pytest.mark.long)])
def test_gas_gains_the_momentum_and_energy_that_spinning_particles_lose(run, diameter):
    history = run(PRM / "relaxation.prm", *SPIN_FORCES, f"Cloud dust/Spin = 0, 0, 100 / {diameter}",
                  f"Cloud dust/Diameter = {diameter}", "Cloud dust/Parcels = 216").history
    assert history["particle_kinetic_energy"][0] / history["particle_mass"][0] == pytest.approx(100**2 / 20)
    _, energy = totals(history)
    assert energy == pytest.approx(energy[0], rel=1e-13, abs=0)
    round_off = 1e-13 * history["fluid_momentum_x"][0]
    assert np.abs(history["fluid_momentum_y"] + history["particle_momentum_y"]).max() < round_off
    assert history["particle_momentum_y"].min() < -1e4 * round_off


WALLED_BOX = ("Mesh/Periodic = left : right, back : front", "Boundary default/Type = slip wall",
              "Boundary default/Rebound model = tsirkunov", "Cloud dust/Parcels = 216",
              "Cloud dust/Diameter = 3e-5", "Cloud dust/Velocity = 50, -300, 0", *SPIN_FORCES)


@pytest.mark.parametrize("shape", [pytest.param("sphere", marks=pytest.mark.long), "cut prism"])
def test_walls_gain_the_energy_that_gas_and_particles_lose(run, shape):
    results = run(PRM / "relaxation.prm", *WALLED_BOX, f"Cloud dust/Shape = {shape}")
    walls = [results.table(f"wall_{name}") for name in ("bottom", "top")]
    heat = 1e-3 * sum(wall["area"] @ wall["impact_heating"] for wall in walls)
    _, energy = totals(results.history)
    assert heat > 0.03 * energy[0]
    assert energy[-1] + heat == pytest.approx(energy[0], rel=1e-13)


def test_prisms_scatter_alike_on_any_ranks_and_differently_for_each_seed(run):
    def last_parcels(*settings, ranks=1):
        parcels = run(PRM / "relaxation.prm", *WALLED_BOX, "Cloud dust/Shape = prism", *settings,
                      ranks=ranks).particles(4)
        return columns(parcels, "uvw")

    velocities = last_parcels()
    assert last_parcels(ranks=2) == pytest.approx(velocities, abs=1e-6)
    assert np.abs(last_parcels("Seed = 1") - velocities).mean() > 5


def test_shape_without_a_rigid_wall_is_warned_of(run):
    process = run(PRM / "relaxation.prm", "Cloud dust/Shape = prism", options=["--check"]).process
    assert "tsirkunov" in process.stdout + process.stderr


def test_spin_is_written_only_if_there_is_any_and_can_be_read_back(run):
    short = (PRM / "relaxation.prm", "Time/End time = 1e-5")
    assert "spin_x" not in run(*short).particles(0).dtype.names
    first = run(*short, "Cloud dust/Spin = x, 2 * y, 3")
    parcels = first.particles(1)
    start = first.particles(0)
    given = np.stack([start["x"], 2 * start["y"], 3 + 0 * start["z"]], axis=-1)
    assert columns(parcels, SPIN) == pytest.approx(given)
    with h5py.File(first.folder / "series" / "particles_0001.h5") as series:
        assert np.array_equal(series["spin"][:][np.argsort(series["id"])], columns(parcels, SPIN))
    assert "particles_0001.h5:/spin" in (first.folder / "particles.xdmf").read_text()

    second = run(*short, f"Cloud dust/File = {first.folder / 'particles_0001.csv'}", "Cloud dust/Parcels =",
                 "Cloud dust/Mass loading =", "Cloud dust/Velocity =", "Cloud dust/Diameter =", ranks=2)
    assert np.array_equal(second.particles(0), parcels)


def test_injector_gives_spin(run):
    parcels = run(PRM / "relaxation_zone.prm", "Injector dust/Spin = 1, 2, 3",
                  "Time/End time = 1e-4").particles(1)
    assert len(parcels) > 0
    assert np.all(columns(parcels, SPIN) == (1, 2, 3))
