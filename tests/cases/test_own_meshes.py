"""Particles on meshes from Gmsh."""
import numpy as np
import pytest

from meshing import make_mesh
from running import PRM
from test_shock_cloud import check_against_reference

AIR = """
subsection Initial state
  set Density  = 1.2
  set Pressure = 1e5
end
subsection Boundary default
  set Type = slip wall
end
subsection Output
  set Particle tables = true
  set Fluid series    = false
end
"""
BALLISTIC = ["Fluid/Degree = 2", "Fluid/Frozen = true", "Particles/Drag model = none",
             "Time/Time step = 0.07"]
# A disc of triangles, and a can of tetrahedra; both have the volume pi, and a round wall of area 2 pi.
ROUND = {2: 'Disk(1) = {0, 0, 0, 1}; Physical Surface("gas") = {1}; Physical Curve("round") = {1};',
         3: 'Cylinder(1) = {0, 0, -0.5, 0, 0, 1, 1}; Physical Volume("gas") = {1};'
            'Physical Surface("round") = {1};'}


def source(name, *settings):
    return [f"{name}/{setting}" for setting in ("Material density = 2000", "Specific heat = 800", *settings)]


def round_case(folder, dim):
    geometry = 'SetFactory("OpenCASCADE"); Mesh.MeshSizeMin = 0.6; Mesh.MeshSizeMax = 0.6;\n'
    return [f"Dimension = {dim}", *make_mesh(folder, geometry + ROUND[dim] + "\n", dim, order=3), *BALLISTIC]


def vectors(parcels, names):
    return np.column_stack([parcels[name] for name in names])


@pytest.mark.parametrize("dim, placement", [(2, "random"), (3, "lattice")])
def test_a_cloud_fills_the_mesh_and_reads_back_as_a_file(run, tmp_path, dim, placement):
    case = round_case(tmp_path, dim)
    cloud = run(AIR, *case, "Time/End time = 0", *source(
        "Cloud dust", "Volume fraction = 1e-4", "Parcels = 4000", f"Placement = {placement}",
        "Diameter = 1e-5", "Velocity = -x, -y, 0"))
    assert cloud.history["particle_mass"][0] == pytest.approx(0.2 * cloud.summary["volume"], rel=1e-12)
    assert cloud.summary["volume"] == pytest.approx(np.pi, rel=1e-3)
    start = cloud.particles(0)
    if placement == "random":
        rings = np.histogram(start["x"] ** 2 + start["y"] ** 2, bins=4, range=(0, 1.001))[0]
        assert rings == pytest.approx(1000, abs=4 * np.sqrt(1000 * 0.75))
    else:
        radii = np.hypot(*np.meshgrid(*(np.unique(start[axis]) for axis in "xyz"))[:2])
        assert np.sum(radii < 0.998) <= len(start) <= np.sum(radii < 1.002)
        assert len(start) == pytest.approx(4000, rel=0.1)

    from_file = source("Cloud dust", f"File = {cloud.folder / 'particles_0000.csv'}")
    end = run(AIR, *case, "Time/End time = 1.5", *from_file, ranks=3 if dim == 3 else 1).particles(1)
    assert np.array_equal(end["id"], start["id"]) and np.array_equal(end["weight"], start["weight"])
    assert np.abs(vectors(end, "xyz") - vectors(start, "xyz") * [-0.5, -0.5, 1]).max() < 1e-12


@pytest.mark.parametrize("dim", [2, 3])
def test_an_injector_is_uniform_over_a_curved_boundary(run, tmp_path, dim):
    results = run(AIR, *round_case(tmp_path, dim), "Time/End time = 0.5", *source(
        "Injector dust", "Boundary = round", "Mass flux = 0.1", "Parcels per second = 8000",
        "Diameter = 1e-5", "Velocity = -x, -y, 0"))
    area = results.table("wall_round")["area"].sum()
    assert area == pytest.approx(2 * np.pi, rel=1e-3)
    assert results.history["particle_mass"][-1] == pytest.approx(0.1 * area * 0.5, rel=1e-6)
    parcels = results.particles(1)
    assert np.histogram(np.arctan2(parcels["y"], parcels["x"]), bins=8)[0] == pytest.approx(500, rel=0.03)
    age = 0.5 - (parcels["id"] + 0.5) / 8000
    assert np.hypot(parcels["x"], parcels["y"]) == pytest.approx(1 - age, abs=2e-3)


def test_a_parcel_just_beyond_a_curved_wall_is_refused(run, tmp_path):
    angles = np.linspace(0, 2 * np.pi, 40)
    rows = [f"{radius * np.cos(angle)},{radius * np.sin(angle)},0,0,1e-5\n"
            for radius, angle in [*((0.999, angle) for angle in angles), (1.001, 1)]]
    (tmp_path / "rim.csv").write_text("x,y,u,v,diameter\n" + "".join(rows))
    errors = run(AIR, *round_case(tmp_path, 2), "Time/End time = 0",
                 *source("Cloud dust", f"File = {tmp_path / 'rim.csv'}"), status=2).process.stderr
    assert "rim.csv:42:" in errors and "1 of the 41" in errors


def test_shock_cloud_on_split_triangles(run, tmp_path):
    mesh = make_mesh(tmp_path, """
        SetFactory("OpenCASCADE");
        Rectangle(1) = {-0.04, 0, 0, 0.22, 0.01};
        Mesh.MeshSizeMax = 0.0034; // split, about as fine as the shipped cells
        Physical Surface("gas") = {1};
        Physical Curve("left") = {4};
        Physical Curve("right") = {2};
        """, 2)
    check_against_reference(run(PRM / "shock_cloud.prm", *mesh))


def ring_of_quadrants(n_quadrants, dim):
    """Radii 1 and 2; in 3D, two layers from z = 0 to 1."""
    face, cell = ("Curve", "Surface") if dim == 2 else ("Surface", "Volume")
    return f"""
        Point(1) = {{1, 0, 0}}; Point(2) = {{2, 0, 0}}; Line(1) = {{1, 2}};
        Transfinite Curve{{1}} = 4;
        last[] = {{1}};
        If ({dim} == 3)
          side[] = Extrude {{0, 0, 1}} {{Curve{{1}}; Layers{{2}}; Recombine;}};
          last[] = {{side[1]}};
        EndIf
        first = last[0];
        For quadrant In {{1:{n_quadrants}}}
          last[] = Extrude {{{{0, 0, 1}}, {{0, 0, 0}}, Pi / 2}}
                   {{{face}{{last[0]}}; Layers{{4}}; Recombine;}};
        EndFor
        Physical {cell}("gas") = {cell}{{:}};
        Physical {face}("start") = {{first}};
        Physical {face}("end") = {{last[0]}};
        """


def turned(parcels, quarters):
    """Rows of position, velocity and spin, turned about z."""
    turn = np.linalg.matrix_power(np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]]), quarters % 4)
    return (parcels.reshape(-1, 3, 3) @ turn).reshape(-1, 9)


@pytest.mark.parametrize("dim, ranks", [(2, 1), (3, 3)])
def test_a_periodic_quadrant_repeats_the_whole_ring(run, tmp_path, dim, ranks):
    """Spinning parcels cross the rotated faces, and their kernels stir the gas on both sides."""
    columns = ["x", "y", "z", "u", "v", "w", "spin_x", "spin_y", "spin_z"]
    random = np.random.default_rng(3)
    radius, angle, height = random.uniform([1.1, 0, 0.1], [1.9, np.pi / 2, 0.4], (40, 3)).T
    start = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height,
                             random.normal(0, 100, (40, 3)), random.normal(0, 3e4, (40, 3))])

    def final_state(n_quadrants, *settings, ranks=1):
        rows = np.vstack([turned(start, quarters) for quarters in range(n_quadrants)])
        file = tmp_path / f"parcels_{n_quadrants}.csv"
        np.savetxt(file, np.column_stack([rows, np.full((len(rows), 2), [5e-4, 1e5])]), delimiter=",",
                   header=",".join([*columns, "diameter", "weight"]))
        mesh = make_mesh(tmp_path, ring_of_quadrants(n_quadrants, dim), dim, order=2)
        results = run(AIR, f"Dimension = {dim}", *mesh, *source("Cloud dust", f"File = {file}"),
                      "Fluid/Degree = 2", "Coupling/Rescaling = exact", "Particles/Magnus force = true",
                      "Particles/Viscous torque = true", "Time/End time = 4e-3", "Time/Time step = 1e-4",
                      "Time/Scheme = rk3", *settings, ranks=ranks)
        return vectors(results.particles(1)[:40], columns), results.history[-1]

    part, part_totals = final_state(1, "Mesh/Periodic = start : end", ranks=ranks)
    whole, whole_totals = final_state(4)
    quadrants = np.floor(np.arctan2(whole[:, 1], whole[:, 0]) / (np.pi / 2)).astype(int)
    assert np.count_nonzero(quadrants) >= 3
    expected = np.vstack([turned(row, -quarters) for row, quarters in zip(whole, quadrants)])
    difference = np.abs(part - expected).max(axis=0) / np.repeat([1, 100, 3e4], 3)
    assert difference.max() < 1e-10
    assert 1e5 - part_totals["min_pressure"] == pytest.approx(1e5 - whole_totals["min_pressure"], rel=1e-5)
    assert 1e5 - part_totals["min_pressure"] > 10
