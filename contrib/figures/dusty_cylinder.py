"""Runs the variants of prm/dusty_cylinder_cloud.prm, prints their table and draws them in docs/images."""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Wedge

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "contrib"))
from khamsin_plot import style  # noqa: E402
from khamsin_plot.tables import Array, Table, read_table  # noqa: E402

CASE = ROOT / "prm" / "dusty_cylinder_cloud.prm"
RADIUS, SPEED, MATERIAL_DENSITY = 0.01, 600, 2650
SHAPES = ("sphere", "prism")
FINE, ALONE = "Injector dust/Diameter = 1e-6", "Collisions/Model = none"


def lognormal(deviation: float) -> list[str]:
    return [ALONE, "Injector dust/Diameter =", "Injector dust/Size distribution = lognormal",
            "Injector dust/Mode diameter = 1e-6", f"Injector dust/Geometric deviation = {deviation}",
            "Injector dust/Parcel weighting = equal mass"]


# Name: title, volume fraction and settings.
VARIANTS: dict[str, tuple[str, float, list[str]]] = {
    "coarse": ("10 µm", 1e-3, [ALONE]),
    "coarse_thin": ("10 µm, collisions at 1e-4", 1e-4, []),
    "coarse_dense": ("10 µm, collisions at 1e-3", 1e-3, []),
    "fine": ("1 µm", 1e-3, [FINE, ALONE]),
    "fine_dense": ("1 µm, collisions at 1e-3", 1e-3, [FINE]),
    "narrow": ("mode 1 µm, σ = 1.2", 1e-3, lognormal(1.2)),
    "wide": ("mode 1 µm, σ = 1.728", 1e-3, lognormal(1.728)),
}


class Flight:
    """The results of one variant."""

    def __init__(self, folder: Path, volume_fraction: float) -> None:
        self.folder = folder
        self.parcels: Table = read_table(max(folder.glob("particles_*.csv")))
        wall = read_table(folder / "wall_wall.csv")
        angles = np.degrees(np.arctan2(wall["y"], -wall["x"]))
        order = np.argsort(angles)
        self.angles: Array = angles[order]
        # Over the cloud's flux of kinetic energy.
        self.loss: Array = wall["impact_heating"][order] / (volume_fraction * MATERIAL_DENSITY * SPEED**3 / 2)
        self.total_loss = float(self.loss @ wall["area"][order] / RADIUS)
        self.nose_loss = float(self.loss[self.angles < 12].mean())

    @property
    def reach(self) -> float:
        """In radii from the wall: 99 % of the parcels that fly upstream are within it."""
        returning = self.parcels["u"] < 0
        distances = np.hypot(self.parcels["x"][returning], self.parcels["y"][returning]) / RADIUS - 1
        return float(np.quantile(distances, 0.99)) if distances.size else 0.0


class Study:
    """The gas is converged once, and each variant resumes from it. Runs already in the folder are kept."""

    def __init__(self, program: Path, folder: Path, settings: Sequence[str] = ()) -> None:
        self.program, self.folder, self.settings = program, folder, settings

    def run(self, name: str, settings: Sequence[str], start: Path | None = None) -> Path:
        folder = self.folder / name
        if not folder.exists():
            partial = folder.with_suffix(".partial")
            shutil.rmtree(partial, ignore_errors=True)
            if start:
                shutil.copytree(start, partial)
            options = [word for setting in (*self.settings, *settings) for word in ("--set", setting)]
            subprocess.run([str(self.program), str(CASE), "--output", str(partial), *options,
                            *(["--resume"] if start else [])], check=True, stdout=subprocess.DEVNULL)
            partial.rename(folder)
        return folder

    def gas(self) -> Path:
        return self.run("gas", ["Time/End time = 0", "Output/Averaging start time = 0"])

    def flight(self, variant: str, shape: str) -> Flight:
        _, fraction, settings = VARIANTS[variant]
        flux = f"if(y < 0.01, {fraction * MATERIAL_DENSITY * SPEED} * (-x / 0.04), 0)"
        dust = [f"Injector dust/Mass flux = {flux}", f"Injector dust/Shape = {shape}"]
        return Flight(self.run(f"{variant}_{shape}", [*settings, *dust], self.gas()), fraction)

    def stand_off(self) -> float:
        """In radii, where the pressure on the axis is half-way through the jump of a normal shock."""
        axis = read_table(self.gas() / "line_axis.csv")
        return float(-axis["x"][np.argmax(axis["pressure"] > 0.5 * (853 + 9910))] / RADIUS - 1)


def draw_patterns(study: Study, variants: Sequence[str], width: float) -> Figure:
    """Prisms above the axis and spheres below; `width` is in mm."""
    figure = Figure(figsize=(style.WIDTH, 0.6 + 1.4 * style.WIDTH / len(variants)))
    for index, variant in enumerate(variants):
        axes = figure.add_subplot(1, len(variants), index + 1)
        for shape, side, colour in (("prism", 1, style.ORANGE), ("sphere", -1, style.BLUE)):
            parcels = study.flight(variant, shape).parcels
            axes.plot(1e3 * parcels["x"], side * 1e3 * parcels["y"], ".", color=colour, markersize=0.8,
                      markeredgewidth=0, alpha=0.8)
            axes.text(0.02, 0.5 + side * 0.46, f"{shape}s", color=colour, va="center",
                      transform=axes.transAxes)
        axes.add_patch(Wedge((0, 0), 1e3 * RADIUS, 90, 270, color="#c9d1d8"))
        axes.plot([-1e3 * RADIUS * (1 + study.stand_off())] * 2, [-3, 3], color=style.INK, linewidth=1)
        axes.set(title=VARIANTS[variant][0], aspect="equal", xlim=(-width, 0),
                 ylim=(-0.75 * width, 0.75 * width), xlabel="x (mm)", ylabel="" if index else "y (mm)")
    return figure


def draw_losses(study: Study) -> Figure:
    figure, all_axes = style.panels(2, height=3.3)
    groups = (("coarse", "coarse_thin", "coarse_dense"), ("fine", "wide", "fine_dense"))
    for axes, variants in zip(all_axes, groups):
        for variant, colour in zip(variants, (style.INK, style.GREEN, style.PURPLE)):
            for shape, dashes in zip(SHAPES, ("-", "--")):
                flight = study.flight(variant, shape)
                axes.plot(flight.angles, flight.loss, dashes, color=colour,
                          label=VARIANTS[variant][0] if shape == "sphere" else None)
        axes.set(xlabel="angle from the nose (°)", xlim=(0, 90), ylim=(0, 1))
        axes.legend()
    style.add_heading(figure, "Energy lost at the wall over the cloud's flux: spheres solid, prisms dashed")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument("--output", type=Path, default=Path("output/dusty_cylinder_study"))
    arguments = parser.parse_args()
    study = Study(arguments.build / "khamsin", arguments.output)
    print(f"The shock stands off by {study.stand_off():.3f} radii. Each cell has spheres, then prisms.\n")
    print("| cloud | reach, in radii | loss at the nose | whole loss |\n|---|---|---|---|")
    for variant, (title, _, _) in VARIANTS.items():
        flights = [study.flight(variant, shape) for shape in SHAPES]
        cells = (", ".join(f"{getattr(flight, name):.3f}" for flight in flights)
                 for name in ("reach", "nose_loss", "total_loss"))
        print(f"| {title} | {' | '.join(cells)} |", flush=True)

    style.apply_style()
    for name, figure in {"coarse": draw_patterns(study, ("coarse", "coarse_thin", "coarse_dense"), 30),
                         "fine": draw_patterns(study, ("fine", "fine_dense", "narrow", "wide"), 20),
                         "loss": draw_losses(study)}.items():
        figure.savefig(ROOT / "docs" / "images" / f"dusty_cylinder_{name}.png", dpi=95, bbox_inches="tight")


if __name__ == "__main__":
    main()
