"""Draws docs/images/dusty_bend.png from the folder in which the tutorial dusty_bend has run."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import PolyCollection
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "contrib"))
from khamsin_plot import style  # noqa: E402
from khamsin_plot.tables import Array  # noqa: E402

OUTPUTS, INTERVAL = (1, 3, 6), 10  # ms
OUTLINE = [0, 1, 2, 5, 8, 7, 6, 3]  # of the 3 x 3 points of a cell


def read(path: Path, *names: str) -> list[Array]:
    """The points in mm, and then the named fields."""
    reader = vtkXMLPUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    grid = reader.GetOutput()
    return [1e3 * vtk_to_numpy(grid.GetPoints().GetData())[:, :2],
            *(vtk_to_numpy(grid.GetPointData().GetArray(name)) for name in names)]


def main(folder: Path) -> None:
    style.apply_style()
    figure, panels = plt.subplots(1, len(OUTPUTS), figsize=(style.WIDTH, 5.9), sharey=True)
    for panel, number in zip(panels, OUTPUTS):
        points, u, v = read(folder / f"air_{number:02d}.pvtu", "u", "v")
        cells = PolyCollection(points.reshape(-1, 9, 2)[:, OUTLINE], cmap="Blues", clim=(0, 90),
                               array=1e3 * np.hypot(u, v).reshape(-1, 9).mean(axis=1),
                               edgecolors="#8795a1", linewidths=0.25)
        panel.add_collection(cells)
        beads, = read(folder / f"beads_{number:02d}.pvtu")
        panel.scatter(*beads.T, s=1.5, color=style.ORANGE, linewidths=0)
        panel.set(title=f"{number * INTERVAL} ms", xlabel="x (mm)", xlim=(0, 2.05), ylim=(-2.05, 2.05),
                  aspect="equal")
    panels[0].set_ylabel("y (mm)")
    figure.colorbar(cells, ax=panels, label="Speed of the air (mm/s)", shrink=0.6)
    figure.savefig(ROOT / "docs" / "images" / "dusty_bend.png", dpi=100)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
