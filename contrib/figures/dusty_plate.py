"""Draws docs/images/dusty_plate.png from two folders of prm/dusty_plate.prm, and prints the errors.

The first folder is the pure gas (Time/End time = 0), the second the whole run.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "contrib"))
from khamsin_plot import style, tables  # noqa: E402

LENGTH, DENSITY, SPEED, VISCOSITY = 4.415e-3, 0.07696, 529.78, 1.8e-5


def along_plate(folder: str) -> tables.Table:
    wall = tables.read_table(Path(folder) / "wall_bottom.csv")
    return {name: values[np.argsort(wall["x"])] for name, values in wall.items()}


def report(name: str, errors: tables.Array) -> None:
    print(f"{name}: {100 * errors.min():+.1f} to {100 * errors.max():+.1f} %")


def main() -> None:
    pure, dusty = along_plate(sys.argv[1]), along_plate(sys.argv[2])
    reference = tables.read_table(ROOT / "tests" / "reference" / "dusty_plate.csv")
    x = pure["x"] / LENGTH
    style.apply_style()
    figure = Figure((style.WIDTH, 3.2))
    first, *others = figure.subplots(1, 3)

    friction = 2 * pure["shear"] / (DENSITY * SPEED**2) * np.sqrt(DENSITY * SPEED * pure["x"] / VISCOSITY)
    first.plot(x, friction, label="Khamsin")
    first.axhline(0.664, color=style.INK, linestyle="--", linewidth=1, label="Blasius")
    first.set(title=r"Pure gas: $c_f \sqrt{Re_x}$", xlabel="x / L", ylim=(0.6, 0.8))
    first.legend()
    report("friction", friction[(x > 0.3) & (x < 0.8)] / 0.664 - 1)
    for axes, name in zip(others, ("heat_flux", "shear")):
        ratio, expected = dusty[name] / pure[name], (reference["x_over_lambda"], reference[f"{name}_ratio"])
        axes.plot(x, ratio, label="Khamsin")
        axes.plot(*expected, "o", color=style.INK, markersize=4, label="boundary-layer solution")
        axes.set(title=f"Dusty over pure {name.replace('_', ' ')}", xlabel="x / L", ylim=(1, 1.9))
        axes.legend(loc="lower right")
        report(name, (ratio / np.interp(x, *expected) - 1)[(x > 0.1) & (x < 0.8)])
    figure.savefig(ROOT / "docs" / "images" / "dusty_plate.png", dpi=90)


if __name__ == "__main__":
    main()
