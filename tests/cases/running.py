"""Runs the application and reads what it wrote."""
import json
import os
import subprocess
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
PRM = ROOT / "prm"
REFERENCE = ROOT / "tests" / "reference"
BINARY_DIR = Path(os.environ.get("KHAMSIN_BINARY_DIR", ROOT / "build"))
IS_SANITIZED = "ASAN_OPTIONS" in os.environ


def read_table(path):
    """A CSV file as a structured array."""
    return np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True))


def relative_l1(values, reference):
    return np.abs(values - reference).sum() / np.abs(reference).sum()


def command(*arguments, ranks=1, program="khamsin"):
    launcher = [os.environ.get("KHAMSIN_MPIEXEC", "mpiexec"), "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, str(BINARY_DIR / program), *map(str, arguments)]


def launch(*arguments, ranks=1, program="khamsin", timeout=3000, **options):
    return subprocess.run(command(*arguments, ranks=ranks, program=program), capture_output=True, text=True,
                          timeout=timeout, check=False, **options)


class Results:
    def __init__(self, folder, process):
        self.folder = folder
        self.process = process

    @property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_text())

    @property
    def history(self):
        return self.table("history")

    def table(self, name):
        return read_table(self.folder / f"{name}.csv")

    def line(self, name, time):
        rows = self.table(f"line_{name}")
        return rows[np.isclose(rows["time"], time, rtol=1e-9, atol=0)]

    def particles(self, number):
        return np.sort(self.table(f"particles_{number:04d}"), order="id")


class Runner:
    """Runs a case, given as a path or as text, in a new folder. Settings have the form of --set."""

    def __init__(self, folder):
        self.folder = folder
        self.count = 0

    def __call__(self, case, *settings, ranks=1, status=0, options=()):
        self.count += 1
        if isinstance(case, str):
            text, case = case, self.folder / f"case_{self.count}.prm"
            case.write_text(text)
        output = self.folder / f"run_{self.count}"
        overrides = [word for setting in settings for word in ("--set", setting)]
        process = launch(case, "--output", output, *overrides, *options, ranks=ranks)
        assert process.returncode == status, process.stdout + process.stderr
        return Results(output, process)
