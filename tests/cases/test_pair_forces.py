"""The near field and Zohdi's contact against sums over all pairs and closed forms."""
import itertools

import numpy as np
import pytest

from spheres import CASE, SPECIFIC_HEAT, TEMPERATURE, Box, Spheres, scatter

ZOHDI = ["Collisions/Model = hard sphere", "Collisions/Contact model = zohdi"]
ROOM = Box((3, 3, 3))


def section(name, **values):
    return [f"{name}/{key.replace('_', ' ')} = {value}" for key, value in values.items()]


def pair(gap, first_velocity, diameters=(0.1, 0.1)):
    """The second sphere rests, `gap` to the right of the first."""
    return Spheres([[0.4, 0.5, 0.5], [0.4 + gap + sum(diameters) / 2, 0.5, 0.5]], [first_velocity, [0, 0, 0]],
                   diameters)


def after(run, tmp_path, spheres, time, step, *settings):
    results = run(CASE, *ROOM.settings, spheres.setting(tmp_path), f"Time/End time = {time}",
                  f"Time/Time step = {step}", *settings)
    return Spheres.of_table(results.particles(1)), results


@pytest.mark.parametrize("box, cut_off, ranks",
                         [(Box((8, 8, 8), (0, 2)), 0.45, 3), (Box((2, 3), (0,)), 1.3, 1)])
def test_near_field_equals_the_sum_over_all_pairs(run, tmp_path, box, cut_off, ranks):
    random = np.random.default_rng(0)
    spheres = scatter(random, box, random.uniform(0.02, 0.08, 200))
    spheres.v[:] = spheres.spin[:] = 0
    results = run(CASE, *box.settings, spheres.setting(tmp_path), "Time/End time = 1e-9",
                  "Time/Time step = 1e-9",
                  *section("Near field", Attraction=0.3, Repulsion=0.002, Repulsion_exponent=3.5),
                  f"Near field/Cut-off = {cut_off}", ranks=ranks)
    acceleration, energy = np.zeros_like(spheres.x), 0
    for shift in itertools.product(*[range(-2, 3) if wraps else [0] for wraps in box.wraps]):
        offset = spheres.x + shift - spheres.x[:, None]
        d = np.linalg.norm(offset, axis=2)
        d[(d == 0) | (d > cut_off)] = cut_off
        acceleration += np.einsum("ij,ijk->ik", (d < cut_off) * spheres.mass * (0.3 - 0.002 / d**2.5) / d**2,
                                  offset)
        potential = 0.3 * np.log(d / cut_off) + 0.0008 * (d**-2.5 - cut_off**-2.5)
        energy += spheres.mass @ potential @ spheres.mass / 2
    assert Spheres.of_table(results.particles(1)).v / 1e-9 == pytest.approx(acceleration, abs=1e-10)
    assert results.history["near_field_energy"][0] == pytest.approx(energy, rel=1e-11)


def test_a_file_may_put_spheres_outside_the_slab(run, tmp_path):
    """In 2D, z is periodic: these two meet head-on in the first step."""
    spheres = pair(0.1, [1, 0, 0])
    spheres.x[:, 2] = -1.5, 2.5
    results = run(CASE, *Box((2, 2)).settings, spheres.setting(tmp_path), "Collisions/Model = hard sphere",
                  "Time/End time = 0.15", "Time/Time step = 0.15")
    assert results.particles(1)["u"] == pytest.approx([0, 1], abs=1e-14)


@pytest.mark.parametrize("scheme", ["rk4", "bdf2", "bdf3"])
def test_pair_oscillates_about_its_equilibrium(run, tmp_path, scheme):
    a1, a2, amplitude = 0.1, 0.02, 1e-5
    spheres = pair(a2 / a1 + amplitude - 0.075, [0, 0, 0], (0.1, 0.05))
    frequency = np.sqrt(spheres.mass.sum() * a1**3 / a2**2)
    period = 2 * np.pi / frequency
    _, results = after(run, tmp_path, spheres, 2 * period, period / 400, f"Output/Interval = {period / 4}",
                       *section("Near field", Attraction=a1, Repulsion=a2), f"Time/Scheme = {scheme}")
    history = results.history
    distance = [np.diff(results.particles(number)["x"])[0] for number in range(9)]
    assert distance == pytest.approx(a2 / a1 + amplitude * np.cos(frequency * history["time"]),
                                     abs=1e-3 * amplitude)
    kinetic = history["particle_kinetic_energy"]
    total = kinetic + history["near_field_energy"]
    assert total == pytest.approx(total[0], abs=1e-3 * kinetic.max())


def test_impact_under_an_outside_force(run, tmp_path):
    """A constant attraction A acts for the contact's duration, in the end against the parting spheres too."""
    pull, duration, meeting, end = 2., 0.05, 0.1005, 0.15
    spheres = pair(meeting + pull * meeting**2 / 2, [1, 0, 0], (0.1, 0.06))
    found, _ = after(run, tmp_path, spheres, end, 1e-3, *ZOHDI, "Near field/Cut-off = 1",
                     *section("Near field", Attraction=pull / spheres.mass.sum(), Attraction_exponent=0),
                     *section("Collisions", Normal_restitution=0.8, Softening_speed=6,
                              Softening_temperature=1200, Contact_duration=duration))
    approach = 1 + pull * meeting
    restitution = 0.8 * (1 - approach / 6) * (1 - TEMPERATURE / 1200)
    compression, recovery = duration / (1 + restitution), duration * restitution / (1 + restitution)
    parting = restitution * (approach + pull * compression) - pull * recovery  # Zohdi's equation 2.24
    assert found.v[1, 0] - found.v[0, 0] == pytest.approx(parting - pull * (end - meeting - duration),
                                                          rel=1e-6)
    assert found.mass @ found.v == pytest.approx(spheres.mass @ spheres.v, abs=1e-13)


@pytest.mark.parametrize("sliding, left", [(0.74, 0), (0.76, 0.76 - 0.2 * 1.5)])
def test_stick_turns_to_slip(run, tmp_path, sliding, left):
    """With a normal impulse of 1.5 m*, a pair sticks up to a sliding speed of 0.75."""
    spheres = pair(0.1, [1, sliding, 0], (0.1, 0.06))
    spheres.x[0, 1] -= 0.1 * sliding
    found, _ = after(run, tmp_path, spheres, 0.15, 0.15, *ZOHDI,
                     *section("Collisions", Normal_restitution=0.5, Least_restitution=0.5,
                              Softening_speed=0.1, Static_friction=0.5, Dynamic_friction=0.2))
    assert found.v[0] - found.v[1] == pytest.approx([-0.5, left, 0], abs=1e-12)


@pytest.mark.parametrize("force", [10, 1e3])
def test_reaction_heats_both_spheres(run, tmp_path, force):
    spheres = pair(0.1, [1, 0, 0], (0.1, 0.06))
    found, results = after(run, tmp_path, spheres, 0.15, 0.15, *ZOHDI,
                           *section("Collisions", Normal_restitution=0.5, Reaction_heat=2e4,
                                    Reaction_force=force))
    reduced_mass = spheres.mass.prod() / spheres.mass.sum()
    released = 2e4 * min(1.5 * reduced_mass / (0.0015 * force), 1) * np.pi / 4 * spheres.diameter**2
    lost = reduced_mass * (1 - 0.5**2) / 2
    jump = (released + lost / 2) / (spheres.mass * SPECIFIC_HEAT)
    assert found.temperature - TEMPERATURE == pytest.approx(jump)
    assert results.history["reaction_heat"][-1] == pytest.approx(released.sum())
    assert results.history["collision_loss"][-1] == pytest.approx(lost)


def test_lasting_contact_releases_no_heat(run, tmp_path):
    """Three attracted spheres rest against each other."""
    row = Spheres([[0.4 + 0.1 * i, 0.5, 0.5] for i in range(3)], np.zeros((3, 3)), 0.1)
    found, results = after(run, tmp_path, row, 1, 0.01, *ZOHDI, "Near field/Attraction = 0.1",
                           "Near field/Cut-off = 1", *section("Collisions", Normal_restitution=0.2,
                                                              Reaction_heat=1e9, Reaction_force=1e-3))
    assert np.diff(found.x[:, 0]) == pytest.approx(0.1, abs=1e-4)
    assert results.history["reaction_heat"][-1] == 0
    assert results.summary["collisions"] == 0


@pytest.mark.parametrize("settings, words", [
    (["Near field/Attraction = 1"], "Set 'Cut-off'"),
    (section("Near field", Attraction=1, Repulsion=1, Repulsion_exponent=1),
     "must be above 'Attraction exponent'"),
    (["Near field/Attraction = 1", "Near field/Cut-off = 100"], "periodic copies"),
    ([*ZOHDI, "Collisions/Tangential restitution = 0.5"], "friction in its place")])
def test_refusals(run, tmp_path, settings, words):
    results = run(CASE, *Box((2, 2), (0, 1)).settings, pair(0.1, [0, 0, 0]).setting(tmp_path),
                  "Time/End time = 1", *settings, status=2)
    assert words in results.process.stderr
