"""Compares the cost of prm/near_field_suspension.prm with that of 100 times its particles and volume."""

import argparse
from pathlib import Path

import cases

CASE = Path(__file__).resolve().parents[2] / "prm" / "near_field_suspension.prm"
STEP = 2.5e-4


def cost(build: Path, boxes: tuple[int, int, int], steps: int) -> tuple[int, float, float]:
    """The particles, the seconds per particle and step, and the iterations per step."""
    n_particles = 200 * boxes[0] * boxes[1] * boxes[2]
    settings = ["Mesh/Upper corner = " + ", ".join(map(str, boxes)),
                "Mesh/Cells = " + ", ".join(str(3 * count) for count in boxes),
                f"Cloud spheres/Parcels = {n_particles}", f"Time/End time = {steps * STEP}",
                "Time/Staggering/Initial step =", f"Time/Staggering/Largest step = {STEP}",
                "Output/Interval =", "Output/Fluid series = false", "Output/Particle series = false",
                "Checkpoint/At end = false"]
    summary = cases.run(build, settings, case=CASE.read_text())
    seconds = sum(summary["seconds"][phase] for phase in ("fluid", "particles", "coupling", "collisions"))
    return n_particles, seconds / (n_particles * summary["steps"]), summary["iterations"] / summary["steps"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True)
    parser.add_argument("--steps", type=int, default=20)
    parser.add_argument("--repeats", type=int, default=3, help="the best of these counts")
    arguments = parser.parse_args()
    rows = [min(cost(arguments.build, boxes, arguments.steps) for _ in range(arguments.repeats))
            for boxes in ((1, 1, 1), (5, 5, 4))]
    print("| particles | µs per particle and step | iterations per step | over the first row |")
    print("|---|---|---|---|")
    for n_particles, seconds, iterations in rows:
        print(f"| {n_particles} | {1e6 * seconds:.2f} | {iterations:.2f} | {seconds / rows[0][1]:.2f} |")


if __name__ == "__main__":
    main()
