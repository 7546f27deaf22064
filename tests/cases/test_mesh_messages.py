"""What a run says of a mesh that is not what its author meant."""
import numpy as np
import pytest

from meshing import make_mesh, rectangle, upright, write_quadrilaterals
from test_own_meshes import AIR
from test_thin_walls import TWO_CELLS, plate_in_a_box

ENDS = [("inlet", upright(0)), ("outlet", upright(2))]
FLOW = ["Boundary inlet/Type = inflow", "Boundary outlet/Type = outflow"]


@pytest.fixture
def check(run):
    def process(*settings, **options):
        return run(AIR, "Time/End time = 1", "Fluid/Degree = 2", *settings, options=["--check"],
                   **options).process
    return process


def test_check_lists_every_boundary(check, tmp_path):
    mesh = write_quadrilaterals(tmp_path, TWO_CELLS, [*ENDS, ("plate", upright(1))])
    process = check(*mesh, *FLOW, "Boundary plate/Type = slip wall", "Boundary plate/Particles = stick",
                    "Mesh/Depth = 0.5", ranks=2)
    assert [line[11:] for line in process.stdout.splitlines() if line.startswith("Boundary:")] == [
        "inlet, 0.5 m^2, inflow", "outlet, 0.5 m^2, outflow",
        "unnamed, 2 m^2, slip wall (by Boundary default)",
        "plate, 1 m^2, slip wall, particles stick; 1 m^2 are the two sides of a thin wall"]
    assert process.stderr.count("Warning") == 1 and "plate/Particles: It has no effect" in process.stderr
    box = check("Mesh/Upper corner = 2, 3", "Mesh/Periodic = left : right").stdout
    assert "left, 3 m^2, periodic with right" in box and "right, 3 m^2, periodic with left" in box


@pytest.mark.parametrize("second, words", [
    (rectangle(1, 2), ["faces coincide: 2 faces of 'unnamed'", "(1, 0.5)", "unconnected", "Coherence Mesh"]),
    (rectangle(1, 2, 0.2, 0.9), ["faces coincide", "do not match", "BooleanFragments"]),
    (rectangle(0.3, 0.6, 0.3, 0.6), ["Unconnected parts of the mesh overlap: 4 faces", "BooleanDifference"]),
    (rectangle(1.001, 2), ["2 unconnected parts"])])
def test_blocks_that_are_not_joined_get_one_warning(check, tmp_path, second, words):
    mesh = write_quadrilaterals(tmp_path, [TWO_CELLS[0], ("fluid", second)], [], joined=False)
    warnings = check(*mesh).stderr
    assert [word for word in words if word not in warnings] == [] and warnings.lower().count("warning") == 1


@pytest.mark.parametrize("dim, shapes, words", [
    (2, "Rectangle(1) = {-2, -2, 0, 4, 4}; Disk(2) = {0.1, 0, 0, 0.3};", "overlap"),
    (2, """Rectangle(1) = {-2, -2, 0, 4, 4}; Disk(2) = {0, 0, 0, 1}; Disk(3) = {0, 0, 0, 1};
           BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}
           Transfinite Curve{Boundary{Surface{3};}} = 14;""", "do not match"),
    (3, "Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {1, 0.2, 0.2, 1, 0.5, 0.5};", "do not match")])
def test_unjoined_shapes_from_gmsh(check, tmp_path, dim, shapes, words):
    mesh = make_mesh(tmp_path, f'SetFactory("OpenCASCADE"); Mesh.MeshSizeMin = 0.3; {shapes}\n', dim)
    assert words in check(f"Dimension = {dim}", *mesh).stderr


def test_a_box_bent_into_a_ring_must_be_periodic(check):
    ring = ["Mesh/Cells = 2, 12", "Mesh/Mapping = (1 + x) * cos(2 * pi * y), (1 + x) * sin(2 * pi * y)"]
    assert "Join them with Mesh/Periodic" in check(*ring).stderr
    assert check(*ring, "Mesh/Periodic = bottom : top").stderr == ""


def test_a_cracked_mesh_and_a_thin_solid_raise_no_alarm(check, tmp_path):
    cracked = tmp_path / "cracked.msh"
    plate_in_a_box(tmp_path, 2, f"""Mesh 2; Plugin(Crack).Dimension = 1; Plugin(Crack).PhysicalGroup = 7;
                                    Plugin(Crack).Run; Save "{cracked}";""")
    process = check("Mesh/Source = gmsh", f"Mesh/File = {cracked}")
    assert process.stderr == "" and "2 m^2 are the two sides of a thin wall" in process.stdout
    foil = make_mesh(tmp_path, """
        SetFactory("OpenCASCADE"); Rectangle(1) = {-1, -1, 0, 2, 2}; Mesh.MeshSizeMin = 0.3;
        Point(11) = {-0.5, 0, 0}; Point(12) = {0.5, 1e-4, 0}; Point(13) = {0.5, -1e-4, 0};
        Line(11) = {11, 12}; Line(12) = {12, 13}; Line(13) = {13, 11};
        Curve Loop(11) = {11:13}; Plane Surface(2) = {11};
        BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}
        """, 2)
    assert check(*foil).stderr == ""


def test_a_wall_that_takes_in_the_faces_between_blocks(check, tmp_path):
    walls = [("wall", [(0, 0), (1, 0)]), ("wall", upright(1))]
    mesh = write_quadrilaterals(tmp_path, TWO_CELLS, [*ENDS, *walls])
    assert "seal its open boundaries off" in check(*mesh, *FLOW, "Boundary wall/Type = slip wall").stderr


def test_a_plate_that_the_mesh_does_not_follow(check, tmp_path):
    mesh = write_quadrilaterals(tmp_path, TWO_CELLS, [("plate", upright(0.5))])
    for process in (check(*mesh), check(*mesh, "Boundary plate/Type = slip wall", status=2)):
        assert "No cell touches 1 face of the group 'plate'" in process.stderr
        assert "In Surface" in process.stderr


def test_empty_groups_name_save_all(check, tmp_path):
    mesh = write_quadrilaterals(tmp_path, TWO_CELLS, ENDS, tagged=False)
    for process in (check(*mesh), check(*mesh, *FLOW, status=2),
                    check(*mesh, "Mesh/Regions = fluid", status=2)):
        assert "Mesh.SaveAll" in process.stderr


def test_a_group_between_two_regions(check, tmp_path):
    mesh = write_quadrilaterals(tmp_path, [("fluid", rectangle(0, 1)), ("solid", rectangle(1, 2))],
                                [ENDS[0], ("outlet", upright(1)), ("skin", upright(2))])
    error = check(*mesh, *FLOW, status=2).stderr
    assert "between the regions 'fluid' and 'solid'" in error and "Mesh/Regions" in error
    assert "regions 'fluid' and 'solid', and all are filled with gas" in check(*mesh).stderr
    chosen = check(*mesh, *FLOW, "Mesh/Regions = Fluid")
    assert "volume 1 m^3" in chosen.stdout and "outlet, 1 m^2, outflow" in chosen.stdout
    assert chosen.stderr == ""
    outside = check(*mesh, "Mesh/Regions = fluid", "Boundary skin/Type = slip wall", status=2)
    assert "touches none of the regions" in outside.stderr
    assert "Did you mean 'fluid'" in check(*mesh, "Mesh/Regions = fluids", status=2).stderr


@pytest.mark.parametrize("version", [2.2, 4.1])
def test_regions_that_share_elements(run, tmp_path, version):
    mesh = make_mesh(tmp_path, f"""
        SetFactory("OpenCASCADE"); Mesh.MshFileVersion = {version}; Mesh.MeshSizeMin = 0.5;
        Box(1) = {{0, 0, 0, 1, 1, 1}}; Box(2) = {{1, 0, 0, 2, 1, 1}};
        Box(3) = {{3, 0, 0, 4, 1, 1}}; Coherence;
        Physical Volume("all") = {{1:3}}; Physical Volume("a") = {{1, 2}}; Physical Volume(9) = {{2}};
        """, 3)
    volumes = [run(AIR, "Dimension = 3", "Fluid/Degree = 1", "Time/End time = 0", *mesh,
                   f"Mesh/Regions = {regions}").summary["volume"] for regions in ("a, 9", "9", "all")]
    assert np.allclose(volumes, [3, 2, 7])


@pytest.mark.parametrize("name, start, words", [
    ("grid.msh", b'(0 "Grid")\n(2 2)\n', ["Fluent", "UNV"]),
    ("grid.cgns", b"\x89HDF\r\n\x1a\n", ["CGNS", "-save"]),
    ("grid.dat", b"CDF\x02\0\0\0\0", ["Exodus", "meshio"]),
    ("grid.txt", b"        CONTROL INFO 2.4.6\n** GAMBIT NEUTRAL FILE\n", ["Gambit", "UNV"]),
    ("grid.vtu", b'<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid">', ["VTU", "meshio"]),
    ("part.STEP", b"ISO-10303-21;\n", ["CAD", "gmsh -3"])])
def test_other_formats_are_named(check, tmp_path, name, start, words):
    (tmp_path / name).write_bytes(start)
    error = check("Mesh/Source = gmsh", f"Mesh/File = {tmp_path / name}", status=2).stderr
    assert all(word in error for word in words) and "Scripts" not in error


def test_keys_of_another_source_get_a_warning(check, tmp_path):
    assert "Mesh/Scale" in check("Mesh/Scale = 1e-3").stderr
    assert "Mesh/Cells" in check(*write_quadrilaterals(tmp_path, TWO_CELLS, []), "Mesh/Cells = 4, 4").stderr
    warnings = check("Mesh/Source = cylinder", "Mesh/Span = 2", "Mesh/Downstream distance = 3").stderr
    assert "Mesh/Span" in warnings and "Mesh/Downstream distance" in warnings
