"""Whole runs on meshes from deal.II's GridGenerator, and on a hybrid mesh with pyramids."""
import numpy as np
import pytest

from meshing import make_mesh
from resuming import KEEP_ALL, assert_tables_agree, copy_with_checkpoints_until, resume, run_in
from test_own_meshes import AIR

# Gas in rigid rotation at 300 K, with the pressure that holds it on its circles.
VORTEX = """
subsection Mesh
  set Source         = generator
  set Generator      = quarter_hyper_shell
  set Arguments      = 0, 0 : 1 : 2 : 2 : true
  set Boundary names = 0 : wall, 1 : wall, 2 : end, 3 : start
  set Periodic       = start : end
  set Refinements    = 1
  subsection Adaptation
    set Levels      = 1
    set Least level = x > 1.2 + 100 * t
  end
end
subsection Fluid
  set Degree = 4
end
subsection Initial state
  set Temperature = 300
  set Pressure    = 1e5 * exp(100^2 * (x^2 + y^2) / (2 * 287 * 300))
  set Velocity    = -100 * y, 100 * x
end
subsection Boundary wall
  set Type = slip wall
end
subsection Time
  set End time = 4e-3
end
subsection Output
  set Fluid series = false
  set Interval     = 2e-3
  subsection Line across
    set From = 0.61, 0.81
    set To   = 1.19, 1.59
  end
end
"""


def test_a_vortex_stays_in_a_periodic_sector_that_adapts_and_resumes(tmp_path):
    case = tmp_path / "vortex.prm"
    case.write_text(VORTEX)
    settings = ("Checkpoint/Interval = 2e-3", KEEP_ALL)
    whole = run_in(tmp_path / "whole", *settings, case=case, ranks=2)
    assert whole.summary["volume"] == pytest.approx(0.75 * np.pi, rel=1e-9)
    assert 8 < whole.summary["cells"] < whole.summary["most_cells"]
    line = whole.line("across", 4e-3)
    exact = 1e5 * np.exp(1e4 * (line["x"]**2 + line["y"]**2) / (2 * 287 * 300))
    assert line["pressure"] == pytest.approx(exact, rel=1e-5)

    again = resume(copy_with_checkpoints_until(3e-3, whole.folder, tmp_path / "again"), *settings, case=case)
    assert_tables_agree(again.folder, whole.folder, 1e-7)


def test_a_uniform_flow_crosses_pyramids_unchanged(run, tmp_path):
    mesh = make_mesh(tmp_path, """
        SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {1, 0, 0, 1, 1, 1}; Coherence;
        Transfinite Curve{:} = 3; Transfinite Surface{1:6}; Recombine Surface{1:6}; Transfinite Volume{1};
        """, 3)
    results = run(AIR, "Dimension = 3", *mesh, "Fluid/Degree = 2", "Boundary default/Type = far field",
                  "Initial state/Velocity = 100, 30, 20", "Time/End time = 2e-5")
    assert results.summary["volume"] == pytest.approx(2, rel=1e-13)
    assert "Warning" not in results.process.stderr
    assert results.history["fluid_momentum_x"] == pytest.approx(240, rel=1e-12)
