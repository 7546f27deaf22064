"""Draws docs/images/shock_cloud_2d.png from output/full_shock_cloud/uniform/output, of the benchmark."""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "contrib"))
from khamsin_plot import fields, style  # noqa: E402

if __name__ == "__main__":
    style.apply_style()
    fields.FEW_DOTS = fields.MOST_DOTS  # to show the thin streaks
    for picture in fields.field_pictures(Path(sys.argv[1]), None, None):
        if picture.name == "field_density":
            picture.figure.axes[0].images[0].set_clim(1, 9)  # a few denser spots would pale the rest
            picture.figure.savefig(ROOT / "docs" / "images" / "shock_cloud_2d.png", dpi=130)
