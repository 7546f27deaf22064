"""The statistics that `khamsin rebound` writes."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from . import style
from .style import Picture
from .tables import Array, PlotError, Table, read_table

SECTION = "Rebounds"
N_BINS = 180


def is_rebound_study(folder: Path) -> bool:
    return (folder / "rebound_means.csv").is_file()


def column_at(table: Table, name: str, angle: float) -> Array:
    values: Array = table[name][table["angle"] == angle]
    return values


def means_picture(means: Table, contacts: Table) -> Picture:
    figure, (speeds, shares) = style.panels(2, height=3.2)
    for name in ("speed", "normal_speed", "tangential_speed", "forward_velocity"):
        speeds.plot(means["angle"], means[name], marker="o", label=name.replace("_", " "))
    speeds.set_title("Mean rebound over the incoming speed")
    below = np.zeros_like(means["angle"])
    width = 0.7 * np.diff(means["angle"], prepend=-90).clip(max=10).min()
    for count, colour in enumerate((style.BLUE, style.ORANGE, style.GREEN, style.PURPLE, style.INK), 1):
        counted = np.where(np.minimum(contacts["contacts"], 5) == count, 100 * contacts["share"], 0)
        percent = np.array([counted[contacts["angle"] == angle].sum() for angle in means["angle"]])
        shares.bar(means["angle"], percent, width, below, color=colour,
                   label=str(count) if count < 5 else "more")
        below = below + percent
    shares.set(title="Rebounds by number of contacts (%)", ylim=(0, 115))
    for axes, n_columns in ((speeds, 1), (shares, 5)):
        axes.set(xlabel="angle of incidence (°)", xlim=(0, 95))
        axes.legend(ncol=n_columns, loc="upper right", fontsize=8.5, columnspacing=1)
    return Picture("rebound_means", SECTION,
                   "Means over random orientations, against the angle to the wall.", figure)


def grid_of_panels(count: int, height: float) -> tuple[Figure, list[tuple[int, int, int]]]:
    n_columns, n_rows = min(count, 3), (count + 2) // 3
    figure = Figure(figsize=(style.WIDTH * n_columns / 3, height * n_rows))
    return figure, [(n_rows, n_columns, index + 1) for index in range(count)]


def plane_picture(angles: Array, table: Table) -> Picture:
    figure, places = grid_of_panels(len(angles), height=2.2)
    for angle, place in zip(angles, places):
        alpha, density = np.radians(column_at(table, "alpha", angle)), column_at(table, "density", angle)
        axes = figure.add_subplot(*place)
        x, y = density * np.cos(alpha), density * np.sin(alpha)
        axes.fill(np.append(x, 0), np.append(y, 0), facecolor=style.BLUE + "40", edgecolor=style.BLUE)
        reach = 1.05 * density.max()
        source = (-reach * np.cos(np.radians(angle)), reach * np.sin(np.radians(angle)))
        axes.annotate("", (0, 0), source, arrowprops={"arrowstyle": "->", "color": style.INK})
        axes.set(title=f"{angle:g}°", aspect="equal", xlim=(-reach, reach), ylim=(0, reach))
    return Picture("rebound_indicatrix_2d", SECTION,
                   "The probability per radian of each direction in the plane of impact, as the distance "
                   "from the point of impact. The arrow is the incoming path.", figure)


def space_picture(angles: Array, table: Table) -> Picture:
    figure, places = grid_of_panels(len(angles), height=2.8)
    for angle, place in zip(angles, places):
        density = column_at(table, "density", angle)
        if density.size != N_BINS**2:
            raise PlotError(f"rebound_indicatrix_3d.csv is incomplete at {angle:g}°. Run the study again.")
        axes = figure.add_subplot(*place)
        image = axes.imshow(density.reshape(N_BINS, N_BINS).T, origin="lower", extent=(0, 180, -90, 90),
                            cmap="Blues")
        axes.set(title=f"{angle:g}°", xlabel="α (°)", ylabel="β (°)", xticks=range(0, 181, 45),
                 yticks=range(-90, 91, 45))
        style.add_colour_bar(figure, image, ax=axes, shrink=0.8)
    return Picture("rebound_indicatrix_3d", SECTION,
                   "The probability per radian of α and of β. α is the angle from the wall in the plane "
                   "of impact, 0 being forward, and β the angle out of that plane.", figure)


def rebound_pictures(folder: Path) -> Iterator[Picture]:
    means, contacts, plane, space = (read_table(folder / f"rebound_{name}.csv", is_growing=True)
                                     for name in ("means", "contacts", "indicatrix_2d", "indicatrix_3d"))
    yield means_picture(means, contacts)
    yield plane_picture(means["angle"], plane)
    yield space_picture(means["angle"], space)
