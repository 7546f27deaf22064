"""Where the wall time went."""

from collections.abc import Iterator
from typing import Any

from matplotlib.figure import Figure

from . import style
from .style import Picture


def timing_pictures(summary: dict[str, Any]) -> Iterator[Picture]:
    phases = {name: seconds for name, seconds in summary.get("seconds", {}).items() if seconds > 0}
    total = phases.pop("total", 0)
    if not phases:
        return
    figure = Figure(figsize=(style.WIDTH, 0.95 + 0.33 * len(phases)))
    axes = figure.add_subplot()
    bars = axes.barh(list(phases), list(phases.values()), height=0.65, color=style.BLUE)
    axes.bar_label(bars, [f"{seconds:,.2f} s, {100 * seconds / total:.0f} %" for seconds in phases.values()],
                   padding=5)
    axes.set(title=f"Wall time: {total:,.2f} s", xlabel="seconds", xlim=(0, 1.2 * max(phases.values())))
    axes.invert_yaxis()
    yield Picture("timings", "Timings", "Means over the ranks.", figure)
