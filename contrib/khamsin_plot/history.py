"""The totals of history.csv against time, and the way to a steady state."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from . import style
from .style import Picture
from .tables import Array, Table, read_table, vector_columns

MOST_FURTHER_PANELS = 16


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


def further_panels(history: Table) -> dict[str, Table]:
    """For the columns that only some cases have: of walls, monitors and strong coupling."""
    names = list(history)
    panels: dict[str, Table] = {}
    for name in names[names.index("min_pressure") + 1:]:
        if np.any(history[name]) and np.isfinite(history[name]).any():
            is_component = name.endswith(("_force_x", "_force_y", "_force_z"))
            title, curve = (name[:-2], name[-1]) if is_component else (name, "")
            panels.setdefault(title, {})[curve] = history[name]
    return dict(list(panels.items())[:MOST_FURTHER_PANELS])


def time_figure(times: Array, panels: dict[str, Table]) -> Figure:
    seconds, symbol = style.time_unit(times[-1])
    figure, all_axes = style.panels(len(panels), height=2.4)
    for axes, (title, curves) in zip(all_axes, panels.items()):
        for name, values in curves.items():
            axes.plot(times / seconds, values, label=name, marker="." if len(values) < 60 else "")
        axes.set_title(title, parse_math=False)
        axes.set_xlabel(f"time ({symbol})")
        style.fit_vertically(axes, np.concatenate(list(curves.values())))
        if title == "Parcels":
            axes.set_ylim(0, 1.1 * curves[""].max())
        if any(curves):
            axes.legend(fontsize=8.5)
    return figure


def residual_picture(residuals: Table) -> Picture:
    figure, (axes,) = style.panels(1)
    for name in ("density", "momentum", "energy"):
        axes.plot(residuals["iteration"], np.where(residuals[name] > 0, residuals[name], np.nan), label=name)
    axes.set(title="Residuals on the way to the steady state", xlabel="iteration", yscale="log")
    axes.legend()
    caption = f"The last is {residuals['relative'][-1]:.2g} of the peak."
    return Picture("history_residuals", "History", caption, figure)


def history_pictures(folder: Path) -> Iterator[Picture]:
    if (folder / "residuals.csv").is_file():
        residuals = read_table(folder / "residuals.csv", is_growing=True)
        if "relative" in residuals and residuals["relative"].any():
            yield residual_picture(residuals)
    if not (folder / "history.csv").is_file():
        return
    history = read_table(folder / "history.csv", is_growing=True)
    if len(history["time"]) == 1:
        return
    panels = two_phase_panels(history) if history["parcels"].any() else fluid_panels(history)
    yield Picture("history", "History", "Totals over the whole domain.",
                  time_figure(history["time"], panels | common_panels(history)))
    if panels := further_panels(history):
        yield Picture("history_further", "History", "Further columns of history.csv, in SI units.",
                      time_figure(history["time"], panels))
