"""Reads the curved cells of Khamsin's own .pvd series, without VTK."""

import binascii
import re
import zlib
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from .tables import Array, PlotError

DIMENSION_OF_CELL_TYPE = {3: 1, 70: 2, 72: 3}  # line; Lagrange quadrilateral and hexahedron
HEADER_CHARACTERS = 24  # four 32-bit sizes in base 64


class Piece:
    """One .vtu file. Its points come cell by cell, each cell's as an evenly spaced tensor grid."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.spans: dict[str, tuple[int, int]] = {}
        self.scalars: list[str] = []
        content = path.read_bytes()
        sizes = re.search(rb'NumberOfPoints="(\d+)" NumberOfCells="(\d+)"', content)
        if sizes is None or not content.rstrip().endswith(b"</VTKFile>"):
            raise PlotError(f"{path}: this is not a whole VTU file.")
        for tag in re.compile(rb"<DataArray([^>]*)>\s*").finditer(content, sizes.end()):
            attributes = dict(re.findall(r'(\w+)="([^"]*)"', tag[1].decode()))
            name = attributes.get("Name", "points")
            self.spans[name] = (tag.end(), content.index(b"<", tag.end()))
            if attributes["type"] == "Float32" and "NumberOfComponents" not in attributes:
                self.scalars.append(name)
        n_points, self.n_cells = int(sizes[1]), int(sizes[2])
        self.dimension = DIMENSION_OF_CELL_TYPE[self._decode("types")[0]]
        if self.dimension == 1:  # each curve is a chain of segments, with one point more than it has of them
            self.n_cells = n_points - self.n_cells
        self.points_per_line = round((n_points / self.n_cells) ** (1 / self.dimension))

    def _decode(self, name: str) -> bytes:
        begin, end = self.spans[name]
        with self.path.open("rb") as stream:
            stream.seek(begin + HEADER_CHARACTERS)
            return zlib.decompress(binascii.a2b_base64(stream.read(end - begin - HEADER_CHARACTERS)))

    def read(self, name: str) -> Array:
        """Indexed by cell, the grid's axes from last to first, and component."""
        grid = (self.points_per_line,) * self.dimension
        return np.frombuffer(self._decode(name), np.float32).reshape(self.n_cells, *grid, -1)


def nearest_index(times: list[float], time: float | None) -> int:
    """Without a time, the last."""
    return len(times) - 1 if time is None else int(np.argmin(np.abs(np.array(times) - time)))


def has_outputs(series: Path) -> bool:
    """A resumed run writes the index before the series' first output."""
    return series.exists() and ElementTree.parse(series).find(".//DataSet") is not None


def open_output(series: Path, time: float | None) -> tuple[float, list[Piece]]:
    """The output of a .pvd file that is nearest to `time`."""
    entries = list(ElementTree.parse(series).iter("DataSet"))
    times = [float(entry.attrib["timestep"]) for entry in entries]
    index = nearest_index(times, time)
    record = series.parent / entries[index].attrib["file"]
    pieces = ElementTree.parse(record).iter("Piece")
    return times[index], [Piece(record.parent / piece.attrib["Source"]) for piece in pieces]
