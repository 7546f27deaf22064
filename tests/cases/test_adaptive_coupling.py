"""Two-way coupling in a curved box while a band of fine cells sweeps through the cloud."""
import pytest

from resuming import (KEEP_ALL, assert_identical, assert_tables_agree, checkpoints,
                      copy_with_checkpoints_until, datasets, resume, run_in)
from small_cases import BOX, MATERIAL

CASE = BOX + f"""
    subsection Cloud dust
      set Lower corner = 0.3, 0.02
      set Upper corner = 0.6, 0.6
      set Mass loading = 0.5
      set Parcels      = 300
      set Diameter     = 2e-4
      set Velocity     = 150, 0
      {MATERIAL}
    end
    """
SWEEP = ("Mesh/Cells = 8, 6", "Mesh/Mapping = x, y * (1 + 0.1 * sin(2 * pi * x))", "Fluid/Degree = 2",
         "Mesh/Periodic = left : right", "Mesh/Adaptation/Levels = 2",
         "Mesh/Adaptation/Least level = abs(x - 800 * t) < 0.05 & y < 0.5 ? 2 : 0",
         "Mesh/Adaptation/Follow fluid = false", "Mesh/Adaptation/Follow clouds = false",
         "Mesh/Adaptation/Interval = 4", "Particles/Pressure gradient force = true", "Time/End time = 1.2e-3",
         "Output/Interval = 3e-4", "Checkpoint/Interval = 2.5e-4", KEEP_ALL)


@pytest.mark.parametrize("ranks, more", [(1, []), (2, ["Coupling/Diffusion length = 0.02"])])
def test_fits_survive_changes_of_mesh_and_a_restart(tmp_path, ranks, more):
    case = tmp_path / "case.prm"
    case.write_text(CASE)
    unbroken = run_in(tmp_path / "unbroken", *SWEEP, *more, case=case, ranks=ranks)
    assert unbroken.summary["adaptations"] > 8
    assert all(datasets(file)["rescaling/polynomials/cell"].size > 0 for file in checkpoints(unbroken.folder))

    history = unbroken.history
    lost = history["particle_kinetic_energy"][0] - history["particle_kinetic_energy"][-1]
    total = history["fluid_energy"] + history["particle_kinetic_energy"] + history["particle_thermal_energy"]
    assert abs(total[-1] - total[0]) < 1e-3 * lost

    for name, n_ranks in (("same", ranks), ("other", 3)):
        folder = copy_with_checkpoints_until(6e-4, unbroken.folder, tmp_path / name)
        resume(folder, *SWEEP, *more, case=case, ranks=n_ranks)
    assert_identical(tmp_path / "same", unbroken.folder)
    assert_tables_agree(tmp_path / "other", unbroken.folder)
