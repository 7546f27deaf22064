"""Draws docs/images/dusty_sphere.png and bow_shock.png from the output folders of the cases in prm/."""

import argparse
import sys
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "contrib"))
from khamsin_plot import style  # noqa: E402
from khamsin_plot.tables import Array  # noqa: E402
from khamsin_plot.vtk_series import open_output  # noqa: E402


def read_series(path: Path, time: float | None, name: str) -> Array:
    return np.concatenate([piece.read(name) for piece in open_output(path, time)[1]])


def plot_wall(axes: Any, series: Path, time: float | None, names: list[str], **look: Any) -> None:
    """The sum of the named fluxes against the angle from the nose."""
    points = read_series(series, time, "points")
    centres = points.reshape(len(points), -1, 3).mean(axis=1)
    angles = np.degrees(np.arccos(-centres[:, 0] / np.linalg.norm(centres, axis=1)))
    flux = np.sum([read_series(series, time, name).reshape(len(points), -1)[:, 0] for name in names], axis=0)
    order = np.argsort(angles)
    axes.plot(angles[order], flux[order] / 1e3, **look)
    axes.set(xlabel="Angle from the nose (degrees)", ylabel="Heat flux (kW/m²)")


def draw_spheres(silica: Path, delta: Path, hematite: Path) -> None:
    figure, (left, right) = style.panels(2, 3.4)
    total = ["heat_flux", "impact_heating"]
    for axes, folder, title in ((left, silica, "Silica, 0.19 µm"), (right, hematite, "Hematite, 0.37 µm")):
        series = folder / "wall_wall.pvd"
        plot_wall(axes, series, None, total, color=style.ORANGE, label="dusty: gas and impacts")
        plot_wall(axes, series, None, total[:1], color=style.GREEN, label="dusty: gas alone")
        plot_wall(axes, series, 0, total[:1], color=style.BLUE, label="pure gas")
        axes.plot(0, 236, "D", color=style.BLUE, clip_on=False, label="Fay and Riddell")
        axes.set(title=title, xlim=(0, 90), ylim=(0, 500))
    plot_wall(left, delta / "wall_wall.pvd", None, total, color=style.INK, marker=".", linestyle="",
              label="gas and impacts, delta kernel")
    left.legend()
    figure.savefig(ROOT / "docs" / "images" / "dusty_sphere.png", dpi=90)


def draw_bow_shock(wavy: Path, plain: Path, subcell: Path) -> None:
    figure, (left, right) = style.panels(2, 3.8)
    points = 1e3 * read_series(wavy / "fluid.pvd", None, "points")
    for cell, values in zip(points, read_series(wavy / "fluid.pvd", None, "temperature")):
        colours = left.pcolormesh(cell[..., 1], -cell[..., 0], values[..., 0], shading="gouraud", vmin=60,
                                  vmax=570, cmap="magma")
        for edge in (cell[0], cell[:, 0]):
            left.plot(edge[:, 1], -edge[:, 0], color="#9aa5b1", linewidth=0.3)
    style.add_colour_bar(figure, colours, ax=left, label=style.label("temperature"))
    left.set(aspect=1, xlabel="y (mm)", ylabel="−x (mm)", xlim=(0, 10), ylim=(3, 11))
    left.grid(False)
    for folder, marker, line, label in ((plain, "", "-", "artificial viscosity, no waves"),
                                        (wavy, "o", "", "artificial viscosity"),
                                        (subcell, ".", "-", "subcell")):
        plot_wall(right, folder / "wall_right.pvd", None, ["heat_flux"], marker=marker, linestyle=line,
                  label=label)
    right.legend()
    figure.savefig(ROOT / "docs" / "images" / "bow_shock.png", dpi=90)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spheres", type=Path, nargs=3, metavar=("SILICA", "DELTA_KERNEL", "HEMATITE"))
    parser.add_argument("--bow-shock", type=Path, nargs=3, metavar=("WAVY", "NO_WAVES", "SUBCELL"))
    arguments = parser.parse_args()
    style.apply_style()
    if arguments.spheres:
        draw_spheres(*arguments.spheres)
    if arguments.bow_shock:
        draw_bow_shock(*arguments.bow_shock)
