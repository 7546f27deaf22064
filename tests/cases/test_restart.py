"""A resumed run against an unbroken one."""
import random
import shutil
import signal
import subprocess
import time
import zlib
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest

from resuming import (FIXTURES, KEEP_ALL, arguments, assert_identical, assert_tables_agree, checkpoints,
                      contents, copy_with_checkpoints_until, datasets, resume, run_in, time_of)
from running import Results, command, read_table

OFTEN = ["Checkpoint/Interval = 3.7e-6", KEEP_ALL]
IN_3D = ["Dimension = 3", "Mesh/Lower corner = 0, 0, 0", "Mesh/Upper corner = 0.04, 0.02, 0.01",
         "Mesh/Cells = 5, 3, 1", "Mesh/Periodic = back : front", "Mesh/Mapping =",
         "Cloud sand/Lower corner = 0.03, 0, 0", "Cloud sand/Upper corner = 0.04, 0.008, 0.01",
         "Output/Line centre/From = 0, 0.01, 0.005", "Output/Line centre/To = 0.04, 0.01, 0.005"]
STEADY = ["Time/Steady state/Iteration limit = 70", "Initial state/Shock position = 1",
          "Time/End time = 2e-6"]
HARD_SPHERES = ["Collisions/Model = hard sphere", "Injector dust/Mass loading = 4.83e-4"]  # equal weights
VARIANTS = {
    "3D, rk3, one-way": [*IN_3D, "Time/Scheme = rk3", "Coupling/Mode = one-way"],
    "viscous, spinning": ["Fluid/Equations = navier-stokes", "Boundary default/Type = no-slip wall",
                          "Fluid/Shock capturing = artificial viscosity", "Cloud sand/Spin = 0, 0, 1e5",
                          "Initial state/Shock Mach number = 2", "Particles/Magnus force = true",
                          "Particles/Pressure gradient force = true"],
    "hard spheres": [*HARD_SPHERES, "Near field/Attraction = 1e10", "Near field/Cut-off = 0.006"],
    "staggered": ["Time/Scheme = staggered", "Initial state/Shock Mach number = 1.5", "Mesh/Cells = 5, 3",
                  "Time/Staggering/Initial step = 3e-7"],
    "radiating": ["Particles/Radiation = far field", "Particles/Far field temperature = 300",
                  "Particles/Drag heat factor = 2", "Coupling/Volume averaging = true"],
    "frozen, dsmc": ["Fluid/Frozen = true", "Collisions/Model = dsmc", "Cloud sand/Mass loading = 30"],
}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return run_in(tmp_path_factory.mktemp("unbroken") / "run", *OFTEN)


def test_between_outputs_and_in_mid_injection(unbroken, tmp_path):
    parcels = unbroken.summary["parcels"]
    assert parcels["exited"] > 0 and unbroken.table("wall_bottom")["erosion_rate"].max() > 0
    folder = copy_with_checkpoints_until(1.3e-5, unbroken.folder, tmp_path / "run")
    assert 0 < datasets(checkpoints(folder)[-1])["ranks/parcels/injected"].sum() < parcels["injected"]
    with open(folder / "history.csv", "a") as history:
        history.write("1e-0")  # what a kill may leave of a row
    summary = resume(folder).summary
    assert 1e-5 < summary["resumed_at"]["time"] < 1.3e-5
    assert summary["parcels"] == parcels and summary["steps"] == unbroken.summary["steps"]
    assert_identical(folder, unbroken.folder)


def check_variant(settings, tmp_path, ranks=1):
    whole = run_in(tmp_path / "whole", *settings, *OFTEN, ranks=ranks)
    folder = copy_with_checkpoints_until(1.4e-5, whole.folder, tmp_path / "resumed")
    resumed_at = resume(folder, *settings, ranks=ranks).summary["resumed_at"]["time"]
    assert resumed_at not in whole.history["time"]
    if any(setting.startswith("Collisions") for setting in settings):
        assert 0 < whole.history["collisions"][1] < whole.history["collisions"][-1]
    assert_identical(folder, whole.folder)


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_integrator_and_model(variant, tmp_path):
    check_variant(VARIANTS[variant], tmp_path)


@pytest.mark.long
@pytest.mark.parametrize("variant", VARIANTS)
def test_every_integrator_and_model_on_three_ranks(variant, tmp_path):
    check_variant(VARIANTS[variant], tmp_path, ranks=3)


def test_three_resumes_after_the_stop_file(unbroken, tmp_path):
    times = []
    for _ in range(3):
        (tmp_path / "stop").touch()
        summary = resume(tmp_path).summary
        assert summary["status"] == "stopped" and not (tmp_path / "stop").exists()
        times.append(summary["time"])
    assert 0 == times[0] < times[1] < times[2]
    assert resume(tmp_path).summary["status"] == "completed"
    assert_identical(tmp_path, unbroken.folder)
    assert [file.name for file in checkpoints(tmp_path)] == ["checkpoint_0003.h5", "checkpoint_0004.h5"]


def test_on_other_numbers_of_ranks(unbroken, tmp_path):
    folder = copy_with_checkpoints_until(5e-6, unbroken.folder, tmp_path / "run")
    resume(folder, "Time/End time = 1.5e-5", ranks=3)
    summary = resume(folder, ranks=2).summary
    assert summary["parcels"] == unbroken.summary["parcels"]
    assert_tables_agree(folder, unbroken.folder)


def test_a_finished_run_is_extended(unbroken, tmp_path):
    run_in(tmp_path, "Time/End time = 1e-5")
    assert "Time/End time was '1e-5' and is '2e-5'" in resume(tmp_path).process.stdout
    assert_identical(tmp_path, unbroken.folder)
    resume(tmp_path)  # with nothing left to do
    assert_identical(tmp_path, unbroken.folder)


def test_changed_output_settings(unbroken, tmp_path):
    folder = copy_with_checkpoints_until(9e-6, unbroken.folder, tmp_path / "run")
    results = resume(folder, "Output/Interval = 12e-6", "Time/End time = 1.6e-5",
                     "Output/Line new/From = 0, 0.01", "Output/Line new/To = 0.04, 0.01",
                     "Boundary right/Type = slip wall")
    times = [0, 5e-6, 12e-6, 16e-6]
    assert list(results.history["time"]) == times
    assert list(np.isnan(results.history["wall_right_force_x"])) == [True, True, False, False]
    assert list(results.table("line_centre")["time"]) == list(np.repeat(times, 9))
    assert list(np.unique(results.table("line_new")["time"])) == times[2:]
    assert len(list(folder.glob("particles_*.csv"))) == len(list(folder.glob("series/fluid_*.pvtu"))) == 4
    for name, n_outputs in (("fluid", 4), ("wall_right", 2)):
        assert (folder / f"{name}.pvd").read_text().count("<DataSet") == n_outputs


def test_series_that_are_switched_off_list_only_the_outputs_that_are_left(unbroken, tmp_path):
    folder = copy_with_checkpoints_until(9e-6, unbroken.folder, tmp_path / "run")
    resume(folder, "Output/Fluid series = false", "Output/Particle series = false", "Time/End time = 1e-5")
    entries = ElementTree.parse(folder / "fluid.pvd").findall("Collection/DataSet")
    assert [folder / entry.get("file") for entry in entries] == sorted(folder.glob("series/fluid_*.pvtu"))
    times = ElementTree.parse(folder / "particles.xdmf").findall("Domain/Grid/Grid/Time")
    assert [float(time.get("Value")) for time in times] == [0, 5e-6] and len(entries) == 2


@pytest.mark.parametrize("change, name", [
    (["Fluid/Degree = 3"], "Fluid/Degree is 3, but 2"),
    (["Mesh/Cells = 6, 10"], "Mesh/Cells was '10, 6' and is '6, 10'"),
    pytest.param(["Injector dust/Parcels per second = 1e6"], "Parcels per second", marks=pytest.mark.long),
    pytest.param(["Time/End time = 1e-6"], "Time/End time", marks=pytest.mark.long),
])
def test_what_cannot_change_is_refused_by_name(unbroken, change, name):
    before = contents(unbroken.folder)
    message, = resume(unbroken.folder, *change, status=2).process.stderr.splitlines()
    assert name in message and contents(unbroken.folder) == before


def test_a_steady_search_stops_and_goes_on(tmp_path):
    settings = [*STEADY, "Time/Steady state/Method = explicit"]
    whole = run_in(tmp_path / "whole", *settings)
    folder = tmp_path / "resumed"
    folder.mkdir()
    (folder / "stop").touch()
    stopped = run_in(folder, *settings).summary
    assert stopped["status"] == "stopped" and 0 < stopped["steady"]["iterations"] < 70
    assert resume(folder, *settings).summary["steady"] == whole.summary["steady"]
    assert_identical(folder, whole.folder)


def start(folder, *settings, ranks=1):
    return subprocess.Popen(command(*arguments(folder, settings), "--resume", ranks=ranks),
                            stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def wait_for(condition, process):
    deadline = time.monotonic() + 300
    while not condition() and process.poll() is None:
        assert time.monotonic() < deadline
        time.sleep(0.001)


@pytest.mark.parametrize("number, ranks", [(signal.SIGTERM, 1),
                                           pytest.param(signal.SIGUSR1, 2, marks=pytest.mark.long)])
def test_a_signal_stops_the_run_with_a_checkpoint(number, ranks, tmp_path):
    folder = tmp_path / "stopped"
    with start(folder, "Time/End time = 1", ranks=ranks) as process:
        try:
            wait_for((folder / "particles_0001.csv").exists, process)
            process.send_signal(number)
            assert process.wait(timeout=300) == 0
        finally:
            process.terminate()
    summary = Results(folder, process).summary
    assert summary["status"] == "stopped" and summary["time"] == time_of(checkpoints(folder)[-1])
    end = f"Time/End time = {5 * (int(summary['time'] / 5e-6) + 2)}e-6"
    resume(folder, end, ranks=ranks)
    assert_identical(folder, run_in(tmp_path / "whole", end, ranks=ranks).folder)


def kill_repeatedly(folder, n_kills, seed):
    """Every step is followed by a checkpoint, and every other kill waits for one to be half written."""
    moments = random.Random(seed)
    every_step = "Checkpoint/Wall time interval = 1e-9"
    n_in_writing = 0
    for kill in range(n_kills):
        before = checkpoints(folder)
        with start(folder, every_step) as process:
            try:
                wait_for(lambda: checkpoints(folder) != before, process)
                time.sleep(moments.uniform(0, 0.03))
                if kill % 2 == 0:
                    wait_for(lambda: any(folder.glob("checkpoints/*.partial")), process)
            finally:
                process.kill()
        assert process.returncode in (0, -signal.SIGKILL)
        n_in_writing += any(folder.glob("checkpoints/*.partial"))
    assert "Warning" not in resume(folder, every_step).process.stderr
    return n_in_writing


def test_killed_at_random_moments(unbroken, tmp_path):
    kill_repeatedly(tmp_path, 3, seed=0)
    assert_identical(tmp_path, unbroken.folder)


@pytest.mark.long
def test_killed_many_times(unbroken, tmp_path):
    n_in_writing = 0
    for seed in range(8):
        n_in_writing += kill_repeatedly(tmp_path / str(seed), 8, seed)
        assert_identical(tmp_path / str(seed), unbroken.folder)
    assert n_in_writing > 0


def test_killed_before_the_first_checkpoint(unbroken, tmp_path):
    folder = copy_with_checkpoints_until(-1, unbroken.folder, tmp_path / "run")
    assert "--overwrite" in resume(folder, "Fluid/Degree = 3", status=2).process.stderr
    assert "no checkpoint" in resume(folder, *OFTEN).process.stderr
    assert_identical(folder, unbroken.folder)


@pytest.mark.parametrize("fixture, times", [("version_1", [1.25e-5, 1.5e-5, 2e-5]),
                                            ("version_1_bdf3", [2e-5]), ("version_2_bdf3", [2e-5]),
                                            ("version_3_adapted", [2e-5])])
def test_stored_checkpoints_still_resume(tmp_path, fixture, times):
    """Never write these files anew: they stand for the checkpoints that users hold."""
    (tmp_path / "checkpoints").mkdir()
    kept = shutil.copy(FIXTURES / f"{fixture}.h5", tmp_path / "checkpoints" / "checkpoint_0001.h5")
    saved = datasets(kept)
    case = tmp_path / "case.prm"
    case.write_bytes(saved["case/parameters"][0])

    # With no step to take before the end, it writes back all that it read.
    saved_time = float(time_of(kept))
    resume(tmp_path, f"Time/End time = {saved_time!r}", case=case)
    rewritten = datasets(checkpoints(tmp_path)[-1])
    for name, values in saved.items():
        if name.startswith("parcels/past_"):  # version 1's extrapolation, which starts afresh
            continue
        if name.startswith(("cells/", "parcels/", "faces/", "ranks/", "common/clock/", "common/first_")):
            assert rewritten[name] == pytest.approx(values, rel=1e-12, abs=0), name

    results = resume(tmp_path, case=case)
    assert results.summary["status"] == "completed" and results.summary["time"] == 2e-5
    assert list(results.history["time"]) == pytest.approx(times, rel=1e-12)
    assert len(read_table(max(tmp_path.glob("particles_*.csv")))) > 0
    # The injector's parcels are born at (k + 1/2) / rate.
    assert results.summary["parcels"]["injected"] == 66
    unbroken = run_in(tmp_path / "unbroken", case=case).history
    # The files hold a shock as their own release smeared it, over several cells. What it has done to the
    # sand, and the gas that has left by the end, depend on that.
    for name, tolerance in (("particle_kinetic_energy", 1e-2), ("particle_thermal_energy", 1e-2),
                            ("fluid_energy", 2e-2)):
        assert results.history[name][-1] == pytest.approx(unbroken[name][-1], rel=tolerance)


def test_the_format_is_as_documented(unbroken):
    newest = checkpoints(unbroken.folder)[-1]
    state = datasets(newest)
    with h5py.File(newest) as file:
        assert file.attrs["format_version"] == 3 and file.attrs["time"] == 2e-5
        for name, values in state.items():
            assert file[name].attrs["crc32"] == zlib.crc32(values.tobytes()), name
    assert sorted(state["cells/cell"]) == list(range(60))
    densities = state["cells/fluid/conserved"].reshape(60, 9, 4)[:, :, 0]
    assert densities.min() == unbroken.history["min_density"][-1]
    by_id = np.argsort(state["parcels/id"])
    assert np.array_equal(state["parcels/velocity_x"][by_id], unbroken.particles(4)["u"])
    with h5py.File(unbroken.folder / "series" / "particles_0004.h5") as file:
        assert file.attrs["format_version"] == 1
