"""The cases that the benchmarks time: a smooth periodic flow of degree 3 with default settings."""

import json
import math
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Sequence

CELL_WIDTH = 0.01
STEP = {2: 4e-6, 3: 3e-6}  # a little below the default step, so that every case takes a known number
PARCELS_PER_CELL = 25
CURVED = ["Mesh/Mapping = x + 0.003*sin({k1}*y), y + 0.003*sin({k2}*z), z + 0.003*sin({k0}*x)"]


def flow(cells: Sequence[int], steps: int, changes: Sequence[str] = ()) -> list[str]:
    """As arguments of --set. In `changes`, {k0} to {k2} stand for the box's wave numbers."""
    dim = len(cells)
    waves = {f"k{axis}": 2 * math.pi / (CELL_WIDTH * count) for axis, count in enumerate(cells)}
    settings = [
        f"Dimension = {dim}",
        "Mesh/Lower corner = " + ", ".join("0" for _ in cells),
        "Mesh/Upper corner = " + ", ".join(str(CELL_WIDTH * count) for count in cells),
        "Mesh/Cells = " + ", ".join(map(str, cells)),
        "Mesh/Periodic = " + ", ".join(["left : right", "bottom : top", "back : front"][:dim]),
        "Initial state/Density = 1.2*(1 + 0.1*sin({k0}*x + {k1}*y))",
        "Initial state/Velocity = 100 + 20*sin({k1}*y), 50 + 20*sin({k0}*x)" + (", 30" if dim == 3 else ""),
        "Initial state/Pressure = 1e5",
        f"Time/End time = {steps * STEP[dim]}",
        "Output/Fluid series = false",
        "Output/Particle series = false",
    ]
    return [setting.format(**waves) for setting in (*settings, *changes)]


def dust(n_parcels: int, mode: str) -> list[str]:
    return [f"Cloud dust/Parcels = {n_parcels}", "Cloud dust/Mass loading = 0.1",
            "Cloud dust/Velocity spread = 20", "Cloud dust/Diameter = 20e-6",
            "Cloud dust/Material density = 2500", "Cloud dust/Specific heat = 800", f"Coupling/Mode = {mode}"]


def hard_spheres(cells: Sequence[int]) -> list[str]:
    """One per cent by volume."""
    diameter = CELL_WIDTH * (0.01 * 6 / (math.pi * PARCELS_PER_CELL)) ** (1 / 3)
    return [*dust(PARCELS_PER_CELL * math.prod(cells), "one-way"), "Cloud dust/Parcels =",
            "Cloud dust/Mass loading =", "Cloud dust/Volume fraction = 0.01",
            f"Cloud dust/Diameter = {diameter}", "Cloud dust/Placement = non-overlapping",
            "Collisions/Model = hard sphere"]


def command(build: Path, settings: Sequence[str], folder: Path, case: str = "") -> list[str]:
    (folder / "case.prm").write_text(case)
    return [str(build / "khamsin"), str(folder / "case.prm"), "--output", str(folder / "output"),
            *(word for setting in settings for word in ("--set", setting))]


def summary_in(folder: Path) -> dict[str, Any]:
    summary: dict[str, Any] = json.loads((folder / "output" / "summary.json").read_text())
    return summary


def run(build: Path, settings: Sequence[str], launcher: Sequence[str] = (), case: str = "") -> dict[str, Any]:
    """Returns the run's summary. `case` is the text of a .prm file, which the settings override."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([*launcher, *command(build, settings, Path(folder), case)], check=True,
                       stdout=subprocess.DEVNULL)
        return summary_in(Path(folder))
