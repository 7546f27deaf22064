"""Named faces inside a mesh, as walls of no thickness."""
import numpy as np
import pytest

from meshing import make_mesh, rectangle, upright, write_quadrilaterals
from resuming import KEEP_ALL, assert_identical, copy_with_checkpoints_until, resume, run_in
from test_own_meshes import AIR, BALLISTIC, source, vectors

PLATE = "Boundary plate/Type = slip wall"
TWO_CELLS = [("fluid", rectangle(0, 1)), ("fluid", rectangle(1, 2))]


def parcel_file(folder, positions, velocities, diameter=1e-4):
    file = folder / "parcels.csv"
    np.savetxt(file, np.column_stack([positions, velocities, np.full(len(positions), diameter)]),
               delimiter=",", header="x,y,z,u,v,w,diameter")
    return source("Cloud grains", f"File = {file}")


def plate_in_a_box(folder, dim, more=""):
    """A plate at x = 0 with |y| and, in 3D, |z| below 0.5, free on all sides; triangles or tetrahedra."""
    shapes = {2: """Rectangle(1) = {-1, -1, 0, 2, 2}; Point(11) = {0, -0.5, 0}; Point(12) = {0, 0.5, 0};
                    Line(11) = {11, 12}; Curve{11} In Surface{1}; Mesh.MeshSizeMax = 0.5;
                    Physical Surface("gas") = {1}; Physical Curve("plate", 7) = {11};""",
              3: """Box(1) = {-1, -1, -1, 2, 2, 2}; Rectangle(11) = {-0.5, -0.5, 0, 1, 1};
                    Rotate {{0, 1, 0}, {0, 0, 0}, Pi / 2} {Surface{11};} Surface{11} In Volume{1};
                    Mesh.MeshSizeMin = 1.5; Physical Volume("gas") = {1};
                    Physical Surface("plate", 7) = {11};"""}
    return [f"Dimension = {dim}", *make_mesh(folder, f'SetFactory("OpenCASCADE");{shapes[dim]}{more}\n', dim)]


@pytest.mark.parametrize("group, area", [("wall", 6), ("plate", 2)])
def test_a_parcel_rebounds_from_a_face_between_two_cells(run, tmp_path, group, area):
    sides = [("wall", [(x, y), (x + 1, y)]) for x in (0, 1) for y in (0, 1)]
    results = run(AIR, *write_quadrilaterals(tmp_path, TWO_CELLS, [*sides, (group, upright(1))]), *BALLISTIC,
                  f"Boundary {group}/Type = slip wall", "Time/End time = 1",
                  *parcel_file(tmp_path, [[0.5, 0.5, 0]], [[1, 0, 0]]))
    assert vectors(results.particles(1), "xu")[0] == pytest.approx([0.5, -1], abs=1e-12)
    assert results.table(f"wall_{group}")["area"].sum() == pytest.approx(area)
    assert results.process.stderr == ""


@pytest.mark.parametrize("group, settings, warns", [
    ("monitor", [], True), ("monitor", ["Mesh/Interfaces = Monitor"], False),
    ("wall", ["Boundary wall/Type = symmetry"], True),
    ("wall", ["Boundary wall/Type = slip wall", "Mesh/Interfaces = wall"], False)])
def test_other_groups_of_interior_faces_stay_open(run, tmp_path, group, settings, warns):
    mesh = write_quadrilaterals(tmp_path, TWO_CELLS, [("wall", [(0, 0), (1, 0)]), (group, upright(1))])
    results = run(AIR, *mesh, *BALLISTIC, *settings, "Time/End time = 1",
                  *parcel_file(tmp_path, [[0.5, 0.5, 0]], [[1, 0, 0]]))
    assert results.particles(1)["x"] == pytest.approx([1.5])
    warnings = results.process.stderr
    assert (f"'{group}' has 1 face inside the mesh" in warnings and "Mesh/Interfaces" in warnings) == warns
    assert bool(warnings) == warns


@pytest.mark.parametrize("dim, ranks", [(2, 3), (3, 2)])
def test_parcels_rebound_from_both_sides_and_pass_the_edges(run, tmp_path, dim, ranks):
    random = np.random.default_rng(1)
    start = random.uniform(-0.9, 0.9, (300, 3)) * [0.7, 1, dim - 2]
    velocity = np.outer(-np.sign(start[:, 0]), [0.8, 0, 0])
    results = run(AIR, *plate_in_a_box(tmp_path, dim), PLATE, *BALLISTIC, "Mesh/Refinements = 1",
                  "Time/End time = 1", *parcel_file(tmp_path, start, velocity), ranks=ranks)
    hits = np.abs(start[:, 1:]).max(axis=1) < 0.5
    expected = np.where(hits, -1, 1) * (start + velocity)[:, 0]
    assert results.particles(1)["x"] == pytest.approx(expected, abs=1e-12)
    assert results.table("wall_plate")["area"].sum() == pytest.approx(2)
    assert results.process.stderr == ""


@pytest.mark.parametrize("dim, degree, end", [(2, 2, 1.5e-3), (3, 1, 8e-4)])
def test_a_curved_shell_holds_a_pressure_and_its_parcels(run, tmp_path, dim, degree, end):
    shapes = {2: """Rectangle(1) = {-2, -2, 0, 4, 4}; Disk(2) = {0, 0, 0, 1};
                    BooleanFragments{Surface{1, 2}; Delete;}{} Physical Surface("gas") = Surface{:};
                    Physical Curve("plate") = Boundary{Surface{2};}; Mesh.MeshSizeMax = 0.7;""",
              3: """Box(1) = {-2, -2, -2, 4, 4, 4}; Sphere(2) = {0, 0, 0, 1};
                    BooleanFragments{Volume{1, 2}; Delete;}{} Physical Volume("gas") = Volume{:};
                    Physical Surface("plate") = Boundary{Volume{2};}; Mesh.MeshSizeMin = 0.7;
                    Mesh.MeshSizeMax = 4; MeshSize{PointsOf{Volume{:};}} = 4;
                    MeshSize{PointsOf{Volume{2};}} = 0.7;"""}
    mesh = [f"Dimension = {dim}", PLATE,
            *make_mesh(tmp_path, f'SetFactory("OpenCASCADE");{shapes[dim]}\n', dim, order=2)]
    # Nodes on the shell are shared by both sides, so the pressure is raised well within it.
    burst = run(AIR, *mesh, f"Fluid/Degree = {degree}", f"Time/End time = {end}",
                "Initial state/Pressure = 1e5 + 2e4 * (x^2 + y^2 + z^2 < 0.7)",
                "Output/Line ray/From = 0, 0.1, 0", "Output/Line ray/To = 1.9, 0.1, 0", ranks=2)
    ray = burst.line("ray", end)
    assert np.abs(ray["pressure"][ray["x"] > 1.05] - 1e5).max() < 1e-5
    assert ray["pressure"][(ray["x"] > 0.8) & (ray["x"] < 0.95)].min() > 1.01e5
    assert burst.table("wall_plate")["area"].sum() == pytest.approx(4 * (dim - 1) * np.pi, rel=0.01)
    assert burst.process.stderr == ""

    random = np.random.default_rng(2)
    start = random.uniform(-1.3, 1.3, (400, 3)) * [1, 1, dim - 2]
    start = start[np.abs(np.linalg.norm(start, axis=1) - 1) > 0.05]
    flown = run(AIR, *mesh, *BALLISTIC, "Time/End time = 2",
                *parcel_file(tmp_path, start, random.normal(0, 2, start.shape)), ranks=2).particles(1)
    was_inside, radii = np.linalg.norm(start, axis=1) < 1, np.linalg.norm(vectors(flown, "xyz"[:dim]), axis=1)
    assert radii[was_inside].max() < 1.01 and radii[~was_inside].min() > 0.99


def test_a_splitter_has_poiseuille_flow_on_each_side(run, tmp_path):
    cells = [("fluid", rectangle(0, 1, 0, 1)), ("fluid", rectangle(0, 1, 1, 3))]
    ends = [(name, [(x, y), (x, top)]) for name, x in (("in", 0), ("out", 1)) for y, top in ((0, 1), (1, 3))]
    results = run(AIR, *write_quadrilaterals(tmp_path, cells, [*ends, ("plate", [(0, 1), (1, 1)])]),
                  "Mesh/Scale = 1e-3", "Mesh/Periodic = in : out", "Gravity = 1000, 0",
                  "Fluid/Equations = navier-stokes", "Fluid/Viscosity model = constant",
                  "Fluid/Viscosity = 0.012", "Boundary plate/Type = no-slip wall",
                  "Boundary default/Type = no-slip wall", "Time/End time = 4e-4",
                  "Output/Line across/From = 5e-4, 5e-4", "Output/Line across/To = 5e-4, 2e-3",
                  "Output/Line across/Points = 2")
    widths = np.array([1e-3, 2e-3])
    assert results.line("across", 4e-4)["velocity_x"] == pytest.approx(1000 * widths ** 2 / 0.08, rel=1e-3)


def test_a_parcel_on_a_wall_between_two_ranks_exists_once(run, tmp_path):
    results = run(AIR, *write_quadrilaterals(tmp_path, TWO_CELLS, [("plate", upright(1))]), PLATE,
                  "Mesh/Refinements = 1", "Load balancing = false", "Time/End time = 0",
                  *parcel_file(tmp_path, [[1, 0.5, 0], [1, 0.2, 0]], np.zeros((2, 3))), ranks=2)
    assert len(results.particles(0)) == 2


def test_a_run_with_a_thin_wall_resumes(tmp_path):
    case = tmp_path / "case.prm"
    case.write_text(AIR)
    settings = [*plate_in_a_box(tmp_path, 2), PLATE, "Fluid/Degree = 1", "Initial state/Velocity = 50, 0",
                KEEP_ALL, "Time/End time = 2e-3", "Checkpoint/Interval = 1e-3",
                *source("Cloud dust", "Volume fraction = 1e-4", "Parcels = 200", "Diameter = 1e-3",
                        "Velocity = 200, 0")]
    whole = run_in(tmp_path / "whole", *settings, case=case, ranks=2)
    assert whole.table("wall_plate")["impact_mass_flux"].sum() > 0
    folder = copy_with_checkpoints_until(1.5e-3, whole.folder, tmp_path / "resumed")
    assert "Resuming" in resume(folder, *settings, case=case, ranks=2).process.stdout
    assert_identical(folder, whole.folder)


@pytest.mark.parametrize("dim", [2, 3])
def test_a_kernel_does_not_reach_through_the_wall_at_its_edge(run, tmp_path, dim):
    """In so short a time, only the kernel can move gas."""
    case = [*plate_in_a_box(tmp_path, dim), "Fluid/Degree = 2", "Coupling/Rescaling = exact",
            "Time/End time = 1e-10", "Time/Time step = 1e-10",
            *parcel_file(tmp_path, [[-0.005, 0.47, 0.02 * (dim - 2)]], [[0, 100, 0]], diameter=0.01),
            "Output/Line behind/From = 0.001, 0.4, 0.02", "Output/Line behind/To = 0.001, 0.49, 0.02"]
    walled, open_ = (run(AIR, *case, setting) for setting in (PLATE, "Mesh/Interfaces = plate"))
    speed_behind = [np.abs(results.line("behind", 1e-10)["velocity_y"]).max() for results in (walled, open_)]
    assert speed_behind[0] < 1e-4 * speed_behind[1]
    gained = [results.history["fluid_momentum_y"][-1] for results in (walled, open_)]
    assert gained[0] == pytest.approx(gained[1], rel=0.01, abs=0)


def test_hard_spheres_do_not_meet_through_a_wall_across_a_periodic_face(run, tmp_path):
    cells = [("fluid", rectangle(0, 0.02)), ("fluid", rectangle(0.02, 2))]
    lines = [("a", upright(0)), ("plate", upright(0.02)), ("b", upright(2))]
    mesh = write_quadrilaterals(tmp_path, cells, lines)
    start = [[1.99, 0.2, 0.5], [0.5, 0.2, 0.5], [0.5, 0.8, 0.5], [1.99, 0.8, 0.5]]
    end = run(AIR, *mesh, "Mesh/Periodic = a : b", PLATE, *BALLISTIC, "Collisions/Model = hard sphere",
              "Time/End time = 1", *parcel_file(tmp_path, start, np.outer([0, -1, -1, 0], [1, 0, 0]), 0.1))
    assert end.particles(1)["x"] == pytest.approx([1.99, 0.54, 0.54, 1.99])


@pytest.mark.parametrize("dim, ranks", [(2, 1), (3, 2)])
def test_hard_spheres_meet_beside_the_wall_but_not_through_it(run, tmp_path, dim, ranks):
    z = 0 if dim == 3 else 0.5
    # Head on through the plate; the same beside it; and one that rests on the plate, struck from each side.
    start = [[-0.2, 0.3, z], [0.4, 0.3, z], [-0.2, 0.8, z], [0.4, 0.8, z],
             [-0.1, 0, z], [0.9, 0, z], [-0.1, -0.3, z], [-0.9, -0.24, z]]
    velocity = np.outer([0.25, -0.5, 0.25, -0.5, 1, -1, 1, 1], [1, 0, 0])
    end = run(AIR, *plate_in_a_box(tmp_path, dim), PLATE, *BALLISTIC, "Collisions/Model = hard sphere",
              "Boundary plate/Rebound model = constant", "Boundary plate/Normal restitution = 0",
              "Boundary plate/Tangential restitution = 1", "Time/End time = 1",
              *parcel_file(tmp_path, start, velocity, diameter=0.1), ranks=ranks).particles(1)
    assert end["x"][[0, 1, 4, 5]] == pytest.approx(0, abs=1e-9)
    assert end["u"][:6] == pytest.approx([0, 0, -0.5, 0.25, 0, 0], abs=1e-9)
    assert end["v"][6] == pytest.approx(-0.8 * 0.6)
