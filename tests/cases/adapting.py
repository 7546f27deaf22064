"""Reads the cells of adaptive runs."""
import sys

import numpy as np

from running import ROOT

sys.path.insert(0, str(ROOT / "contrib"))
from khamsin_plot import vtk_series  # noqa: E402


class Cells:
    """Of one output, sorted by place: the boxes around them, their levels, and fields at their points."""

    def __init__(self, results, time=None):
        self.time, self.pieces = vtk_series.open_output(results.folder / "fluid.pvd", time)
        self.order = slice(None)
        points = self.field("points")
        self.order = np.lexsort(np.round(points.mean(axis=1), 5).T)
        points = points[self.order]
        self.lower, self.upper, self.centre = points.min(axis=1), points.max(axis=1), points.mean(axis=1)
        self.level = self.field("level")[:, 0, 0].astype(int)

    def field(self, name):
        parts = [piece.read(name) for piece in self.pieces]
        return np.concatenate([part.reshape(len(part), -1, part.shape[-1]) for part in parts])[self.order]

    def distance(self, point):
        """From each cell's box. An axis that is NaN does not count."""
        point = np.pad(np.array(point, float), (0, 3 - len(point)), constant_values=np.nan)
        gaps = np.maximum(0, np.maximum(self.lower - point, point - self.upper))
        return np.sqrt(np.nansum(gaps**2, axis=1))

    def levels_at(self, *point):
        return set(self.level[self.distance(point) < 1e-6])


def all_outputs(results):
    return [Cells(results, time) for time in results.history["time"]]
