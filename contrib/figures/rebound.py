"""Draws docs/images/rebound_indicatrix.png from the folder of `khamsin rebound --angles 30,60,90`."""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "contrib"))
from khamsin_plot import rebounds, style  # noqa: E402

if __name__ == "__main__":
    style.apply_style()
    for picture in rebounds.rebound_pictures(Path(sys.argv[1])):
        if picture.name == "rebound_indicatrix_3d":
            picture.figure.savefig(ROOT / "docs" / "images" / "rebound_indicatrix.png", dpi=90)
