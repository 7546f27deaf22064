"""Pictures of the fluid with the parcels over it, and of the parcels alone."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from . import style
from .parcels import Parcels, read_parcels
from .raster import Canvas
from .slicing import Plane, middle_plane, slice_points
from .style import Picture
from .tables import Array, PlotError
from .vtk_series import Piece, has_outputs, open_output

COLOUR_MAPS = {"density": "YlGnBu", "pressure": "YlOrRd", "temperature": "RdPu", "mach": "YlGn"}
FEW_DOTS, MOST_DOTS = 4_000, 20_000
CELL_TAGS = 9_973  # a prime, and few enough to survive interpolation in single precision


@dataclass
class View:
    """The bounding box of what is drawn, and the plane in which it is seen."""
    lower: Array
    upper: Array
    plane: Plane

    def inches(self) -> tuple[float, float]:
        """To scale, unless that would leave a sliver."""
        width, height = (self.upper - self.lower)[self.plane.picture_axes]
        ratio = float(np.clip(height / width, 1 / 6, 6)) if width > 0 else 1.0
        across = min(style.WIDTH - 2.0, 5.2 / ratio)
        return across, across * ratio

    def figure(self, title: str) -> tuple[Figure, Any, Any]:
        """With axes for the picture and for its colour bar."""
        width, height = self.inches()
        whole = np.array([max(width + 2.0, 4.9), height + 0.95] * 2)
        left = (whole[0] - width) / 2 - 0.15
        figure = Figure(figsize=whole[:2], layout="none")
        axes = figure.add_axes(np.array([left, 0.55, width, height]) / whole)
        first, second = self.plane.picture_axes
        figure.suptitle(title, y=1 - 0.1 / whole[1], fontweight="bold", fontsize=10.5)
        axes.set(xlabel=f"{'xyz'[first]} (m)", ylabel=f"{'xyz'[second]} (m)",
                 xlim=(self.lower[first], self.upper[first]), ylim=(self.lower[second], self.upper[second]))
        axes.locator_params(axis="x", nbins=max(2, int(width / 0.75)))
        axes.spines[:].set_visible(True)
        return figure, axes, figure.add_axes(np.array([left + width + 0.15, 0.55, 0.14, height]) / whole)

    def dot_size(self, points: Array) -> float:
        """In square points: small enough to let the fluid show through the cloud."""
        return float(np.clip(0.2 * self.cloud_area(points) / len(points), 0.4, 7))

    def cloud_area(self, points: Array) -> float:
        span = np.diff(np.percentile(points, (2, 98), axis=0), axis=0)[0]
        whole = (self.upper - self.lower)[self.plane.picture_axes]
        return float(np.prod(72 * np.array(self.inches()) * span / whole))


def field_colours(name: str) -> ListedColormap:
    """Without the darkest shades, on which parcels would not show."""
    return ListedColormap(matplotlib.colormaps[COLOUR_MAPS.get(name, "PuBu")](np.linspace(0.03, 0.75, 256)))


def bounds(points: Array) -> Array:
    coordinates = [points[..., axis] for axis in range(3)]
    return np.array([(values.min(), values.max()) for values in coordinates], float).T


def section_area(pieces: list[Piece], plane: Plane, tolerance: float) -> float:
    """Of the box around the cells that touch the plane."""
    corners = []
    for piece in pieces:
        points = piece.read("points").reshape(piece.n_cells, -1, 3)
        height = points[..., plane.axis] - plane.position
        touches = (height.min(axis=1) <= tolerance) & (height.max(axis=1) >= -tolerance)
        if touches.any():
            corners.append(bounds(points[touches]))
    return float(np.prod(np.ptp(np.concatenate(corners), axis=0)[plane.picture_axes])) if corners else 0.0


def default_plane(pieces: list[Piece], lower: Array, upper: Array) -> Plane:
    """Through the middle; for half or a quarter of a body, its plane of symmetry, which shows more."""
    middle = middle_plane(lower, upper)
    symmetry, tolerance = Plane(middle.axis, 0.0), 1e-6 * (upper - lower)[middle.axis]
    is_at_end = min(abs(lower[middle.axis]), abs(upper[middle.axis])) < tolerance
    if not is_at_end:
        return middle
    gain = section_area(pieces, symmetry, tolerance) - 1.1 * section_area(pieces, middle, tolerance)
    return symmetry if gain > 0 else middle


def choose_view(pieces: list[Piece], plane: Plane | None) -> View:
    with ThreadPoolExecutor(4) as pool:
        lower, upper = bounds(np.array(list(pool.map(lambda piece: bounds(piece.read("points")), pieces))))
    if pieces[0].dimension == 2:
        return View(lower, upper, Plane(2, 0))
    plane = plane or default_plane(pieces, lower, upper)
    low, high = lower[plane.axis], upper[plane.axis]
    if not low - 1e-4 * (high - low) <= plane.position <= high + 1e-4 * (high - low):
        raise PlotError(f"--slice: the plane {plane} misses the mesh, which spans {low:.4g} to {high:.4g} m.")
    return View(lower, upper, plane)


def paint_piece(canvas: Canvas, piece: Piece, view: View, first_cell: int) -> None:
    points = piece.read("points")
    in_picture = points[..., view.plane.picture_axes]
    numbers = ((first_cell + np.arange(piece.n_cells)) % CELL_TAGS).astype(np.float32)
    tags = np.broadcast_to(numbers.reshape(-1, *(1,) * (points.ndim - 1)), points[..., :1].shape)
    if piece.dimension == 2:
        cells = np.concatenate([in_picture, *map(piece.read, piece.scalars), tags], axis=-1)
        for samples in canvas.samples(cells):
            canvas.paint(samples)
        return
    # A plane that lies in faces, of the boundary above all, is moved just inside the cells.
    axis = view.plane.axis
    nudge = 2e-4 * (view.upper[axis] - view.lower[axis])
    level = min(view.plane.position + nudge, view.upper[axis] - nudge)
    height = points[..., axis:axis + 1] - np.float32(level)
    by_cell = height.reshape(piece.n_cells, -1)
    is_cut = (by_cell.min(axis=1) <= 0) & (by_cell.max(axis=1) > 0)
    if is_cut.any():
        parts = [part[is_cut] for part in (in_picture, *map(piece.read, piece.scalars), tags, height)]
        for samples in slice_points(canvas, np.concatenate(parts, axis=-1)):
            canvas.paint(samples)


def paint_fluid(pieces: list[Piece], view: View) -> Canvas:
    """The canvas holds the scalars, and last a number that tells neighbouring cells apart."""
    width, height = (round(style.DPI * inches) for inches in view.inches())
    axes = view.plane.picture_axes
    canvas = Canvas(view.lower[axes], view.upper[axes], (width, height), len(pieces[0].scalars) + 1)
    first_cell = 0
    for piece in pieces:
        paint_piece(canvas, piece, view, first_cell)
        first_cell += piece.n_cells
    return canvas


def cell_outlines(canvas: Canvas) -> Array:
    """True at the last pixels of each cell, along either axis."""
    tags = canvas.values[..., -1]
    up, right = (np.abs(np.diff(tags, axis=axis, append=np.nan)) > 0.5 for axis in (0, 1))
    return np.asarray(up | right)


def draw_cells(axes: Any, canvas: Canvas) -> None:
    shade = np.zeros((*canvas.values.shape[:2], 4), np.float32)
    shade[cell_outlines(canvas), 3] = 0.3
    axes.imshow(shade, origin="lower", extent=canvas.extent, aspect="auto", interpolation="nearest")


def dots_near_plane(parcels: Parcels, view: View) -> Array:
    axis = view.plane.axis
    thickness = view.upper[axis] - view.lower[axis] or np.inf
    is_near = np.abs(parcels.position[:, axis] - view.plane.position) <= thickness / 25
    dots: Array = parcels.position[is_near][:MOST_DOTS, view.plane.picture_axes]
    if len(dots) > FEW_DOTS:  # more than one to a square point would hide the fluid
        dots = dots[:max(FEW_DOTS, int(view.cloud_area(dots)))]
    return dots


def fluid_pictures(time: float, pieces: list[Piece], view: View, parcels: Parcels | None,
                   shows_cells: bool) -> Iterator[Picture]:
    canvas = paint_fluid(pieces, view)
    dots = dots_near_plane(parcels, view) if parcels else np.empty((0, 2))
    place = f", {view.plane}" if pieces[0].dimension == 3 else ""
    for index, name in enumerate(pieces[0].scalars):
        figure, axes, bar = view.figure(f"{style.label(name)} at {style.format_time(time)}{place}")
        low, high = style.value_limits(canvas.values[..., index])
        colours, ticks = field_colours(name), None
        if name == "level":
            ticks = range(round(high) + 1)
            low, high, colours = -0.5, len(ticks) - 0.5, colours.resampled(len(ticks))
        axes.set_facecolor("#c9d0d6")
        image = axes.imshow(canvas.values[..., index], origin="lower", extent=canvas.extent, aspect="auto",
                            interpolation="nearest", cmap=colours, vmin=low, vmax=high)
        style.add_colour_bar(figure, image, cax=bar)
        if ticks:
            bar.set_yticks(ticks)
        if shows_cells or name == "level":
            draw_cells(axes, canvas)
        caption = ""
        if parcels and len(dots) > 0:
            axes.scatter(*dots.T, s=view.dot_size(dots), c="black", alpha=0.7, linewidths=0)
            caption = f"Dots: {len(dots):,} of {parcels.total:,} parcels."
            caption += " They are those near the plane." if place else ""
        yield Picture(f"field_{name}", "Fields", caption, figure)


def parcel_picture(parcels: Parcels, view: View) -> Picture:
    figure, axes, bar = view.figure(f"Parcel speed (m/s) at {style.format_time(parcels.time)}")
    dots = parcels.position[:MOST_DOTS, view.plane.picture_axes]
    low, high = style.value_limits(parcels.speed)
    marks = axes.scatter(*dots.T, c=parcels.speed[:MOST_DOTS], s=3 * view.dot_size(dots), linewidths=0,
                         cmap="viridis", vmin=low, vmax=high)
    style.add_colour_bar(figure, marks, cax=bar)
    caption = f"{len(dots):,} of {parcels.total:,} parcels, seen along {'xyz'[view.plane.axis]}."
    return Picture("particles", "Fields", caption, figure)


def field_pictures(folder: Path, time: float | None, plane: Plane | None,
                   shows_cells: bool = False) -> Iterator[Picture]:
    if has_outputs(folder / "fluid.pvd"):
        time, pieces = open_output(folder / "fluid.pvd", time)
        view, parcels = choose_view(pieces, plane), read_parcels(folder, time)
        is_simultaneous = parcels is not None and parcels.time == time  # a series may have been switched off
        yield from fluid_pictures(time, pieces, view, parcels if is_simultaneous else None, shows_cells)
        if parcels:
            yield parcel_picture(parcels, view)
    elif parcels := read_parcels(folder, time):
        lower, upper = bounds(parcels.position)
        margin = 0.05 * (upper - lower).max() or 1.0
        yield parcel_picture(parcels, View(lower - margin, upper + margin, plane or Plane(2, 0)))
