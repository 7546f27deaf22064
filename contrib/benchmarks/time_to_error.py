"""Khamsin in turn with second-order finite volumes: errors at equal unknowns, and times to an error."""

import argparse
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable

import matplotlib
import numpy as np
from matplotlib.figure import Figure

import problems
from problems import Outcome


@dataclass
class Curve:
    """`runs` get ever finer."""
    name: str
    runs: list[Callable[[], Outcome]]
    outcomes: list[Outcome] = field(default_factory=list)

    def seconds_to(self, error: float) -> tuple[float, str]:
        """On the power law through the two runs around that error, or the last two."""
        after = next((i for i, outcome in enumerate(self.outcomes) if i > 0 and outcome.error <= error), -1)
        (coarse_error, coarse_time), (fine_error, fine_time) = self.outcomes[after - 1], self.outcomes[after]
        share = np.log(error / coarse_error) / np.log(fine_error / coarse_error)
        seconds = float(coarse_time * (fine_time / coarse_time) ** share)
        return seconds, "" if 0 <= share <= 1 else ", extrapolated"


@dataclass
class Race:
    title: str
    baseline: Curve
    khamsin: Curve
    targets: dict[float, float | None]  # by error: the most of the baseline's time


def races(build: Path, start_levels: int) -> dict[str, Race]:
    def baseline(problem: str, sizes: list[int]) -> Curve:
        def run(size: int) -> Callable[[], Outcome]:
            return lambda: problems.by_finite_volumes(build, problem, size)
        return Curve("finite volumes", [run(size) for size in sizes])

    def khamsin(problem: str, cells: int, *settings: str) -> Callable[[], Outcome]:
        return lambda: problems.by_khamsin(build, problem, cells, settings)

    # The finest cells have as many unknowns as 400, 800, 1600 and 3200 finite volumes a side.
    adaptive = [khamsin("explosion", 25, f"Mesh/Adaptation/Levels = {levels}",
                        f"Mesh/Adaptation/Start levels = {start_levels}") for levels in (2, 3, 4, 5)]
    return {"explosion": Race("Cylindrical explosion", baseline("explosion", [400, 800, 1200, 2200]),
                              Curve("Khamsin, adaptive", adaptive), {4e-4: 1, 2e-4: 0.5}),
            "vortex": Race("Smooth vortex", baseline("vortex", [200, 400, 800, 1600]),
                           Curve("Khamsin", [khamsin("vortex", cells) for cells in (24, 48, 72, 96)]),
                           {1e-6: None})}


def compare_at_equal_unknowns(build: Path) -> None:
    print("| problem | unknowns a side | finite volumes | Khamsin | ratio | target |")
    print("|---|---|---|---|---|---|")
    for problem, unknowns, target in (("explosion", 400, 1.3), ("sod", 400, 1.3), ("blast_waves", 480, 1.3),
                                      ("shu_osher", 400, 1)):
        theirs = problems.by_finite_volumes(build, problem, unknowns).error
        ours = problems.by_khamsin(build, problem, unknowns // 4).error
        print(f"| {problem} | {unknowns} | {theirs:.3g} | {ours:.3g} | {ours / theirs:.2f} | {target} |",
              flush=True)
    error = problems.shock_cloud_error(build)
    print(f"\nshock_cloud as shipped: {100 * error:.2f} % in pressure; the target is 0.4 %.")


def hold(race: Race) -> None:
    print(f"\n{race.title}\n\n| solver | error | seconds |\n|---|---|---|")
    for turn in range(len(race.baseline.runs)):
        for curve in (race.baseline, race.khamsin):
            outcome = curve.runs[turn]()
            curve.outcomes.append(outcome)
            print(f"| {curve.name} | {outcome.error:.3g} | {outcome.seconds:.3g} |", flush=True)
    print("\n| to the error | finite volumes, s | Khamsin, s | ratio | target |\n|---|---|---|---|---|")
    for error, target in race.targets.items():
        (theirs, their_note), (ours,
                               our_note) = race.baseline.seconds_to(error), race.khamsin.seconds_to(error)
        print(f"| {error:g} | {theirs:.3g}{their_note} | {ours:.3g}{our_note} "
              f"| {ours / theirs:.2g} | {target or ''} |")


def plot(held: list[Race], path: Path) -> None:
    matplotlib.rcParams.update({"axes.spines.top": False, "axes.spines.right": False})
    figure = Figure(figsize=(5 * len(held), 3.8), constrained_layout=True)
    for axes, race in zip(figure.subplots(1, len(held), squeeze=False)[0], held):
        for curve, colour in ((race.baseline, "#e07b1a"), (race.khamsin, "#1f6fb2")):
            errors, seconds = zip(*curve.outcomes)
            axes.loglog(seconds, errors, "o-", color=colour, label=curve.name)
        for error in race.targets:
            axes.axhline(error, color="#8795a1", linestyle=":")
        axes.set(title=race.title, xlabel="Seconds on one core", ylabel="Mean error of the density")
        axes.legend(frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
    print(f"\nThe picture is {path}.")


def main() -> None:
    parts = ["unknowns", "explosion", "vortex"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--start-levels", type=int, default=1, help="for the explosion")
    parser.add_argument("--picture", type=Path, default=Path("output/time_to_error.png"))
    arguments = parser.parse_args()
    if "unknowns" in arguments.parts:
        compare_at_equal_unknowns(arguments.build)
    known = races(arguments.build, arguments.start_levels)
    chosen = [race for name, race in known.items() if name in arguments.parts]
    for race in chosen:
        hold(race)
    if chosen:
        plot(chosen, arguments.picture)


if __name__ == "__main__":
    main()
