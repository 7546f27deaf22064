"""Draws docs/images/elbow_erosion.png from the output folder of prm/elbow_erosion.prm."""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "contrib"))
from khamsin_plot import style, walls  # noqa: E402

if __name__ == "__main__":
    style.apply_style()
    for picture in walls.wall_pictures(Path(sys.argv[1])):
        picture.figure.savefig(ROOT / "docs" / "images" / "elbow_erosion.png", dpi=70)
