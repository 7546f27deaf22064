"""Draws docs/images/near_field_suspension.png from two output folders of prm/near_field_suspension.prm: with
near fields, and without."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "contrib"))
from khamsin_plot import style  # noqa: E402

SPECIFIC_HEAT = 1000


def draw(folders: list[str]) -> Figure:
    figure = Figure(figsize=(style.WIDTH, 3.1))
    velocity, temperature, step = figure.subplots(1, 3)
    for folder, name, line in zip(folders, ("with near fields", "without"), ("-", "--")):
        history: Any = np.genfromtxt(Path(folder) / "history.csv", delimiter=",", names=True)
        time, mass = history["time"], history["particle_mass"]
        velocity.plot(time, history["particle_momentum_x"] / mass, line, label=name)
        temperature.plot(time, history["particle_thermal_energy"] / (SPECIFIC_HEAT * mass), line)
        step.plot(time[1:], 1e3 * np.diff(time) / np.diff(history["steps"]), line)
    titles = ("Mean particle velocity (m/s)", "Mean particle temperature (K)",
              "Mean step between outputs (ms)")
    for axes, title in zip((velocity, temperature, step), titles):
        axes.set(title=title, xlabel="Time (s)", xlim=(0, 1), ylim=(0, 1.1 * axes.get_ylim()[1]))
        axes.grid()
    velocity.legend()
    return figure


if __name__ == "__main__":
    style.apply_style()
    draw(sys.argv[1:]).savefig(ROOT / "docs" / "images" / "near_field_suspension.png", dpi=90)
