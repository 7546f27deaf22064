"""Cuts curved hexahedra with a plane across a coordinate axis."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .raster import Canvas, lagrange_matrix
from .tables import Array


@dataclass
class Plane:
    axis: int
    position: float

    @property
    def picture_axes(self) -> list[int]:
        return [axis for axis in range(3) if axis != self.axis]

    def __str__(self) -> str:
        return f"{'xyz'[self.axis]} = {self.position:.4g} m"


def middle_plane(lower: Array, upper: Array) -> Plane:
    """Across z, unless the mesh is clearly thinner along another axis."""
    axis = int(np.argmin((upper - lower) * (1, 1, 0.5)))
    return Plane(axis, float(lower[axis] + upper[axis]) / 2)


def cut_lines(lines: Array) -> Array:
    """Where the last component changes sign along the second axis: the other components."""
    height = lines[..., -1]
    crosses = (height[:, :-1] > 0) != (height[:, 1:] > 0)
    is_cut = crosses.any(axis=1)
    lines, height, segment = lines[is_cut], height[is_cut], crosses[is_cut].argmax(axis=1)
    before, after = (height[np.arange(len(lines)), segment + i] for i in (0, 1))
    n_points = lines.shape[1]
    weights = lagrange_matrix(n_points, (segment + before / (before - after)) / (n_points - 1))
    return np.asarray((weights[:, None, :] @ lines[..., :-1])[:, 0])


def slid_into_plane(cells: Array) -> Array:
    """Roughly where the lines along axis 3 meet the plane: an oblique cut is much wider than a thin cell."""
    along = (cells[:, :, :, -1:] - cells[:, :, :, :1]).mean(axis=(1, 2), keepdims=True)
    least_rise = 0.25 * np.ptp(cells[..., -1:], axis=(1, 2, 3), keepdims=True)  # for lines that turn back
    rise = np.copysign(np.maximum(np.abs(along[..., -1:]), least_rise), along[..., -1:])
    return np.asarray(cells[..., :2] - cells[..., -1:] / rise * along[..., :2])


def slice_points(canvas: Canvas, cells: Array) -> Iterator[Array]:
    """Points for the canvas. The last component of `cells` is the height above the plane."""
    rises = [np.abs(np.diff(cells[..., -1], axis=axis)).sum(axis=(1, 2, 3)) for axis in (1, 2, 3)]
    steepest = 1 + np.argmax(rises, axis=0)
    for axis in np.unique(steepest):
        lines = np.moveaxis(cells[steepest == axis], axis, 3)
        for samples in canvas.samples(lines, density=2.4, footprint=slid_into_plane(lines)):
            yield cut_lines(samples.reshape(-1, *samples.shape[3:]))
