"""Extra fields = particles, against sums over the table of parcels."""
import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy

from running import PRM
from test_output import point_data, read_series


@pytest.mark.parametrize("cells, ranks", [(1, 1), (3, 2)])
def test_cell_means_match_the_parcels(run, cells, ranks):
    results = run(PRM / "relaxation.prm", "Output/Extra fields = particles", "Time/End time = 1e-4",
                  f"Mesh/Cells = {cells}, 1, 1", "Coupling/Mode = one-way", "Cloud dust/Placement = random",
                  "Cloud dust/Upper corner = 0.05, 0.1, 0.1", "Cloud dust/Lower corner = 0.02, 0, 0",
                  "Cloud dust/Velocity spread = 5", "Cloud dust/Size distribution = uniform",
                  "Cloud dust/Diameter =", "Cloud dust/Smallest diameter = 1e-5",
                  "Cloud dust/Largest diameter = 3e-5", ranks=ranks)
    _, grid = read_series(results.folder / "fluid.pvd")
    width, parcels = 0.1 / cells, results.particles(1)
    assert grid.GetNumberOfCells() == cells
    for index in range(cells):
        points = [grid.GetCell(index).GetPointId(point) for point in range(27)]
        centre = vtk_to_numpy(grid.GetPoints().GetData())[points, 0].mean()
        inside = parcels[np.abs(parcels["x"] - centre) < width / 2]
        volumes = inside["weight"] * np.pi / 6 * inside["diameter"]**3
        shares, velocities = volumes / volumes.sum(), np.stack([inside[name] for name in "uvw"], axis=-1)
        mean = shares @ velocities
        for name, value in {"number_density": inside["weight"].sum() / (0.01 * width),
                            "volume_fraction": volumes.sum() / (0.01 * width), "velocity": mean,
                            "chaotic_energy": shares @ ((velocities - mean)**2).sum(axis=1) / 2}.items():
            assert np.allclose(point_data(grid, f"particle_{name}")[points], value, rtol=1e-6, atol=0)
