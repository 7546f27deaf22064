"""Draws docs/images/shock_cloud_2d.png from an output folder of prm/shock_cloud_2d.prm."""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "contrib"))
from khamsin_plot import fields, style  # noqa: E402

if __name__ == "__main__":
    style.apply_style()
    for picture in fields.field_pictures(Path(sys.argv[1]), None, None):
        if picture.name == "field_density":
            picture.figure.savefig(ROOT / "docs" / "images" / "shock_cloud_2d.png", dpi=110)
