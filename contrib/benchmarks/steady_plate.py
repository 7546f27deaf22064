"""Times the way to the dusty plate's steady pure gas: implicit steps against explicit global ones.

Both start from the same uniform flow and aim at the same residual, on one core. The explicit run is stopped
once it has used several times the implicit one's time, which then gives a lower bound on the gain.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

import cases

CASE = Path(__file__).resolve().parents[2] / "prm" / "dusty_plate.prm"
TARGET = 3


def converge(build: Path, name: str, settings: list[str], limit: float | None) -> tuple[float, bool]:
    """Prints a row. Returns the seconds without set-up and output, and whether the gas became steady."""
    settings = ["Time/End time = 0", "Coupling/Mode = one-way", "Checkpoint/At end = false", *settings]
    with tempfile.TemporaryDirectory() as folder:
        command = cases.command(build, settings, Path(folder), CASE.read_text())
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            try:
                process.wait(limit)
            except subprocess.TimeoutExpired:
                process.terminate()  # it stops after the present iteration, and writes its summary
        if process.returncode != 0:
            raise SystemExit(f"The run with {name} failed.")
        summary = cases.summary_in(Path(folder))
    seconds, steady = float(summary["seconds"]["fluid"]), summary["steady"]
    print(f"| {name} | {seconds:.2f} | {steady['iterations']} | {steady['residual']:.2e} "
          f"| {'yes' if steady['converged'] else 'no, stopped'} |", flush=True)
    return seconds, bool(steady["converged"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--patience", type=float, default=10,
                        help="stop the explicit run after so many times the implicit one's time")
    arguments = parser.parse_args()

    print("| steps | seconds | iterations | residual | steady |\n|---|---|---|---|---|")
    implicit, has_converged = converge(arguments.build, "implicit", [], None)
    if not has_converged:
        raise SystemExit("The implicit steps did not reach the tolerance.")
    explicit, has_converged = converge(
        arguments.build, "explicit, global",
        ["Time/Steady state/Method = explicit", "Time/Steady state/Local steps = false",
         "Time/Steady state/Iteration limit = 100000000"], arguments.patience * implicit + 2)
    gain = explicit / implicit
    print(f"\nImplicit steps are {'' if has_converged else 'more than '}{gain:.1f} times sooner. "
          f"The target of {TARGET} is {'met' if gain >= TARGET else 'not shown'}.")


if __name__ == "__main__":
    main()
