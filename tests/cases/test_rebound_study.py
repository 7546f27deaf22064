"""khamsin rebound, and its pictures."""
import subprocess

import numpy as np
import pytest
from matplotlib.image import imread

from running import ROOT, launch, read_table

DEGREE = np.pi / 180


def study(folder, *options, ranks=1):
    process = launch("rebound", "--output", folder, *options, ranks=ranks)
    assert process.returncode == 0, process.stderr
    return {name: read_table(folder / f"rebound_{name}.csv")
            for name in ("means", "contacts", "indicatrix_2d", "indicatrix_3d")}


def test_sphere_has_the_exact_rebound(tmp_path):
    tables = study(tmp_path, "--shape", "sphere", "--speed", 100, "--angles", 30, "--rebounds", 3)
    normal, tangential = 0.5 * np.exp(-0.1 * 50**0.61), 5 / 7 * np.cos(30 * DEGREE)
    speed, rotation = np.hypot(normal, tangential), 0.4 * tangential**2
    assert tuple(tables["means"][0]) == pytest.approx(
        (30, speed, normal, tangential, tangential, rotation, 1 - speed**2 - rotation))
    assert tables["contacts"].tolist() == [(30, 1, 3, 1)]
    (peak,) = tables["indicatrix_3d"][tables["indicatrix_3d"]["density"] > 0]
    assert peak["alpha"] == np.floor(np.arctan2(normal, tangential) / DEGREE) + 0.5
    assert abs(peak["beta"]) == 0.5


def test_prisms_give_the_same_tables_on_any_ranks_and_are_drawn(tmp_path):
    options = ("--shape", "cut prism", "--angles", "90,40", "--rebounds", "2e4")
    tables, shared = study(tmp_path / "one", *options), study(tmp_path / "two", *options, ranks=2)
    for name in ("contacts", "indicatrix_3d"):
        assert np.array_equal(tables[name], shared[name])
    assert shared["means"]["speed"] == pytest.approx(tables["means"]["speed"], rel=1e-12)

    space = tables["indicatrix_3d"]["density"].reshape(2, 180, 180)
    plane = tables["indicatrix_2d"]["density"].reshape(2, 180)
    assert space.sum(axis=2) * DEGREE == pytest.approx(plane)
    assert plane.sum(axis=1) * DEGREE == pytest.approx(1)
    forward = plane[:, :90].sum(axis=1) * DEGREE
    assert forward[0] > 0.9
    assert forward[1] == pytest.approx(0.5, abs=0.015)  # by symmetry, to four deviations
    assert space[:, :, :90].sum(axis=(1, 2)) * DEGREE**2 == pytest.approx(0.5, abs=0.015)

    subprocess.run([ROOT / "contrib" / "khamsin-plot", tmp_path / "one"], check=True, capture_output=True)
    for name in ("means", "indicatrix_2d", "indicatrix_3d"):
        assert imread(tmp_path / "one" / "plots" / f"rebound_{name}.png").std() > 0.05


@pytest.mark.parametrize("options", [
    ("--shape", "prysm"), ("--angles", "0"), ("--speed", "nan"), ("--rebounds", "2.5"),
    ("--edge-ratios", "1"), ("--corner-cut", "0.2"), ("--output", "/dev/null/folder")])
def test_bad_option_is_named(tmp_path, options):
    process = launch("rebound", *options, cwd=tmp_path)
    assert process.returncode == 2
    assert options[0] in process.stderr
    assert not list(tmp_path.iterdir())
