"""Reads CSV tables of numbers."""

from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Table = dict[str, Array]


class PlotError(Exception):
    """Something that the user can put right; the message says how."""


def read_table(path: Path, is_growing: bool = False) -> Table:
    """The columns by lower-case name. Of a table that a run adds to, an unfinished last row is left out."""
    text = path.read_text(encoding="utf-8-sig", errors="replace")
    if is_growing:
        text = text[:text.rfind("\n") + 1]
    lines = [line for line in text.splitlines() if line.strip(", \t") and not line.startswith("#")]
    if len(lines) < 2:
        raise PlotError(f"{path}: expected a header and at least one row of numbers.")
    names = [name.strip('" \t').lower() for name in lines[0].split(",")]
    try:
        values = np.loadtxt(lines[1:], delimiter=",", quotechar='"', ndmin=2)
    except ValueError as error:
        raise PlotError(f"{path}: expected numbers separated by commas ({error}).") from error
    if values.shape[1] != len(names):
        raise PlotError(f"{path}: the header has {len(names)} columns, but the rows have {values.shape[1]}.")
    return dict(zip(names, values.T))


def vector_columns(table: Table, prefix: str = "") -> Array:
    return np.stack([table[prefix + axis] for axis in "xyz"], axis=-1)


def run_tables(folder: Path, kind: str, header_start: bytes) -> list[Path]:
    """The run's own KIND_NAME.csv files; the user may keep others beside them."""
    def is_ours(path: Path) -> bool:
        with path.open("rb") as stream:
            return stream.read(len(header_start)) == header_start
    return [path for path in sorted(folder.glob(f"{kind}_*.csv")) if is_ours(path)]


def users_name(table: Path) -> str:
    """NAME of KIND_NAME.csv, as the case spells it."""
    return unquote(table.stem.split("_", 1)[1])
