"""Hard spheres against an all-pairs simulation and conservation laws."""
import numpy as np
import pytest
from scipy.spatial import cKDTree

from resuming import KEEP_ALL, assert_identical, copy_with_checkpoints_until, resume, run_in
from running import PRM
from spheres import CASE, AllPairs, Box, Spheres, scatter

HARD = "Collisions/Model = hard sphere"
ROUGH = [HARD, "Collisions/Normal restitution = 0.8", "Collisions/Tangential restitution = 0.3"]
BENT = "sin(2*pi*x)*sin(pi*y)"
BOXES = {
    "straight": Box((9, 9, 9)),
    "curved": Box((5, 4, 4), (0,),
                  ["Mesh/Geometry order = 3", f"Mesh/Mapping = x + 0.05*{BENT}, y + 0.1*{BENT}, z"]),
    "periodic": Box((4, 4, 4), (0, 1, 2)),
    "crowded": Box((3, 1, 1), (1, 2)),
    "thin": Box((4, 28), (0,), ["Mesh/Grading = 1, 1000"]),
    "thin and curved": Box((6, 36), (), ["Mesh/Grading = 1, 1500", "Mesh/Geometry order = 3",
                                         f"Mesh/Mapping = x, y + 0.1*{BENT}"]),
}


def assorted_spheres(seed, box, count=250):
    """The largest are twenty times as wide as the smallest."""
    random = np.random.default_rng(seed)
    return scatter(random, box, np.append([0.24, 0.24, 0.012], random.uniform(0.012, 0.11, count - 3)))


def assert_same(box, table, expected):
    found = Spheres.of_table(table)
    assert np.abs(box.nearest(found.x - expected.x)).max() < 1e-8
    assert found.v == pytest.approx(expected.v, abs=1e-7)
    assert found.spin == pytest.approx(expected.spin, abs=1e-5)
    assert found.temperature == pytest.approx(expected.temperature, abs=1e-7)


def compare_with_all_pairs(run, tmp_path, box, ranks, seed, step):
    spheres = assorted_spheres(seed, box)
    results = run(CASE, *box.settings, *ROUGH, spheres.setting(tmp_path), "Time/End time = 0.12",
                  f"Time/Time step = {step}", ranks=ranks)
    reference = AllPairs(box, spheres, 0.8, 0.3)
    assert_same(box, results.particles(1), reference.advance(0.12))
    assert results.summary["collisions"] == reference.collisions > 100


@pytest.mark.parametrize("name, ranks, step", [
    ("straight", 3, 0.06), ("curved", 2, 0.02), ("periodic", 1, 0.004), ("crowded", 1, 0.04),
    ("thin", 2, 0.03), ("thin and curved", 1, 0.03)])
def test_contacts_are_those_of_all_pairs(run, tmp_path, name, ranks, step):
    compare_with_all_pairs(run, tmp_path, BOXES[name], ranks, 0, step)


@pytest.mark.long
@pytest.mark.parametrize("ranks", [1, 2, 3])
@pytest.mark.parametrize("name", BOXES)
@pytest.mark.parametrize("seed, step", [(1, 0.12), (2, 0.005)])
def test_contacts_on_every_mesh_and_partition(run, tmp_path, name, ranks, seed, step):
    compare_with_all_pairs(run, tmp_path, BOXES[name], ranks, seed, step)


def test_a_growing_reach_finds_its_ranks_without_gathering(run, tmp_path):
    """All spheres fall alike. At first they reach only the next rank; in the end they leap over it."""
    box, gravity, time = Box((12, 1, 1), (0, 1, 2)), 700, 0.12
    spheres = scatter(np.random.default_rng(0), box, np.full(250, 0.08))
    results = run(CASE, *box.settings, *ROUGH, spheres.setting(tmp_path), f"Gravity = {gravity}, 0, 0",
                  f"Time/End time = {time}", "Time/Time step = 0.005", ranks=4)
    reference = AllPairs(box, spheres, 0.8, 0.3)
    expected = reference.advance(time)
    expected.x[:, 0] += gravity * time**2 / 2
    expected.v[:, 0] += gravity * time
    assert_same(box, results.particles(1), expected)
    assert results.summary["collisions"] == reference.collisions > 100
    assert [rank["gathers"] for rank in results.summary["per_rank"]] == [0, 0, 0, 0]


@pytest.mark.parametrize("ranks", [1, pytest.param(3, marks=pytest.mark.long)])
def test_quarter_with_rotated_periodic_faces(run, tmp_path, ranks):
    """The reference is the whole square, with four copies of each sphere."""
    whole, turn = Box((2, 2)), np.array([[0., -1, 0], [1, 0, 0], [0, 0, 1]])
    middle = np.array([0.5, 0.5, 0])
    quarter = assorted_spheres(3, whole, 150)
    quarter.x[:, :2] /= 2
    quarter.diameter *= 0.7

    def copies(vectors):
        return np.vstack([vectors @ np.linalg.matrix_power(turn, k).T for k in range(4)])

    every = Spheres(copies(quarter.x) + middle, copies(quarter.v), np.tile(quarter.diameter, 4),
                    copies(quarter.spin))
    gaps = (np.linalg.norm(whole.nearest(every.x[:150, None] - every.x), axis=2)
            - (quarter.diameter[:, None] + every.diameter) / 2)
    kept = (gaps < 0).sum(1) == 1
    quarter, every = (Spheres(s.x[mask], s.v[mask], s.diameter[mask], s.spin[mask])
                      for s, mask in ((quarter, kept), (every, np.tile(kept, 4))))
    count = kept.sum()
    reference = AllPairs(whole, every, 0.8, 0.3, np.tile(np.arange(count), 4))
    every = reference.advance(0.15)

    results = run(CASE, *Box((4, 4)).settings, "Mesh/Upper corner = 0.5, 0.5",
                  "Mesh/Periodic = left : bottom", *ROUGH, quarter.setting(tmp_path), "Time/End time = 0.15",
                  "Time/Time step = 0.05", ranks=ranks)
    inside = np.flatnonzero((every.x[:, :2] > 0.5).all(1))
    assert (inside >= count).sum() > 5
    inside = inside[np.argsort(inside % count)]
    expected = Spheres(every.x[inside] - middle, every.v[inside], every.diameter[inside], every.spin[inside],
                       every.temperature[inside])
    assert_same(whole, results.particles(1), expected)
    assert 4 * results.summary["collisions"] == reference.collisions > 100


def test_a_collision_conserves_angular_momentum(run, tmp_path):
    before = Spheres([[0.3, 0.5, 0.5], [0.6, 0.54, 0.47]], [[1, 0, 0], [-0.5, 0.1, 0]], [0.2, 0.07],
                     [[3, -5, 7], [40, 10, -20]])
    after = Spheres.of_table(run(CASE, *Box((2, 2, 2)).settings, *ROUGH, before.setting(tmp_path),
                                 "Time/End time = 0.2", "Time/Time step = 0.2").particles(1))

    def angular_momentum(s):
        return (s.mass[:, None] * (np.cross(s.x, s.v) + 0.1 * s.diameter[:, None] ** 2 * s.spin)).sum(0)

    assert np.abs(after.spin - before.spin).max() > 5
    assert angular_momentum(after) == pytest.approx(angular_momentum(before), abs=1e-13)


@pytest.mark.long
def test_simultaneous_contacts_across_ranks(run, tmp_path):
    """Newton's cradle: the impulse passes through touching spheres, and a periodic face, in no time."""
    x = [[(0.3125 + 0.125 * i) % 1, 0.5, 0.5] for i in range(7)]
    x[0][0] = 0.25
    row = Spheres(x, [[1, 0, 0]] + 6 * [[0, 0, 0]], 0.125)
    results = run(CASE, *Box((12, 1, 1), (0,)).settings, HARD, row.setting(tmp_path), "Time/End time = 0.1",
                  "Time/Time step = 0.1", ranks=3)
    assert results.particles(1)["u"] == pytest.approx(6 * [0] + [1], abs=1e-14)
    assert results.summary["collisions"] == 6


def test_overlapping_plastic_spheres_settle_under_gravity(run):
    """Nothing here would end by itself: the spheres start inside each other and collapse into a pile."""
    results = run(CASE, *Box((3, 3, 3), (0, 2)).settings, HARD, "Collisions/Normal restitution = 0",
                  "Boundary default/Rebound model = constant", "Boundary default/Normal restitution = 0",
                  "Cloud spheres/Volume fraction = 0.2", "Cloud spheres/Diameter = 0.18",
                  "Gravity = 0, -10, 0", "Cloud spheres/Velocity spread = 1", "Time/End time = 1",
                  "Time/Time step = 0.01")
    history = results.history
    assert history["parcels"][-1] == history["parcels"][0]
    assert history["particle_kinetic_energy"][-1] < 0.2 * history["particle_kinetic_energy"][0]
    assert 0.05 < history["particle_mean_y"][-1] < 0.2


def test_two_way_coupling_conserves_momentum_and_energy(run):
    history = run(PRM / "hard_spheres.prm", *ROUGH, "Fluid/Frozen = false", "Coupling/Mode = two-way",
                  "Coupling/Rescaling = exact", "Particles/Drag model = stokes", "Fluid/Viscosity = 2",
                  "Fluid/Viscosity model = constant",
                  "Mesh/Upper corner = 0.015, 0.015, 0.015", "Mesh/Cells = 3, 3, 3",
                  "Cloud beads/Velocity = 5, 0, 0", "Initial state/Density = 100",
                  "Cloud beads/Velocity spread = 10", "Time/End time = 1e-4").history
    assert history["collisions"][-1] > 30
    momentum = history["fluid_momentum_x"] + history["particle_momentum_x"]
    assert history["fluid_momentum_x"][-1] > 0.1 * momentum[0]
    assert momentum == pytest.approx(momentum[0], rel=1e-12)
    energy = history["fluid_energy"] + history["particle_kinetic_energy"] + history["particle_thermal_energy"]
    assert energy == pytest.approx(energy[0], abs=1e-10 * history["particle_kinetic_energy"][0])


@pytest.mark.long
def test_injected_spheres_collide_and_leave(run):
    """Two streams cross. Without forces, the step must not matter."""
    streams = [f"Injector {name}/{key}" for name, velocity in (("left", "1, 0, 0"), ("bottom", "0, 1, 0"))
               for key in (f"Boundary = {name}", f"Velocity = {velocity}", "Parcels per second = 250",
                           "Mass flux = 1000*250*pi/6*0.05^3", "Diameter = 0.05", "Material density = 1000",
                           "Specific heat = 10")]
    settings = [*Box((4, 4, 4), (2,)).settings, "Boundary default/Type = outflow", HARD, *streams,
                "Cloud spheres/Volume fraction = 10*pi/6*0.05^3", "Cloud spheres/Diameter = 0.05",
                "Time/End time = 1.2"]
    coarse = run(CASE, *settings, "Time/Time step = 0.1", ranks=2)
    fine = run(CASE, *settings, "Time/Time step = 0.007")
    unequal = run(CASE, *settings, "Injector left/Parcels per second = 100", options=["--check"], status=2)
    assert "equal weight" in unequal.process.stderr
    assert coarse.summary["parcels"]["exited"] > 50
    assert coarse.summary["collisions"] == fine.summary["collisions"] > 100
    for column in ("id", "x", "y", "z", "u", "v", "w"):
        assert coarse.particles(1)[column] == pytest.approx(fine.particles(1)[column], abs=1e-6)


@pytest.mark.long
def test_stream_on_a_cylinder(run):
    """Curved walls of other ranks, rigid rebounds, drag and a plane of symmetry, on one rank and on three."""
    settings = [
        "Dimension = 2", "Mesh/Source = cylinder", "Mesh/Radius = 0.5", "Mesh/Depth = 0.2",
        "Mesh/Part = quarter", "Mesh/First cell height = 1e-4", "Boundary symmetry/Type = symmetry",
        "Initial state/Velocity = 1, 0", "Boundary default/Type = outflow", "Boundary wall/Type = slip wall",
        "Boundary wall/Rebound model = tsirkunov", "Particles/Drag model = stokes", "Fluid/Viscosity = 0.02",
        *ROUGH, *cloud("spheres", 0.03, "Diameter = 0.03", "Velocity spread = 0.1"),
        "Time/End time = 0.2", "Time/Time step = 0.05"]
    one, three = run(CASE, *settings), run(CASE, *settings, ranks=3)
    assert one.summary["collisions"] == three.summary["collisions"] > 100
    assert one.summary["parcels"] == three.summary["parcels"]
    for column in one.particles(1).dtype.names:
        assert three.particles(1)[column] == pytest.approx(one.particles(1)[column], abs=1e-6)
    flux = one.table("wall_wall")["impact_energy_flux"]
    assert flux.max() > 0
    assert np.sort(three.table("wall_wall")["impact_energy_flux"]) == pytest.approx(np.sort(flux))


@pytest.mark.long
def test_a_resumed_run_is_identical(tmp_path):
    """With walls, drag and a near field, from a checkpoint between outputs."""
    case = tmp_path / "case.prm"
    case.write_text(CASE)
    settings = [*BOXES["curved"].settings, *ROUGH, assorted_spheres(4, BOXES["curved"]).setting(tmp_path),
                "Particles/Drag model = stokes", "Fluid/Viscosity = 0.1", "Near field/Attraction = 0.1",
                "Near field/Cut-off = 0.3", "Time/End time = 0.2", "Time/Time step = 0.01",
                "Checkpoint/Interval = 0.07", KEEP_ALL]
    whole = run_in(tmp_path / "whole", *settings, case=case)
    folder = copy_with_checkpoints_until(0.1, whole.folder, tmp_path / "resumed")
    assert 0 < resume(folder, *settings, case=case).summary["resumed_at"]["time"] < 0.1
    assert whole.summary["collisions"] > 100
    assert_identical(folder, whole.folder)


def test_weights(run):
    small = ["Mesh/Upper corner = 0.02, 0.02, 0.02", "Mesh/Cells = 2, 2, 2", "Time/End time = 0"]
    widened = run(PRM / "hard_spheres.prm", *small, "Cloud beads/Parcels = 100")
    assert "sqrt(k) times as wide" in widened.process.stderr
    spheres = widened.particles(0)
    x = Spheres.of_table(spheres).x
    assert cKDTree(x, boxsize=0.02).query(x, 2)[0][:, 1].min() >= 1e-3 * np.sqrt(spheres["weight"][0])

    dust = [f"Cloud dust/{key}" for key in ("Volume fraction = 1e-3", "Diameter = 1e-4", "Parcels = 10",
                                            "Material density = 2500", "Specific heat = 800")]
    assert "equal weight" in run(PRM / "hard_spheres.prm", *small, *dust, status=2).process.stderr


def cloud(name, fraction, *sizes):
    return [f"Cloud {name}/{key}" for key in (f"Volume fraction = {fraction}", "Placement = non-overlapping",
                                              "Material density = 1000", "Specific heat = 10", *sizes)]


def test_non_overlapping_placement(run):
    box = BOXES["curved"]
    sizes = ["Size distribution = uniform", "Smallest diameter = 0.02", "Largest diameter = 0.16"]
    settings = [*box.settings, *cloud("spheres", 0.2, *sizes), *cloud("fine", 0.05, "Diameter = 0.05"),
                "Time/End time = 0"]
    one, three = run(CASE, *settings), run(CASE, *settings, ranks=3)
    assert (one.particles(0) == three.particles(0)).all()
    s = Spheres.of_table(one.particles(0))
    gaps = np.linalg.norm(box.nearest(s.x[:, None] - s.x), axis=2) - (s.diameter[:, None] + s.diameter) / 2
    assert gaps[np.triu_indices(len(s.x), 1)].min() >= 0
    assert s.mass.sum() == pytest.approx(250, rel=0.005)
    largest = s.x[s.diameter > 0.1]
    assert largest.mean(0) == pytest.approx(0.5, abs=3 / np.sqrt(12 * len(largest)))


def test_placement_near_its_limit(run):
    settings = [*BOXES["periodic"].settings, "Time/End time = 0"]
    x = Spheres.of_table(run(CASE, *settings, *cloud("spheres", 0.32, "Diameter = 0.12")).particles(0)).x
    assert len(x) == round(0.32 / (np.pi / 6 * 0.12**3))
    assert cKDTree(x, boxsize=1).query(x, 2)[0][:, 1].min() >= 0.12

    message = run(CASE, *settings, *cloud("spheres", 0.4, "Diameter = 0.12"), status=2).process.stderr
    assert "Volume fraction" in message and "jams" in message
    message = run(CASE, *settings, *cloud("spheres", 0.25, "Diameter = 0.2"),
                  *cloud("more", 0.25, "Diameter = 0.2"), status=2).process.stderr
    assert "Cloud more" in message and "found room" in message
