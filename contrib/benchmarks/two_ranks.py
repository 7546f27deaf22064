"""Prints the throughput of two ranks as a share of that of two independent runs of half the size; or for the
shipped cases, of two independent runs of the whole case."""

import argparse
import math
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Optional, Sequence

import cases

PRM = Path(__file__).resolve().parents[2] / "prm"
HALF = {2: (128, 128), 3: (16, 16, 16)}  # 262,144 nodes
# Open MPI refuses root, as in a container, and takes two hardware threads for one core.
MPI_ENVIRONMENT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
                   "OMPI_MCA_rmaps_base_oversubscribe": "1", "OMPI_MCA_hwloc_base_binding_policy": "none"}


@dataclass
class Row:
    name: str
    dim: int
    mode: Optional[str]
    in_corner: bool
    target: Optional[float]
    changes: Sequence[str] = ()

    def settings(self, n_halves: int, steps: int) -> list[str]:
        cells = (n_halves * HALF[self.dim][0], *HALF[self.dim][1:])
        changes = ["Checkpoint/At end = false", *self.changes]
        if self.mode:
            changes += cases.dust(cases.PARCELS_PER_CELL * math.prod(cells), self.mode)
        if self.in_corner:
            extent = [cases.CELL_WIDTH * count / (2 if axis else 4) for axis, count in enumerate(cells)]
            changes += ["Cloud dust/Lower corner = " + ", ".join("0" for _ in cells),
                        "Cloud dust/Upper corner = " + ", ".join(map(str, extent))]
        return cases.flow(cells, steps, changes)


def without_wind(dim: int) -> list[str]:
    return ["Initial state/Velocity = 20*sin({k1}*y), 20*sin({k0}*x)" + (", 0" if dim == 3 else "")]


ROWS = [
    Row("uniform, gas alone, 3D", 3, None, False, 0.9),
    Row("uniform, one-way, 3D", 3, "one-way", False, 0.9),
    Row("uniform, two-way, 2D", 2, "two-way", False, 0.9),
    Row("uniform, two-way, 3D", 3, "two-way", False, 0.9),
    Row("blown from a corner, one-way, 3D", 3, "one-way", True, 0.85),
    Row("blown from a corner, two-way, 2D", 2, "two-way", True, 0.85),
    Row("blown from a corner, two-way, 3D", 3, "two-way", True, 0.85),
    Row("in a corner, one-way, 3D", 3, "one-way", True, 0.85, without_wind(3)),
    Row("in a corner, two-way, 2D", 2, "two-way", True, 0.85, without_wind(2)),
    Row("in a corner, two-way, 3D", 3, "two-way", True, 0.85, without_wind(3)),
    Row("in a corner, two-way, 2D, without balancing", 2, "two-way", True, None,
        [*without_wind(2), "Load balancing = false"]),
]


# The long ones are cut short. The rest of prm/ has too few cells to share, needs Gmsh, or takes minutes.
SHIPPED: dict[str, list[str]] = {
    "shock_cloud": [],
    "shock_cloud_2d": [],
    "bow_shock": [],
    "dusty_cylinder_cloud": ["Time/End time = 20e-6", "Output/Averaging start time = 0"],
    "dusty_plate": ["Time/End time = 2e-6", "Output/Averaging start time = 0"],
    "hard_spheres": [],
    "shock_cloud_3d": ["Time/End time = 0.1e-3", "Mesh/Adaptation/Levels = 2"],
}


def seconds(build: Path, settings: Sequence[str], is_one_run: bool, case: str = "") -> float:
    """Of one run on two cores, or of the slower of a run on each. Set-up and repartitioning count; output
    does not. Each process keeps to its core, since the two may differ in speed."""
    with tempfile.TemporaryDirectory() as parent:
        folders = [Path(tempfile.mkdtemp(dir=parent)) for _ in range(1 if is_one_run else 2)]
        first, second = (["taskset", "-c", str(core), *cases.command(build, settings, folder, case)]
                         for core, folder in zip(sorted(os.sched_getaffinity(0)), (folders[0], folders[-1])))
        together = ["mpiexec", "-n", "1", *first, ":", "-n", "1", *second]
        runs = [subprocess.Popen(command, stdout=subprocess.DEVNULL, env={**MPI_ENVIRONMENT, **os.environ})
                for command in ([together] if is_one_run else [first, second])]
        if any([run.wait() != 0 for run in runs]):
            return math.nan
        timings = [cases.summary_in(folder)["seconds"] for folder in folders]
    return float(max(timing["total"] - timing["output"] for timing in timings))


def best_seconds(build: Path, halves: Sequence[str], whole: Sequence[str], repeats: int,
                 case: str = "") -> tuple[float, float]:
    """Apart and together; NaN if a run fails."""
    tries = [(seconds(build, halves, False, case), seconds(build, whole, True, case)) for _ in range(repeats)]
    return min(apart for apart, _ in tries), min(together for _, together in tries)


def print_row(name: str, apart: float, together: float, share: float, target: Optional[float]) -> None:
    verdict = f"{target:.0%} | {'met' if share >= target else 'missed'}" if target else " | "
    figures = f"{apart:.2f} | {together:.2f} | {share:.0%} | {verdict}"
    print(f"| {name} | {'failed | | | |' if math.isnan(share) else figures} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True)
    parser.add_argument("--repeats", type=int, default=2, help="the best of these counts")
    parser.add_argument("--steps", type=int, default=100)
    parser.add_argument("--shipped", action="store_true", help="the cases of prm/, not the made-up ones")
    parser.add_argument("--against", type=Path, action="append", default=[], metavar="BUILD",
                        help="another build, to be run in turn with the first")
    parser.add_argument("words", nargs="*", help="only the rows whose names contain one of these")
    arguments = parser.parse_args()

    def builds_for(name: str) -> list[tuple[str, Path]]:
        if arguments.words and not any(word in name for word in arguments.words):
            return []
        return [(name, arguments.build), *((f"{name}, by {build}", build) for build in arguments.against)]

    size = "whole" if arguments.shipped else "half-size"
    print(f"| case | two {size} runs, s | two ranks, s | throughput | target | |\n|" + "---|" * 6)
    if arguments.shipped:
        for case, changes in SHIPPED.items():
            settings = [*changes, "Checkpoint/At end = false"]
            for name, build in builds_for(case):
                apart, together = best_seconds(build, settings, settings, arguments.repeats,
                                               f"include {PRM / case}.prm\n")
                print_row(name, apart, together, apart / (2 * together), 0.85)
        return
    for row in ROWS:
        for name, build in builds_for(row.name):
            apart, together = best_seconds(build, row.settings(1, arguments.steps),
                                           row.settings(2, arguments.steps), arguments.repeats)
            print_row(name, apart, together, apart / together, row.target)


if __name__ == "__main__":
    main()
