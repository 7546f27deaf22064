"""The look and the labels that all pictures share."""

import warnings
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from .tables import Array

WIDTH = 10.0  # inches
DPI = 130
INK = "#22303c"
BLUE, ORANGE, GREEN, PURPLE = "#1f6fb2", "#e07b1a", "#2a9d6f", "#8a5cb8"

LABELS = {
    "density": "Density (kg/m³)",
    "velocity": "Velocity along the line (m/s)",
    "pressure": "Pressure (Pa)",
    "temperature": "Temperature (K)",
    "mach": "Mach number",
    "level": "Level of the cells",
    "shear": "Shear stress (Pa)",
    "heat_flux": "Heat flux (W/m²)",
    "impact_mass_flux": "Impact mass flux (kg/(m² s))",
    "impact_energy_flux": "Impact energy flux (W/m²)",
    "impact_heating": "Impact heating (W/m²)",
    "erosion_rate": "Erosion rate (m/s)",
}


@dataclass
class Picture:
    """`name` is the file's stem."""
    name: str
    section: str
    caption: str
    figure: Figure


def apply_style() -> None:
    matplotlib.rcdefaults()
    matplotlib.rcParams.update({
        "figure.dpi": DPI, "figure.constrained_layout.use": True, "font.size": 9.5,
        "figure.constrained_layout.w_pad": 0.12, "figure.constrained_layout.h_pad": 0.07,
        "text.color": INK, "axes.labelcolor": INK, "xtick.color": INK, "ytick.color": INK,
        "axes.edgecolor": "#8795a1", "axes.spines.top": False, "axes.spines.right": False,
        "axes.titlelocation": "left", "axes.titlesize": 10.5, "axes.titleweight": "bold",
        "axes.formatter.limits": (-4, 5), "axes.formatter.useoffset": False, "axes.axisbelow": True,
        "axes.prop_cycle": matplotlib.cycler(color=[BLUE, ORANGE, GREEN, PURPLE]),
        "grid.color": "#e6eaee", "legend.frameon": False, "lines.linewidth": 1.6,
    })
    warnings.filterwarnings("ignore", "Glyph .* missing")


def label(quantity: str) -> str:
    return LABELS.get(quantity, quantity.replace("_", " ").capitalize())


def time_unit(longest: float) -> tuple[float, str]:
    """Seconds per unit, and its symbol."""
    for seconds, symbol in ((1, "s"), (1e-3, "ms"), (1e-6, "µs")):
        if longest >= seconds or longest == 0:
            return seconds, symbol
    return 1e-9, "ns"


def format_time(time: float) -> str:
    seconds, symbol = time_unit(time)
    return f"{time / seconds:.4g} {symbol}"


def value_limits(values: Array) -> tuple[float, float]:
    """The range of the values, widened where it would only magnify round-off."""
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    least = 1e-4 * max(abs(low), abs(high)) or 1.0
    margin = max(least - (high - low), 0) / 2
    return low - margin, high + margin


def add_colour_bar(figure: Figure, colours: Any, **placement: Any) -> None:
    """With each tick written in full, since a common factor above the bar runs into titles."""
    largest = max(abs(colours.norm.vmin), abs(colours.norm.vmax))
    ticks = "{x:,.8g}" if 1e-3 <= largest < 1e8 else "{x:.5g}"
    figure.colorbar(colours, format=ticks, **placement).outline.set_visible(False)


def fit_vertically(axes: Any, values: Array) -> None:
    low, high = value_limits(values)
    axes.set_ylim(low - 0.06 * (high - low), high + 0.06 * (high - low))


def panels(count: int, height: float = 2.9) -> tuple[Figure, list[Any]]:
    """Axes with grids, two to a row."""
    n_columns, n_rows = min(count, 2), (count + 1) // 2
    figure = Figure(figsize=(WIDTH, height * n_rows + 0.3))
    all_axes = [figure.add_subplot(n_rows, n_columns, index + 1) for index in range(count)]
    for axes in all_axes:
        axes.grid(True)
    return figure, all_axes


def add_heading(figure: Figure, text: str) -> None:
    """`text` may hold a user's name, in which dollar signs are not mathematics."""
    figure.suptitle(text, x=0.01, ha="left", fontweight="bold", fontsize=12, parse_math=False)
