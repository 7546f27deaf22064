"""Profiles along the run's lines, against a reference if there is one."""

from collections.abc import Iterator
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.lines import Line2D

from . import style
from .style import Picture
from .tables import Array, PlotError, Table, read_table, run_tables, users_name, vector_columns

QUANTITIES = ("density", "velocity", "pressure", "temperature")
COORDINATES = ("x", "y", "z", "distance")
MOST_TIMES = 6
REFERENCE_STYLE = {"color": "black", "linewidth": 0.8, "dashes": (3, 2), "zorder": 3}


def read_reference(path: Path) -> Table:
    reference = read_table(path)
    if "velocity_x" in reference:
        reference.setdefault("velocity", reference["velocity_x"])
    if not reference.keys() & set(COORDINATES) or not reference.keys() & set(QUANTITIES):
        raise PlotError(f"{path}: a reference needs one of the columns {', '.join(COORDINATES)}, "
                        f"and one of {', '.join(QUANTITIES)}.")
    return reference


def read_line(path: Path) -> Table:
    """With the distance from the first point, and the velocity along the line."""
    line = read_table(path, is_growing=True)
    offsets = vector_columns(line) - vector_columns(line)[0]
    line["distance"] = np.linalg.norm(offsets, axis=1)
    length = line["distance"].max()
    direction = offsets[line["distance"].argmax()] / length if length > 0 else np.array([1, 0, 0])
    # Positive towards growing coordinates, whichever end the line starts from.
    line["velocity"] = vector_columns(line, "velocity_") @ (direction * np.sign(max(direction, key=abs)))
    return line


def rows_at(table: Table, time: float, coordinate: str) -> Table:
    rows = np.flatnonzero(np.isclose(table["time"], time, rtol=1e-6, atol=0))
    rows = rows[np.argsort(table[coordinate][rows], kind="stable")]
    return {name: column[rows] for name, column in table.items()}


def shown_times(line: Table, reference: Table) -> Array:
    """Those that the reference has too, if any."""
    times = np.unique(line["time"])
    if reference:
        is_shared = np.isclose(times[:, None], np.unique(reference["time"]), rtol=1e-6, atol=0).any(axis=1)
        times = times[is_shared] if is_shared.any() else times
    chosen: Array = times[np.linspace(0, len(times) - 1, MOST_TIMES).round().astype(int)]
    return np.unique(chosen)


def relative_difference(ours: Table, theirs: Table, coordinate: str, quantity: str) -> float:
    """In the L1 norm, over our points within the reference's range."""
    where = ours[coordinate]
    inside = (where >= theirs[coordinate][0]) & (where <= theirs[coordinate][-1])
    expected = np.interp(where[inside], theirs[coordinate], theirs[quantity])
    scale = np.abs(expected).sum()
    return float(np.abs(ours[quantity][inside] - expected).sum() / scale) if scale > 0 else np.nan


def comparison(profiles: list[tuple[Table, Table]], coordinate: str) -> str:
    compared = [(ours, theirs) for ours, theirs in profiles if theirs and len(theirs["time"]) > 0]
    if not compared:
        return "The reference has none of the run's output times."
    parts = []
    for quantity in (name for name in QUANTITIES if name in compared[0][1]):
        worst = np.fmax.reduce([relative_difference(*pair, coordinate, quantity) for pair in compared])
        if np.isfinite(worst):
            parts.append(f"{quantity} {100 * worst:.2f} %")
    if not parts:
        return "The reference does not overlap the line."
    return f"Largest relative L1 difference from the reference at the times shown: {', '.join(parts)}."


def profile_picture(path: Path, line: Table, reference: Table) -> Picture:
    varying = [name for name in COORDINATES if np.ptp(line[name]) > 0]
    coordinate = next((name for name in varying if name in reference),
                      varying[0] if len(varying) == 2 else "distance")
    caption = "The reference has no coordinate that varies along this line." if reference else ""
    reference = {"time": np.full(len(reference[coordinate]), line["time"][-1]), **reference} \
        if coordinate in reference else {}
    times = shown_times(line, reference)
    profiles = [(rows_at(line, time, coordinate), reference and rows_at(reference, time, coordinate))
                for time in times]
    colours = matplotlib.colormaps["plasma"](np.linspace(0.05, 0.78, len(times)))

    figure, all_axes = style.panels(len(QUANTITIES))
    for axes, quantity in zip(all_axes, QUANTITIES):
        for (ours, theirs), colour in zip(profiles, colours):
            axes.plot(ours[coordinate], ours[quantity], color=colour)
            if quantity in theirs:
                axes.plot(theirs[coordinate], theirs[quantity], **REFERENCE_STYLE)
        axes.set(title=style.label(quantity), xlabel=f"{coordinate} (m)",
                 xlim=(line[coordinate].min(), line[coordinate].max()))
        style.fit_vertically(axes, np.concatenate([curve.get_ydata() for curve in axes.lines]))
    keys = [Line2D([], [], color=colour, label=style.format_time(time))
            for time, colour in zip(times, colours)]
    if reference:
        keys.append(Line2D([], [], label="reference", **REFERENCE_STYLE))
    figure.legend(handles=keys, loc="upper right", ncol=len(keys), handlelength=1.4, columnspacing=1.2)
    style.add_heading(figure, f"Line {users_name(path)}")
    return Picture(path.stem, "Lines", comparison(profiles, coordinate) if reference else caption, figure)


def probe_picture(path: Path, line: Table) -> Picture:
    """A line of one point, against time."""
    seconds, symbol = style.time_unit(line["time"][-1])
    figure, all_axes = style.panels(len(QUANTITIES))
    for axes, quantity in zip(all_axes, QUANTITIES):
        axes.plot(line["time"] / seconds, line[quantity], marker=".")
        axes.set(title=style.label(quantity).replace("the line", "x"), xlabel=f"time ({symbol})")
        style.fit_vertically(axes, line[quantity])
    style.add_heading(figure, f"Point {users_name(path)}")
    return Picture(path.stem, "Lines", "", figure)


def line_tables(folder: Path) -> list[Path]:
    return run_tables(folder, "line", b"time,x,y,z,density,velocity_x,")


def line_pictures(folder: Path, reference: Table) -> Iterator[Picture]:
    for path in line_tables(folder):
        line = read_line(path)
        yield profile_picture(path, line, reference) if line["distance"].any() else probe_picture(path, line)
