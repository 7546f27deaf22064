"""Times the hard spheres' search and resolution from 1e4 to 1e6 particles, at 1 % by volume on one core.

It also counts the pairs whose distance is computed, beside those of a plain search that tries each particle
against all in its own cell and in the cells that share a node with it.
"""

import argparse
import math
import re
import subprocess
import tempfile
from pathlib import Path

import cases

STEPS = 20


def plain_pairs(n_particles: int, n_cells: int) -> float:
    """Per particle, for a uniform cloud in a periodic box."""
    return (n_particles - 1) * min(27 / n_cells, 1) / 2


def measure(build: Path, width: int, cells: int) -> tuple[int, float, float]:
    """Returns the particles, and the seconds and pairs per particle and step."""
    box = (width, width, width)
    settings = cases.flow(box, STEPS, [
        *cases.hard_spheres(box), f"Mesh/Cells = {cells}, {cells}, {cells}", "Fluid/Frozen = true",
        "Fluid/Degree = 1", f"Time/Time step = {cases.STEP[3]}"])
    with tempfile.TemporaryDirectory() as folder:
        log = subprocess.run(cases.command(build, settings, Path(folder)), check=True, capture_output=True,
                             text=True).stdout
        summary = cases.summary_in(Path(folder))
    tested = re.search(r"tested (\S+) pairs", log)
    if tested is None:
        raise SystemExit("The run did not report the pairs that it tested.")
    count = summary["parcels"]["present"]
    return count, summary["seconds"]["collisions"] / (count * summary["steps"]), float(tested[1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--repeats", type=int, default=3, help="the best of these counts")
    parser.add_argument("particles", type=float, nargs="*", default=[1e4, 1e5, 1e6])
    arguments = parser.parse_args()

    print("| particles | per cell | ns per particle and step | pairs tested | by a plain search |")
    print("|---|---|---|---|---|")
    for is_crowded in (False, True):
        for wanted in arguments.particles:
            width = math.ceil((wanted / cases.PARCELS_PER_CELL) ** (1 / 3) - 0.5)
            cells = max(width // 5, 1) if is_crowded else width
            count, seconds, tested = min(measure(arguments.build, width, cells)
                                         for _ in range(arguments.repeats))
            print(f"| {count} | {count / cells**3:.0f} | {1e9 * seconds:.0f} | {tested:.1f} "
                  f"| {plain_pairs(count, cells**3):.0f} |", flush=True)


if __name__ == "__main__":
    main()
