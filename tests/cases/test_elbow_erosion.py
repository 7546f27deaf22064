"""The tutorial of docs/own_mesh.md."""
import shutil
import subprocess

import numpy as np
import pytest

from running import PRM, ROOT
from scoring import close

RADIUS, BEND, SPEED = 0.025, 0.075, 100
SAND_RATE = 0.01 * 1.2 * SPEED * np.pi * RADIUS ** 2


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    folder = tmp_path_factory.mktemp("elbow")
    for name in ("elbow.geo", "elbow_erosion.prm"):
        shutil.copy(PRM / name, folder)
    subprocess.run(["gmsh", "-3", folder / "elbow.geo"], check=True, capture_output=True, timeout=600)
    return folder / "elbow_erosion.prm"


def test_a_missing_mesh_says_how_to_make_it(run, tmp_path):
    shutil.copy(PRM / "elbow.geo", tmp_path)
    errors = run((PRM / "elbow_erosion.prm").read_text(), status=2).process.stderr
    assert "gmsh -3" in errors and "elbow.geo" in errors


def test_straight_paths_erode_as_on_the_exact_torus(run, case):
    results = run(case, "Fluid/Frozen = true", "Particles/Drag model = none",
                  "Boundary pipe/Particles = stick", "Boundary pipe/Rebound model =", "Time/End time = 4e-3",
                  "Time/Time step = 5e-4", "Output/Averaging start time = 2e-3")
    y, z = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-RADIUS, RADIUS, 1000)] * 2))
    y, z = y[np.hypot(y, z) < RADIUS], z[np.hypot(y, z) < RADIUS]
    outwards = np.sqrt(RADIUS ** 2 - z ** 2)
    x = np.sqrt((BEND + outwards) ** 2 - (BEND - y) ** 2)
    angle = np.arcsin(outwards / RADIUS * x / (BEND + outwards))
    shallow, steep = np.sin(2 * angle) - 3 * np.sin(angle) ** 2, np.cos(angle) ** 2 / 3
    wear = SPEED ** 2 / (4 * 8e8) * np.where(np.tan(angle) < 1 / 3, shallow, steep)
    wall = results.table("wall_pipe")
    eroded = wall["erosion_rate"] * wall["area"]
    assert wall["impact_mass_flux"] @ wall["area"] == pytest.approx(SAND_RATE, rel=2e-3)
    close("elbow_erosion", "eroded volume without drag", eroded.sum(), SAND_RATE * wear.mean(), 5e-3)
    assert np.average(wall["x"], weights=eroded) == pytest.approx(np.average(x, weights=wear), rel=0.01)


def test_the_tutorial_ends_in_a_picture_of_a_scar_on_the_outside(run, case):
    results = run(case)
    assert results.summary["status"] == "completed" and results.summary["parcels"]["exited"] > 0
    wall = results.table("wall_pipe")
    turn = np.degrees(np.arctan2(wall["x"], BEND - wall["y"]))
    from_axis = np.hypot(wall["x"], BEND - wall["y"])
    deepest = np.argmax(wall["erosion_rate"])
    assert 20 < turn[deepest] < 70 and from_axis[deepest] > BEND + 0.5 * RADIUS
    assert wall["impact_mass_flux"] @ wall["area"] > 0.95 * SAND_RATE  # such heavy grains all strike

    # Halfway round, the air is nearly a free vortex: speed times distance from the bend's axis is constant.
    middle = wall[np.abs(turn - 45) < 5]
    circulation = SPEED * (BEND + np.sqrt(BEND ** 2 - RADIUS ** 2)) / 2
    distances = np.hypot(middle["x"], BEND - middle["y"])
    assert np.ptp(middle["pressure"]) == pytest.approx(np.ptp(0.6 * (circulation / distances) ** 2), rel=0.1)

    subprocess.run([ROOT / "contrib" / "khamsin-plot", results.folder], check=True, timeout=600)
    assert (results.folder / "plots" / "wall_pipe.png").stat().st_size > 10_000
