"""Runs shock_cloud_2d on the paper's whole domain, 1000 x 500 cells to 5 ms, and prints what it takes:
on a mesh that adapts down to such cells, and on the uniform one."""

import argparse
import os
import subprocess
from pathlib import Path

import cases
from problems import ROOT, pressure_error
from two_ranks import MPI_ENVIRONMENT

WHOLE_DOMAIN = ["Mesh/Lower corner = 0, -1.1", "Mesh/Upper corner = 5.5, 1.1",
                "Cloud bronze/Lower corner = 0.315, -0.16", "Cloud bronze/Parcels = 100000",
                "Checkpoint/At end = false"]
END_TIME, LAST_REFERENCE_TIME = 5e-3, 1.5e-3
# Eight does not divide 500, so the finest adaptive cells are as long as the uniform ones and 0.8 % less high.
MESHES = {"adaptive": ["Mesh/Cells = 125, 63", "Mesh/Adaptation/Levels = 3"],
          "uniform": ["Mesh/Cells = 1000, 500"]}

# Repartitions are booked under set-up.
SHARES = {"adapting and set-up": ("adaptation", "setup"), "fluid": ("fluid",),
          "parcels": ("particles", "coupling"), "output": ("output",)}


def run_on(mesh: str, arguments: argparse.Namespace) -> dict[str, float]:
    folder = arguments.folder / mesh
    folder.mkdir(parents=True)
    end = LAST_REFERENCE_TIME if mesh == "uniform" and arguments.short_uniform else END_TIME
    settings = [*WHOLE_DOMAIN, *MESHES[mesh], f"Time/End time = {end}", f"Fluid/Degree = {arguments.degree}",
                *arguments.set]
    build = arguments.uniform_build if mesh == "uniform" and arguments.uniform_build else arguments.build
    command = cases.command(build, settings, folder, (ROOT / "prm" / "shock_cloud_2d.prm").read_text())
    subprocess.run(["mpiexec", "-n", str(arguments.ranks), *command], check=True,
                   env={**MPI_ENVIRONMENT, **os.environ})

    summary = cases.summary_in(folder)
    seconds = summary["seconds"]
    figures = {name: summary.get(name, 0) for name in ("steps", "rejected_steps", "adaptations",
                                                       "repartitions", "peak_memory_mb")}
    figures["most_cells"] = summary.get("most_cells", summary["cells"])
    figures["seconds"] = seconds["total"]
    figures["seconds, scaled to 5 ms"] = (seconds["setup"] +
                                          (seconds["total"] - seconds["setup"]) * END_TIME / summary["time"])
    for name, phases in SHARES.items():
        figures[f"{name}, %"] = 100 * sum(seconds.get(phase, 0) for phase in phases) / seconds["total"]
    for time in (0.75e-3, LAST_REFERENCE_TIME):
        error = pressure_error(folder / "output" / "line_axis.csv", "shock_cloud_2d.csv", time)
        figures[f"pressure error at {1e3 * time} ms, %"] = 100 * error
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True)
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--degree", type=int, default=2)
    parser.add_argument("--meshes", nargs="+", choices=list(MESHES), default=list(MESHES))
    parser.add_argument("--short-uniform", action="store_true",
                        help="stop the uniform run at 1.5 ms and scale its time, as its steps cost alike")
    parser.add_argument("--uniform-build", type=Path, help="another build for the uniform run")
    parser.add_argument("--set", action="append", default=[], metavar="SETTING", help="as for khamsin")
    parser.add_argument("--folder", type=Path, default=Path("output/full_shock_cloud"), help="a new one")
    arguments = parser.parse_args()
    if arguments.folder.exists():
        parser.error(f"{arguments.folder} exists. Remove it, or name another with --folder.")
    columns = {mesh: run_on(mesh, arguments) for mesh in dict.fromkeys(arguments.meshes)}

    print(f"{'':32}" + "".join(f"{mesh:>12}" for mesh in columns))
    for name in columns[arguments.meshes[0]]:
        print(f"{name:32}" + "".join(f"{round(figures[name], 2):>12}" for figures in columns.values()))
    if len(columns) == len(MESHES):
        for name, target in (("seconds, scaled to 5 ms", 0.2), ("peak_memory_mb", 0.5)):
            ratio = columns["adaptive"][name] / columns["uniform"][name]
            print(f"adaptive over uniform, {name}: {ratio:.2f}, against a target of {target}")


if __name__ == "__main__":
    main()
