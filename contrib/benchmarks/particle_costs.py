"""Prints what particles cost beyond the rows of phase_costs.py: kernels, set-up, memory and size."""

import argparse
import math
from pathlib import Path
from typing import Any, Callable, Iterator, Sequence

import cases
import yardstick

Summary = dict[str, Any]
Row = tuple[str, float, str]  # name, value, target

SHOCK_CLOUD = Path(__file__).resolve().parents[2] / "prm" / "shock_cloud.prm"
PLANE, BOX = yardstick.CELLS[2], yardstick.CELLS[3]
TENFOLD_BOX = (32, 32, 35)
NO_CHECKPOINT = "Checkpoint/At end = false"
WALLS = ["Mesh/Periodic = left : right", "Boundary default/Type = slip wall",
         "Initial state/Velocity = 100, 0, 0"]


def dusty(cells: Sequence[int], steps: int, mode: str, *changes: str) -> list[str]:
    return cases.flow(cells, steps, [*cases.dust(cases.PARCELS_PER_CELL * math.prod(cells), mode), *changes])


def parcel_step(summary: Summary) -> float:
    seconds = summary["seconds"]["particles"] + summary["seconds"]["coupling"]
    return float(seconds / (summary["parcels"]["seeded"] * summary["steps"]))


def node_step(summary: Summary) -> float:
    return float(summary["seconds"]["fluid"] / (summary["nodes"] * summary["steps"]))


def setup_share(summary: Summary) -> float:
    seconds = summary["seconds"]
    step = (seconds["total"] - seconds["setup"] - seconds["output"]) / summary["steps"]
    return float(seconds["setup"] / (seconds["setup"] + 1000 * step))


class Benchmarks:
    def __init__(self, build: Path, repeats: int) -> None:
        self.build, self.repeats = build, repeats

    def best(self, cost: Callable[[Summary], float], settings: Sequence[str], case: str = "") -> float:
        settings = [*settings, NO_CHECKPOINT]
        return min(cost(cases.run(self.build, settings, case=case)) for _ in range(self.repeats))

    def peak_bytes(self, settings: Sequence[str]) -> float:
        return float(cases.run(self.build, settings)["peak_memory_mb"] * 2**20)

    def steps(self) -> Iterator[Row]:
        for name, settings in {"one-way, 3D straight cells": dusty(BOX, 20, "one-way"),
                               "one-way, 3D curved cells": dusty(BOX, 20, "one-way", *cases.CURVED),
                               "two-way, 2D": dusty(PLANE, 20, "two-way"),
                               "two-way, 3D": dusty(BOX, 20, "two-way")}.items():
            yield f"ns per parcel and step, {name}", 1e9 * self.best(parcel_step, settings), ""

    def kernels(self) -> Iterator[Row]:
        def cost(setting: str) -> float:
            return self.best(parcel_step, [setting], SHOCK_CLOUD.read_text())

        smooth = cost("Coupling/Rescaling = polynomial")
        yield ("particle cost of the smooth kernel over the delta's, shock_cloud",
               smooth / cost("Coupling/Kernel = delta"), "Ching & Ihme: 1.9")
        yield "exact over polynomial rescaling, shock_cloud", cost("Coupling/Rescaling = exact") / smooth, ""
        exact, fitted = (self.best(parcel_step, dusty(BOX, 5, "two-way", f"Coupling/Rescaling = {method}"))
                         for method in ("exact", "polynomial"))
        yield "exact over polynomial rescaling, 3D", exact / fitted, ""

    def setup(self) -> Iterator[Row]:
        for name, changes in {"straight": WALLS, "curved": [*WALLS, *cases.CURVED]}.items():
            yield (f"set-up's share of 1,000 steps, two-way, 3D {name} cells with walls",
                   self.best(setup_share, dusty(BOX, 10, "two-way", *changes)), "0.1")

    def memory(self) -> Iterator[Row]:
        idle = self.peak_bytes(cases.flow((2, 2, 2), 2))
        gas = self.peak_bytes(cases.flow(TENFOLD_BOX, 2))
        yield "bytes a node, 3D Euler", (gas - idle) / (64 * math.prod(TENFOLD_BOX)), "500"
        n_parcels = cases.PARCELS_PER_CELL * math.prod(TENFOLD_BOX)
        for mode in ("one-way", "two-way"):  # beyond the same run with one parcel
            one, many = (self.peak_bytes(cases.flow(TENFOLD_BOX, 2, changes))
                         for changes in ([*cases.dust(1, mode), "Cloud dust/Mass loading = 1e-9"],
                                         cases.dust(n_parcels, mode)))
            yield f"bytes a parcel, {mode}", (many - one) / n_parcels, "400"

    def size(self) -> Iterator[Row]:
        for mode in ("one-way", "two-way"):
            small, large = (self.best(parcel_step, dusty(cells, 10, mode)) for cells in (BOX, TENFOLD_BOX))
            yield f"cost of a parcel at ten times the size, {mode}", large / small, "1.5"
        small, large = (self.best(node_step, cases.flow(cells, 10)) for cells in (BOX, TENFOLD_BOX))
        yield "cost of a node at ten times the size", large / small, "1.5"

    def millions(self) -> Iterator[Row]:
        changes = [*cases.dust(10_000_000, "one-way"), NO_CHECKPOINT]
        summary = cases.run(self.build, cases.flow(BOX, 3, changes))
        yield "10 million parcels, one-way: seconds of set-up", summary["seconds"]["setup"], ""
        yield "10 million parcels, one-way: ns per parcel and step", 1e9 * parcel_step(summary), ""
        yield "10 million parcels, one-way: GB in all", summary["peak_memory_mb"] * 2**20 / 1e9, ""


def main() -> None:
    groups = ("steps", "kernels", "setup", "memory", "size", "millions")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True)
    parser.add_argument("--repeats", type=int, default=3, help="the best of these counts")
    parser.add_argument("--only", nargs="+", choices=groups, default=groups)
    arguments = parser.parse_args()
    benchmarks = Benchmarks(arguments.build, arguments.repeats)
    print("| figure | measured | target |\n|---|---|---|")
    for group in arguments.only:
        for name, value, target in getattr(benchmarks, group)():
            print(f"| {name} | {float(f'{value:.3g}'):g} | {target} |", flush=True)


if __name__ == "__main__":
    main()
