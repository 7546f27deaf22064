"""The problems of baseline/, as Khamsin and the finite volumes solve them, and their errors."""

import functools
import subprocess
import tempfile
from pathlib import Path
from typing import Any, NamedTuple, Sequence

import numpy as np

import cases

FOLDER = Path(__file__).resolve().parent / "baseline"
ROOT = FOLDER.parents[2]


class Outcome(NamedTuple):
    error: float  # the mean of |density - reference| along the problem's line
    seconds: float


def finite_volume_line(build: Path, problem: str, n_cells: int) -> tuple[Any, float]:
    process = subprocess.run([build / "muscl", problem, str(n_cells)], check=True, capture_output=True,
                             text=True)
    return np.array(process.stdout.split()[1:], dtype=float), float(process.stderr)


@functools.cache
def reference(build: Path, problem: str) -> Any:
    """Exact for the vortex, else from 8000 finite volumes in one dimension."""
    if problem == "vortex":
        return (1 - (2.5 / np.pi) ** 2 / 7 * np.exp(1 - np.linspace(-5, 5, 2000) ** 2)) ** 2.5
    return finite_volume_line(build, "radial" if problem == "explosion" else problem, 8000)[0]


def error_of(build: Path, problem: str, density: Any) -> float:
    return float(np.abs(density - reference(build, problem)).mean())


def by_finite_volumes(build: Path, problem: str, n_cells: int) -> Outcome:
    """The time is that of its steps alone."""
    density, seconds = finite_volume_line(build, problem, n_cells)
    return Outcome(error_of(build, problem, density), seconds)


def by_khamsin(build: Path, problem: str, n_cells: int, settings: Sequence[str] = ()) -> Outcome:
    """The time is that of the whole run, with its set-up and output."""
    mesh = f"Mesh/Cells = {n_cells}, {n_cells if problem in ('explosion', 'vortex') else 1}"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command = cases.command(build, [mesh, *settings], folder, (FOLDER / f"{problem}.prm").read_text())
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        rows: Any = np.genfromtxt(folder / "output" / "line_ray.csv", delimiter=",", names=True)
        return Outcome(error_of(build, problem, rows["density"][rows["time"] > 0]),
                       cases.summary_in(folder)["seconds"]["total"])


def rows_at(table: Path, time: float) -> Any:
    rows: Any = np.genfromtxt(table, delimiter=",", names=True)
    return rows[np.isclose(rows["time"], time, atol=0)]


def pressure_error(line_file: Path, reference_name: str, time: float) -> float:
    """In L1 along the centreline, against the finite-volume solution."""
    line = rows_at(line_file, time)
    expected = rows_at(ROOT / "tests" / "reference" / reference_name, time)
    pressure = np.interp(expected["x"], line["x"], line["pressure"])
    return float(np.abs(pressure - expected["pressure"]).sum() / expected["pressure"].sum())


def shock_cloud_error(build: Path) -> float:
    """The largest relative L1 error of the pressure in prm/shock_cloud.prm, over its output times."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command = cases.command(build, [], folder, (ROOT / "prm" / "shock_cloud.prm").read_text())
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return max(pressure_error(folder / "output" / "line_centre.csv", "shock_cloud.csv", time)
                   for time in (50e-6, 100e-6, 150e-6))
