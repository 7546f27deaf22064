"""Prints the cost of each phase as a ratio to step-67's, both measured in turn in this run."""

import argparse
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

import cases
import yardstick

Summary = dict[str, Any]


def node_stage(summary: Summary) -> float:
    return float(summary["seconds"]["fluid"] / (summary["nodes"] * summary["stages"]))


def particle_stage(summary: Summary) -> float:
    seconds = summary["seconds"]["particles"] + summary["seconds"]["coupling"]
    return float(seconds / (summary["parcels"]["present"] * summary["stages"]))


def collision_step(summary: Summary) -> float:
    return float(summary["seconds"]["collisions"] / (summary["parcels"]["present"] * summary["steps"]))


@dataclass
class Row:
    name: str
    settings: list[str]
    cost: Callable[[Summary], float]
    target: float
    yardstick_dim: int = 3


def rows() -> list[Row]:
    plane, box = yardstick.CELLS[2], yardstick.CELLS[3]

    def dusty(cells: tuple[int, ...], mode: str, *changes: str) -> list[str]:
        return cases.flow(cells, 20, [*cases.dust(cases.PARCELS_PER_CELL * math.prod(cells), mode), *changes])

    return [
        Row("Euler node-stage, 3D straight cells", cases.flow(box, 30), node_stage, 1 / 6),
        Row("Euler node-stage, 3D curved cells", cases.flow(box, 30, cases.CURVED), node_stage, 1 / 4),
        Row("Euler node-stage, 2D", cases.flow(plane, 30), node_stage, 1 / 6, yardstick_dim=2),
        Row("Navier-Stokes node-stage, 3D straight cells",
            cases.flow(box, 20, ["Fluid/Equations = navier-stokes"]), node_stage, 1 / 2.5),
        Row("particle-stage, one-way, 3D straight cells", dusty(box, "one-way"), particle_stage, 1 / 2),
        Row("particle-stage, one-way, 3D curved cells", dusty(box, "one-way", *cases.CURVED),
            particle_stage, 1),
        Row("particle-stage, two-way, 2D", dusty(plane, "two-way"), particle_stage, 1),
        Row("particle-stage, two-way, 3D", dusty(box, "two-way"), particle_stage, 3),
        Row("hard spheres, per particle and step", cases.flow(box, 20, cases.hard_spheres(box)),
            collision_step, 2),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True)
    parser.add_argument("--repeats", type=int, default=3, help="the best of these counts, for both programs")
    parser.add_argument("words", nargs="*")
    arguments = parser.parse_args()
    chosen = [row for row in rows()
              if not arguments.words or any(word in row.name for word in arguments.words)]

    folder = arguments.build.resolve() / "step-67"
    print("Building step-67, which takes a few minutes the first time.", flush=True)
    yardstick.build(folder)
    units = {row.yardstick_dim: math.inf for row in chosen}
    costs = {row.name: math.inf for row in chosen}
    for _ in range(arguments.repeats):
        for dim in units:
            units[dim] = min(units[dim], yardstick.seconds_per_node_stage(folder, dim))
        for row in chosen:
            costs[row.name] = min(costs[row.name], row.cost(cases.run(arguments.build, row.settings)))

    for dim, unit in sorted(units.items()):
        print(f"step-67 in {dim}D, {yardstick.n_nodes(dim)} nodes: {1e9 * unit:.1f} ns per node and stage")
    print("\n| cost | ns | over step-67's | target | |\n|---|---|---|---|---|")
    for row in chosen:
        ratio = costs[row.name] / units[row.yardstick_dim]
        verdict = "met" if ratio <= row.target else "missed"
        print(f"| {row.name} | {1e9 * costs[row.name]:.1f} | {ratio:.3f} | {row.target:.3g} | {verdict} |")


if __name__ == "__main__":
    main()
