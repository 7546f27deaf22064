"""Paints curved high-order cells by evaluating their polynomials more densely than the pixels lie.

The cost follows the number of pixels, so a coarse mesh is smooth and a huge one is quick.
"""

from collections.abc import Iterator

import numpy as np

from .tables import Array

SAMPLES_PER_PIXEL = 1.6  # along each axis: above sqrt(2), so that turned cells leave no holes
SAMPLES_AT_ONCE = 400_000


def lagrange_matrix(n_points: int, where: Array) -> Array:
    """The Lagrange polynomials of evenly spaced points on [0, 1], along a new last axis."""
    nodes = np.linspace(0, 1, n_points)
    values = np.ones((*where.shape, n_points), np.float32)
    for j, node in enumerate(nodes):
        for other in np.delete(nodes, j):
            values[..., j] *= (where - other) / (node - other)
    return values


def resample(cells: Array, axis: int, n_samples: int) -> Array:
    matrix = lagrange_matrix(cells.shape[axis], (np.arange(n_samples) + 0.5) / n_samples)
    return np.moveaxis(np.tensordot(matrix, cells, (1, axis)), 0, axis)


class Canvas:
    """An image with several values a pixel; NaN where nothing is painted."""

    def __init__(self, lower: Array, upper: Array, size: tuple[int, int], n_values: int) -> None:
        self.lower = lower
        self.size = np.array(size)
        self.pixels_per_metre = self.size / (upper - lower)
        self.extent = (lower[0], upper[0], lower[1], upper[1])
        self.values = np.full((size[1], size[0], n_values), np.nan, np.float32)

    def samples(self, cells: Array, density: float = SAMPLES_PER_PIXEL,
                footprint: Array | None = None) -> Iterator[Array]:
        """Refines axes 1 and 2 of `cells`, whose last axis starts with the picture's two coordinates.

        `footprint` tells where the points will be painted, if not at those coordinates.
        """
        places = cells[..., :2] if footprint is None else footprint
        pixels = places * self.pixels_per_metre.astype(np.float32)
        counts = []
        for axis in (1, 2):
            steps = np.diff(pixels, axis=axis)
            longest = np.sqrt((steps[..., 0] ** 2 + steps[..., 1] ** 2).reshape(len(cells), -1).max(axis=1))
            needed = np.maximum(density * longest * (cells.shape[axis] - 1), 1)
            counts.append(np.ceil(1.25 ** np.ceil(np.log(needed) / np.log(1.25))).astype(int))  # few groups
        groups = (counts[0] << 20) + counts[1]
        for group in np.unique(groups):
            members = np.flatnonzero(groups == group)
            first, second = counts[0][members[0]], counts[1][members[0]]
            at_once = max(1, SAMPLES_AT_ONCE // (first * second))
            for begin in range(0, len(members), at_once):
                yield resample(resample(cells[members[begin:begin + at_once]], 1, first), 2, second)

    def _pixels(self, points: Array) -> tuple[Array, Array]:
        def index(axis: int) -> Array:
            exact = (points[..., axis] - self.lower[axis]) * self.pixels_per_metre[axis]
            return np.asarray(np.clip(exact, 0, self.size[axis] - 1), np.int32)
        return index(1), index(0)

    def paint(self, points: Array) -> None:
        """Each point is two coordinates and its values."""
        self.values[self._pixels(points)] = points[..., 2:]

    def paint_nearest(self, points: Array) -> None:
        """The first value of each point is its distance from the eye."""
        points = points[np.argsort(-points[:, 2])]
        hidden = self.values[(*self._pixels(points), 0)] < points[:, 2]
        self.paint(points[~hidden])
