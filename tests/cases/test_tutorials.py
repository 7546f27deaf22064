"""The tutorials build against the installed library, and meet their exact and conserved quantities."""
import os
import re

import numpy as np
import pytest
from scipy.linalg import expm

from installing import build_copy, call, install

pytestmark = pytest.mark.long
MPIEXEC = os.environ.get("KHAMSIN_MPIEXEC", "mpiexec")


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    return install(tmp_path_factory.mktemp("installed"))


def table(project, *arguments, ranks=2):
    process = call(MPIEXEC, "-n", ranks, project / "build" / project.name, *arguments, cwd=project)
    assert "Warning" not in process.stderr
    return np.array([re.findall(r"-?\d[-+.e\d]*", line) for line in process.stdout.splitlines()], float)


def test_the_dusty_bend_keeps_angular_momentum_through_refinements_and_a_restart(prefix, tmp_path):
    project = build_copy(prefix, "tutorials/dusty_bend", tmp_path, "-DCMAKE_BUILD_TYPE=Release")
    first, second = table(project, 0.02), table(project, 0.04, "resume", ranks=3)
    assert second[0, :-1] == pytest.approx(first[-1, :-1], rel=1e-5, abs=0)
    time, cells, beads, collisions, disturbance, of_beads, given_to_air = np.vstack([first, second[1:]]).T
    assert time[-1] == 0.04 and len(set(cells)) > 3 and (beads == beads[0]).all()
    assert (np.diff(collisions) > 0).all() and disturbance.max() > 0.05
    assert of_beads[0] == 0
    # A kernel that a wall cuts off acts some 0.01 mm from its bead, on a lever of 1 mm.
    assert np.abs(of_beads + np.cumsum(given_to_air)).max() < 0.01 * of_beads.max()

    with (project / "dusty_bend.prm").open("a") as case:
        case.write("subsection Coupling\nset Mode = one-way\nend\n")
    # Quadratic elements, eight across, hold the exact profile to (1/8)^3.
    assert table(project, 0.01)[:, 4].max() < 2e-3


def test_the_centrifuge_keeps_its_air_and_flings_the_droplets_on_their_exact_spiral(prefix, tmp_path):
    project = build_copy(prefix, "tutorials/centrifuge", tmp_path)
    time, cells, mean_density, error, parcels, x, y = table(project).T
    assert time[-1] == 2e-3 and (parcels == 400).all() and (cells > 128).all() and len(set(cells)) > 1
    assert mean_density == pytest.approx(mean_density[0], rel=1e-8)
    assert error.max() < 1e-4
    # With z = x + i y, tau z'' + z' = i omega z.
    tau, omega = 900 * 3e-6**2 / (18 * 1.8e-5), 1000
    motion = np.array([[0, 1], [1j * omega / tau, -1 / tau]])
    exact = np.array([0.125 * (expm(motion * t) @ [1, 1j * omega])[0] for t in time])
    assert abs(exact[-1]) > 0.13 and np.abs(x + 1j * y - exact).max() < 1e-5
