"""The loads on walls: along the wall in 2D, on its surface in 3D."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from . import style
from .raster import Canvas
from .style import Picture
from .tables import Array, Table, read_table, run_tables, users_name, vector_columns
from .vtk_series import Piece, has_outputs, open_output

# The one of most interest comes last.
QUANTITIES = ("pressure", "shear", "heat_flux", "impact_heating", "impact_energy_flux", "impact_mass_flux",
              "erosion_rate")
COLOUR_MAP = "plasma"


def gather(pieces: list[Piece], name: str) -> Array:
    return np.concatenate([piece.read(name) for piece in pieces])


def abscissa(wall: Table) -> tuple[Array, str]:
    """A coordinate along which the wall does not turn back; failing that, the angle around it."""
    for along, across in sorted([("x", "y"), ("y", "x")], key=lambda axes: -float(np.ptp(wall[axes[0]]))):
        facing = wall[f"normal_{across}"]
        if np.all(facing > 1e-9) or np.all(facing < -1e-9):
            return wall[along], f"{along} (m)"
    x, y = (wall[axis] - np.average(wall[axis], weights=wall["area"]) for axis in "xy")
    return np.degrees(np.arctan2(y, -x)), "angle around the wall's centre, from −x towards +y (degrees)"


def draw_outline(figure: Figure, axes: Any, pieces: list[Piece], quantity: str) -> None:
    points, values = gather(pieces, "points")[..., :2], gather(pieces, quantity)[:, 0, 0]
    outline = LineCollection(points, array=values, cmap=COLOUR_MAP, linewidths=5, capstyle="round",
                             norm=Normalize(*style.value_limits(values)))
    axes.add_collection(outline)
    axes.margins(0.08)
    axes.locator_params(axis="x", nbins=4)
    axes.set_aspect("equal", "datalim")
    axes.set(title=style.label(quantity), xlabel="x (m)", ylabel="y (m)")
    style.add_colour_bar(figure, outline, ax=axes)


def curve_figure(wall: Table, pieces: list[Piece], quantities: list[str]) -> Figure:
    figure, all_axes = style.panels(len(quantities) + 1)
    along, along_label = abscissa(wall)
    order = np.argsort(along)
    for axes, quantity in zip(all_axes, quantities):
        axes.plot(along[order], wall[quantity][order], marker="." if len(order) < 100 else "",
                  color=style.ORANGE if quantity.startswith(("impact", "erosion")) else style.BLUE)
        axes.set(title=style.label(quantity), xlabel=along_label)
        style.fit_vertically(axes, wall[quantity])
    draw_outline(figure, all_axes[-1], pieces, quantities[-1])
    return figure


def camera(wall: Table, quantity: str) -> Array:
    """Rows: to the right, up, and ahead. It looks from the fluid at where the quantity is largest."""
    weights = wall["area"] * np.abs(wall[quantity])
    normals = vector_columns(wall, "normal_")
    ahead = weights @ normals
    if np.linalg.norm(ahead) <= 0.05 * weights.sum():
        ahead = normals[np.argmax(weights)]
    ahead = ahead / np.linalg.norm(ahead)
    right = np.cross(ahead, (0, 1, 0) if abs(ahead[1]) < 0.9 else (0, 0, 1))
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(right, ahead), ahead])


def paint_surface(pieces: list[Piece], quantities: list[str], frame: Array) -> Canvas:
    """A pixel holds its distance, how squarely it faces the camera, and the quantities."""
    points = gather(pieces, "points").astype(float)
    normals = np.cross(np.gradient(points, axis=2), np.gradient(points, axis=1))
    facing = normals @ frame[2] / np.maximum(np.linalg.norm(normals, axis=-1), 1e-300)
    seen = points @ frame.T
    lower, upper = seen.min(axis=(0, 1, 2))[:2], seen.max(axis=(0, 1, 2))[:2]
    width, height = np.maximum(520 * (upper - lower) / (upper - lower).max(), 1).astype(int)
    canvas = Canvas(lower, upper, (width, height), 2 + len(quantities))
    cells = np.concatenate([seen, facing[..., None], *(gather(pieces, name) for name in quantities)], axis=-1)
    for samples in canvas.samples(cells.astype(np.float32)):
        canvas.paint_nearest(samples[samples[..., 3] > 0])  # a duct is cut open
    return canvas


def surface_figure(pieces: list[Piece], quantities: list[str], frame: Array) -> Figure:
    canvas = paint_surface(pieces, quantities, frame)
    light = 0.6 + 0.4 * np.clip(np.nan_to_num(canvas.values[..., 1:2]), 0, 1)
    figure, all_axes = style.panels(len(quantities), height=3.6)
    for index, (axes, quantity) in enumerate(zip(all_axes, quantities)):
        values = canvas.values[..., 2 + index]
        limits = style.value_limits(gather(pieces, quantity))
        scale = matplotlib.cm.ScalarMappable(Normalize(*limits), COLOUR_MAP)
        colours = scale.to_rgba(values)
        colours[..., :3] *= light
        axes.use_sticky_edges = False
        axes.imshow(colours, origin="lower", extent=canvas.extent)
        axes.set_aspect("equal", "datalim")
        axes.set(title=style.label(quantity), xlabel="metres, to scale")
        axes.grid(False)
        style.add_colour_bar(figure, scale, ax=axes, shrink=0.85)
    return figure


def describe_direction(direction: Array) -> str:
    return "(" + ", ".join(f"{round(component, 2) + 0:g}" for component in direction) + ")"


def wall_pictures(folder: Path) -> Iterator[Picture]:
    for path in run_tables(folder, "wall", b"x,y,z,area,normal_x,"):
        if not has_outputs(path.with_suffix(".pvd")):
            continue
        wall = read_table(path)
        time, pieces = open_output(path.with_suffix(".pvd"), None)
        quantities = [name for name in QUANTITIES if name == "pressure" or wall[name].any()]
        caption = f"Means on {len(wall['area']):,} faces, averaged in time up to {style.format_time(time)}."
        if pieces[0].dimension == 1:
            figure = curve_figure(wall, pieces, quantities)
        else:
            frame = camera(wall, quantities[-1])
            figure = surface_figure(pieces, quantities, frame)
            caption += f" Seen along {describe_direction(frame[2])}; up is {describe_direction(frame[1])}."
        style.add_heading(figure, f"Wall {users_name(path)}")
        yield Picture(path.stem, "Walls", caption, figure)
