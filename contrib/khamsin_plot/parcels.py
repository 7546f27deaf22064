"""Reads as many parcels as a picture can show."""

from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np

from .tables import Array, PlotError
from .vtk_series import nearest_index

FORMAT_VERSION = 1


@dataclass
class Parcels:
    time: float
    total: int
    position: Array
    speed: Array


def read_parcels(folder: Path, time: float | None, most: int = 200_000) -> Parcels | None:
    """A random choice, in random order, from the output nearest to `time`; None if it has no parcels."""
    index = folder / "particles.xdmf"
    if not index.exists():
        return None
    grids = ElementTree.parse(index).findall("Domain/Grid/Grid")
    times = [float(element.attrib["Value"]) for grid in grids for element in grid.iter("Time")]
    if not times:
        return None
    number = nearest_index(times, time)
    if grids[number].find("Attribute") is None:  # no parcels, or no file: the series was off then
        return None
    path = folder / "series" / f"particles_{number:04}.h5"
    with h5py.File(path, "r") as data:
        if data.attrs["format_version"] > FORMAT_VERSION:
            raise PlotError(f"{path}: written by a later Khamsin. Use that release's khamsin-plot.")
        total = len(data["id"])
        chosen = np.random.default_rng(0).choice(total, min(total, most), replace=False)
        position = data["position"][:][chosen]
        return Parcels(times[number], total, position, np.linalg.norm(data["velocity"][:][chosen], axis=1))
