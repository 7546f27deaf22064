"""Other programs can read what a run writes: VTK, HDF5 and khamsin-plot."""
import base64
import re
import subprocess
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from matplotlib.image import imread
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader

from resuming import resume, run_in
from running import ROOT

PLOT = ROOT / "contrib" / "khamsin-plot"
END_TIME = 0.02


def ring_case(dim):
    """A quarter ring of radii 1 and 2. Its frozen gas blows a cloud at the outer wall, where it sticks."""
    def vector(planar, z):
        return planar + (f", {z}" if dim == 3 else "")
    return f"""
        set Dimension = {dim}
        subsection Mesh
          set Source  = box
          set Cells   = {vector("3, 6", 2)}
          set Mapping = {vector("(1 + x) * cos(pi * y / 2), (1 + x) * sin(pi * y / 2)", "z")}
        end
        subsection Fluid
          set Degree = 4
          set Frozen = true
        end
        subsection Initial state
          set Density  = 1 + x
          set Velocity = {vector("100, 0", 0)}
          set Pressure = 1e5 * (1 + y + z)
        end
        subsection Boundary right
          set Type      = slip wall
          set Particles = stick
        end
        subsection Boundary default
          set Type = far field
        end
        subsection Cloud dust
          set Lower corner     = {vector("1.1, 0.2", 0.2)}
          set Upper corner     = {vector("1.5, 0.8", 0.8)}
          set Volume fraction  = 1e-5
          set Parcels          = 200
          set Placement        = random
          set Diameter         = 1e-4
          set Material density = 2500
          set Specific heat    = 800
        end
        subsection Coupling
          set Mode = one-way
        end
        subsection Time
          set End time  = {END_TIME}
          set Time step = 1e-3
        end
        subsection Output
          set Interval        = {END_TIME / 4}
          set Particle tables = true
          subsection Line <b>"$é/1$
            set From = {vector("0, 0.5", 0.5)}
            set To   = {vector("2, 0.5", 0.5)}
          end
        end
        """


def read_series(index):
    """The times of a .pvd file, and its last output as VTK reads it."""
    entries = list(ElementTree.parse(index).iter("DataSet"))
    reader = vtkXMLPUnstructuredGridReader()
    reader.SetFileName(str(index.parent / entries[-1].get("file")))
    reader.Update()
    return [float(entry.get("timestep")) for entry in entries], reader.GetOutput()


def point_data(grid, name):
    return vtk_to_numpy(grid.GetPointData().GetArray(name))


def cell_sizes(grid):
    """Lengths, areas or volumes by Gauss quadrature of VTK's own mapping of each cell; signed if volumes."""
    points, weights = np.polynomial.legendre.leggauss(3)
    sizes = []
    for index in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(index)
        dim = cell.GetCellDimension()

        def position(parametric):
            result = [0.0] * 3
            cell.EvaluateLocation(reference(0), parametric, result, [0.0] * cell.GetNumberOfPoints())
            return np.array(result)

        size = 0
        for node in map(list, np.ndindex(*[3] * dim)):
            at = np.pad((points[node] + 1) / 2, (0, 3 - dim))
            steps = 1e-4 * np.eye(3)[:dim]
            tangents = np.array([position(at + step) - position(at - step) for step in steps]) / 2e-4
            density = np.linalg.det(tangents) if dim == 3 else np.sqrt(np.linalg.det(tangents @ tangents.T))
            size += np.prod(weights[node] / 2) * density
        sizes.append(size)
    return np.array(sizes)


def check_fluid_series(results):
    times, grid = read_series(results.folder / "fluid.pvd")
    assert times == list(results.history["time"])
    assert grid.GetNumberOfCells() == results.summary["cells"]
    assert cell_sizes(grid).sum() == pytest.approx(0.75 * np.pi, rel=1e-6)  # straight cells lack 1 %
    x, y, z = vtk_to_numpy(grid.GetPoints().GetData()).T
    assert point_data(grid, "density") == pytest.approx(1 + x, rel=1e-6)
    assert point_data(grid, "pressure") == pytest.approx(1e5 * (1 + y + z), rel=1e-6)
    assert np.abs(point_data(grid, "velocity") - (100, 0, 0)).max() < 1e-4


def check_wall_series(results):
    _, grid = read_series(results.folder / "wall_right.pvd")
    areas, table = cell_sizes(grid), results.table("wall_right")
    cloud_mass = results.history["particle_mass"][0]
    half_angle = np.pi / 4 / len(areas)
    exact_share = np.sin(half_angle) / half_angle if results.summary["dimension"] == 2 else 1  # of chords
    assert areas.sum() == pytest.approx(np.pi * exact_share, rel=1e-6)
    first_points = [grid.GetCell(index).GetPointId(0) for index in range(len(areas))]
    flux = point_data(grid, "impact_mass_flux")[first_points]
    assert END_TIME * areas @ flux == pytest.approx(cloud_mass * exact_share, rel=1e-6)
    assert END_TIME * table["area"] @ table["impact_mass_flux"] == pytest.approx(cloud_mass, rel=1e-12)


def check_particle_series(results):
    """python3-vtk9 has no XDMF reader, so the index is followed by hand."""
    grids = ElementTree.parse(results.folder / "particles.xdmf").findall("Domain/Grid/Grid")
    counts = [int(grid.find("Topology").get("NumberOfElements")) for grid in grids]
    assert counts == list(results.history["parcels"])
    assert counts[0] == 200 and counts[-1] == 0
    listed = {}
    for item in grids[1].iter("DataItem"):
        file, name = item.text.split(":/")
        with h5py.File(results.folder / file, "r") as data:
            assert dict(data.attrs) == {"format_version": 1, "time": END_TIME / 4}
            listed[name] = data[name][:]
        assert listed[name].shape == tuple(map(int, item.get("Dimensions").split()))
    assert list(listed["row"]) == list(range(counts[1]))
    order, table = np.argsort(listed["id"]), results.table("particles_0001")
    names = ("id", "position", "velocity", "diameter", "temperature", "weight")
    assert np.array_equal(np.column_stack([listed[name][order] for name in names]), table.tolist())


@pytest.mark.parametrize("dim, ranks", [(2, 1), (2, 3), (3, 1), (3, 3)])
def test_series_hold_the_run(run, dim, ranks):
    results = run(ring_case(dim), ranks=ranks)
    check_fluid_series(results)
    check_wall_series(results)
    check_particle_series(results)


@pytest.mark.parametrize("module, reader", [("vtkIOXdmf2", "vtkXdmfReader"),
                                            ("vtkIOXdmf3", "vtkXdmf3Reader")])
def test_paraviews_readers_open_the_particle_series(run, module, reader):
    readers = pytest.importorskip(f"vtkmodules.{module}", reason="needs python3-paraview for python3-vtk9")
    results, series = run(ring_case(3), ranks=2), getattr(readers, reader)()
    series.SetFileName(str(results.folder / "particles.xdmf"))
    for number, row in enumerate(results.history):
        series.UpdateTimeStep(row["time"])
        grid = series.GetOutputDataObject(0)
        assert grid.GetNumberOfCells() == row["parcels"]
        if row["parcels"] > 0:
            table, order = results.particles(number), np.argsort(point_data(grid, "id"))
            assert np.array_equal(vtk_to_numpy(grid.GetPoints().GetData())[order, 2], table["z"])
            assert np.array_equal(point_data(grid, "velocity")[order, 0], table["u"])


def plot(*arguments):
    return subprocess.run([PLOT, *arguments], capture_output=True, text=True, timeout=300, check=False)


@pytest.mark.parametrize("dim", [2, 3])
def test_plots_and_report(run, tmp_path, dim):
    folder = run(ring_case(dim)).folder
    profile = tmp_path / "reference.csv"
    profile.write_text(f"time,x,density\n{END_TIME},0,{1 / 1.02}\n{END_TIME},2,{3 / 1.02}\n")
    process = plot(folder, "--reference", profile, "--time", "0")
    assert (process.returncode, process.stderr) == (0, "")

    *pictures, report = process.stdout.splitlines()
    assert report == str(folder / "report.html")
    assert sorted(pictures) == sorted(map(str, (folder / "plots").iterdir()))
    for name in ("field_density", "particles", "line_%3Cb%3E%22$é%2F1$", "wall_right", "history", "timings"):
        assert str(folder / "plots" / f"{name}.png") in pictures
    page = (folder / "report.html").read_text()
    assert "density 2.00 %" in page
    assert "<b>" not in page and "&lt;b&gt;" in page
    embedded = [base64.b64decode(data) for data in re.findall('src="data:image/png;base64,([^"]*)"', page)]
    assert embedded == [(folder / picture).read_bytes() for picture in pictures]

    # The ring covers 3 pi / 16 of its square frame; the rest of the frame keeps the grey background.
    pixels = np.rint(255 * imread(folder / "plots" / "field_density.png")[..., :3])
    is_grey = (pixels == (0xC9, 0xD0, 0xD6)).all(axis=2)
    side = np.ptp(np.flatnonzero(is_grey.sum(axis=1) > 20)) + 1
    assert 1 - is_grey.sum() / side**2 == pytest.approx(3 * np.pi / 16, abs=0.01)


def test_plot_refuses_a_folder_without_a_run(tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "history.csv").touch()
    process = plot(tmp_path)
    assert process.returncode == 2 and str(tmp_path / "mine") in process.stderr
    assert "history.csv" in process.stderr and "Traceback" not in process.stderr


def test_plot_draws_a_steady_search_that_has_no_output_yet(tmp_path):
    settings = ("Time/Steady state/Method = explicit", "Initial state/Shock position = 1")
    for _ in range(2):  # the resumed run writes indices without entries
        (tmp_path / "stop").touch()
        resume(tmp_path, *settings)
    process = plot(tmp_path)
    assert (process.returncode, process.stderr) == (0, "") and "history_residuals.png" in process.stdout


def test_plot_passes_over_series_that_were_off(tmp_path):
    run_in(tmp_path, "Time/End time = 0", "Output/Fluid series = false", "Output/Particle series = false")
    resume(tmp_path, "Time/End time = 0")
    process = plot(tmp_path)
    assert (process.returncode, process.stderr) == (0, "") and "field_" not in process.stdout
