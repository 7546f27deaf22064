"""The totals of history.csv against time."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from . import style
from .style import Picture
from .tables import Table, read_table, vector_columns


def common_panels(history: Table) -> dict[str, Table]:
    """Curves by name, for each panel by title."""
    minima = {name: history[f"min_{name}"] / history[f"min_{name}"][0] for name in ("density", "pressure")}
    return {"Fluid mass (kg)": {"": history["fluid_mass"]}, "Minima, relative to the start": minima}


def fluid_panels(history: Table) -> dict[str, Table]:
    return {"Fluid momentum (kg m/s)": {axis: history[f"fluid_momentum_{axis}"] for axis in "xyz"},
            "Fluid energy (J)": {"": history["fluid_energy"]}}


def two_phase_panels(history: Table) -> dict[str, Table]:
    axis = "xyz"[np.argmax(np.ptp(vector_columns(history, "particle_momentum_"), axis=0))]
    fluid, particles = history[f"fluid_momentum_{axis}"], history[f"particle_momentum_{axis}"]
    momenta = {"fluid": fluid, "particles": particles, "both": fluid + particles}
    energies = {"fluid": history["fluid_energy"], "particles, kinetic": history["particle_kinetic_energy"],
                "particles, thermal": history["particle_thermal_energy"]}
    mass = np.where(history["particle_mass"] > 0, history["particle_mass"], np.nan)
    panels = {
        f"Momentum along {axis} (kg m/s)": momenta,
        "Energy gained (J)": {name: energy - energy[0] for name, energy in energies.items()},
        "Mean particle velocity (m/s)": {name: history[f"particle_momentum_{name}"] / mass for name in "xyz"},
        "Parcels": {"": history["parcels"]},
    }
    if history["collisions"].any():
        panels["Collisions"] = {"": history["collisions"]}
    return panels


def history_pictures(folder: Path) -> Iterator[Picture]:
    history = read_table(folder / "history.csv", is_growing=True)
    panels = two_phase_panels(history) if history["parcels"].any() else fluid_panels(history)
    panels |= common_panels(history)
    seconds, symbol = style.time_unit(history["time"][-1])
    figure, all_axes = style.panels(len(panels), height=2.4)
    for axes, (title, curves) in zip(all_axes, panels.items()):
        for name, values in curves.items():
            axes.plot(history["time"] / seconds, values, label=name, marker="." if len(values) < 60 else "")
        axes.set(title=title, xlabel=f"time ({symbol})")
        style.fit_vertically(axes, np.concatenate(list(curves.values())))
        if title == "Parcels":
            axes.set_ylim(0, 1.1 * history["parcels"].max())
        if len(curves) > 1:
            axes.legend(fontsize=8.5)
    yield Picture("history", "History", "Totals over the whole domain.", figure)
