"""Counts the messages of a step on 8 and 16 ranks, and prints a model's scaling from them."""

import argparse
import math
import os
from pathlib import Path

import cases
from two_ranks import MPI_ENVIRONMENT

CELLS = {8: (8, 8, 8), 16: (16, 8, 8)}  # a cube of 64 cells on each rank
CELLS_PER_RANK = 64
NODES_PER_CELL = 64
NEIGHBOURS_OF_A_CUBE = 26
COUNTS = ("messages", "bytes", "reductions", "gathers")


def count_traffic(build: Path, ranks: int) -> dict[str, float]:
    """The most of any rank, per step."""
    cells = CELLS[ranks]
    dust = cases.dust(cases.PARCELS_PER_CELL * math.prod(cells), "two-way")
    settings = cases.flow(cells, 10, [*dust, "Checkpoint/At end = false"])
    summary = cases.run(build, settings, ["mpiexec", "-n", str(ranks)])
    traffic = {name: max(rank[name] for rank in summary["per_rank"]) / summary["steps"] for name in COUNTS}
    return {"neighbours": max(rank["neighbours"] for rank in summary["per_rank"]),
            "stages": summary["stages"] / summary["steps"], **traffic}


def efficiency(traffic: dict[str, float], ranks: int, cells: int, machine: argparse.Namespace) -> float:
    work = cells * (NODES_PER_CELL * traffic["stages"] * machine.node_stage
                    + cases.PARCELS_PER_CELL * machine.parcel_step)
    messages = traffic["messages"] * NEIGHBOURS_OF_A_CUBE / traffic["neighbours"]
    sent_bytes = traffic["bytes"] * (cells / CELLS_PER_RANK) ** (2 / 3)
    hops = traffic["reductions"] * 2 * math.log2(ranks)
    waiting = (messages + hops) * machine.latency + sent_bytes / machine.bandwidth
    return float(work / (work * machine.imbalance + waiting))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True)
    parser.add_argument("--node-stage", type=float, default=20e-9, help="s")
    parser.add_argument("--parcel-step", type=float, default=1.5e-6, help="s")
    parser.add_argument("--latency", type=float, default=2e-6, help="s")
    parser.add_argument("--bandwidth", type=float, default=1e9, help="bytes/s for each rank")
    parser.add_argument("--imbalance", type=float, default=1.03, help="the largest load over the mean")
    arguments = parser.parse_args()
    os.environ.update({**MPI_ENVIRONMENT, "OMPI_MCA_mpi_yield_when_idle": "1"})

    print("| ranks | neighbours | " + " | ".join(COUNTS) + " |\n|" + "---|" * 6)
    traffic = {ranks: count_traffic(arguments.build, ranks) for ranks in CELLS}
    for ranks, counts in traffic.items():
        print(f"| {ranks} | " + " | ".join(f"{counts[name]:.0f}" for name in ("neighbours", *COUNTS)) + " |")

    machines = (64, 1024, 16384)
    print("\n| cells a rank | " + " | ".join(f"{ranks} ranks" for ranks in machines) + " |\n|" + "---|" * 4)
    for cells in (64, 512, 4096, 32768):
        shares = (efficiency(traffic[16], ranks, cells, arguments) for ranks in machines)
        print(f"| {cells} | " + " | ".join(f"{share:.0%}" for share in shares) + " |")


if __name__ == "__main__":
    main()
