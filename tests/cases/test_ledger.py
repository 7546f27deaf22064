"""What the gas must not get from the parcels, and rebounds from a wall that moves."""
import numpy as np
import pytest

from small_cases import FREE_FLIGHT, box_with_parcels, particle_mass, steps

SMALL = ["Mesh/Upper corner = 0.01, 0.01", "Initial state/Density =", "Initial state/Temperature = 300"]
SCHEMES = ["rk4", "bdf2", "bdf3", "staggered"]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_force_model_gives_the_gas_nothing_through_a_bouncing_ball(run, scheme):
    results = run(box_with_parcels(run, "x,y,u,v,diameter,weight", (0.005, 0.002, 0, 0, 1e-4, 1e5)), *SMALL,
                  *FREE_FLIGHT[1:], "Particles/Force down/Acceleration = 0, -1e6", "Time/End time = 3e-4",
                  f"Time/Scheme = {scheme}")
    assert results.table("wall_bottom")["impact_mass_flux"].sum() > 0
    energy = results.history["fluid_energy"]
    assert energy == pytest.approx(energy[0], rel=1e-14, abs=0)


@pytest.mark.parametrize("scheme, mapping", [*((scheme, "x, y") for scheme in SCHEMES),
                                             ("rk4", "x, y + 10*(x - 0.005)^2")])
def test_the_floor_carries_resting_dust(run, scheme, mapping):
    """The air moves no more than it does by itself, where the dust cannot act on it."""
    case = box_with_parcels(run, "x,y,u,v,diameter,weight", (0.005, 1e-9, 0, 0, 0.5e-6, 1e11))
    settings = [*SMALL, "Gravity = 0, -9.81", "Initial state/Pressure = 1e5*exp(-9.81*y/(287*300))",
                f"Mesh/Mapping = {mapping}", "Mesh/Cells = 5, 4", f"Time/Scheme = {scheme}",
                "Boundary default/Rebound model = constant", "Boundary default/Normal restitution = 0",
                "Time/End time = 5e-4", "Output/Line up/From = 0.005, 1e-6",
                "Output/Line up/To = 0.005, 0.01"]
    coupled, alone = (run(case, *settings, f"Coupling/Mode = {mode}").line("up", 5e-4)["velocity_y"]
                      for mode in ("two-way", "one-way"))
    assert coupled == pytest.approx(alone, abs=1e-10)


def test_dust_on_a_screen_holds_the_gas_back(run):
    """Unlike a wall, a boundary that only stops the particles leaves their drag to the gas."""
    case = box_with_parcels(run, "x,y,u,v,diameter,weight", (1 - 1e-9, 0.5, 0, 0, 1e-4, 1e3))
    settings = ["Initial state/Velocity = 700, 0", "Boundary left/Type = inflow",
                "Boundary right/Type = outflow", "Boundary right/Particles = rebound",
                "Particles/Drag model = stokes", "Time/End time = 1e-8"]
    momentum = run(case, *settings).history["fluid_momentum_x"]
    assert momentum[0] - momentum[1] == pytest.approx(1e3 * 3 * np.pi * 1.8e-5 * 1e-4 * 700 * 1e-8, rel=5e-3)


MOVING_FLOOR = ["Mesh/Periodic = left : right", "Fluid/Equations = navier-stokes", *FREE_FLIGHT,
                "Boundary bottom/Type = no-slip wall", "Boundary bottom/Rebound model = constant",
                "Boundary bottom/Tangential restitution = 0.5", "Boundary bottom/Erosion model = finnie",
                "Boundary bottom/Flow stress = 1e9", *steps(0.2, 7)]


@pytest.mark.parametrize("velocity", ["10", "100*t"])
@pytest.mark.parametrize("collisions", ["none", "hard sphere"])
def test_rebound_acts_in_the_frame_of_a_moving_wall(run, velocity, collisions):
    """Both parcels arrive at t = 0.1, when the wall moves at 10 m/s."""
    results = run(box_with_parcels(run, "x,y,z,u,v,diameter", (0.5, 0.1, 0.2, 10, -1, 1e-4),
                                   (0.2, 0.1, 0.7, 0, -1, 1e-4)),
                  *MOVING_FLOOR, f"Boundary bottom/Velocity = {velocity}, 0",
                  f"Collisions/Model = {collisions}")
    assert results.particles(1)["u"] == pytest.approx([10, 5], rel=1e-12)
    wall = results.table("wall_bottom")
    heat = 0.2 * wall["area"] @ wall["impact_heating"]
    assert heat == pytest.approx(particle_mass(1e-4) * (10**2 - 5**2) / 2, rel=1e-9, abs=0)


def test_erosion_acts_in_the_frame_of_a_moving_wall(run):
    def erosion(parcel_speed, wall_speed):
        case = box_with_parcels(run, "x,y,u,v,diameter", (0.5, 0.1, parcel_speed, -1, 1e-4))
        return run(case, *MOVING_FLOOR, f"Boundary bottom/Velocity = {wall_speed}, 0").table("wall_bottom")

    angle = np.arctan(0.1)
    finnie = particle_mass(1e-4) * 101 / 4e9 * (np.sin(2 * angle) - 3 * np.sin(angle)**2)
    wall = erosion(0, 10)
    assert 0.2 * wall["area"] @ wall["erosion_rate"] == pytest.approx(finnie, rel=1e-9, abs=0)
    assert erosion(10, 10)["erosion_rate"].max() < 1e-12 * wall["erosion_rate"].max()
