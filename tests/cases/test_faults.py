"""Damaged checkpoints, failing disks, earlier results and lost solutions."""
import fcntl
import os
import random
import resource
import shutil
import subprocess

import h5py
import numpy as np
import pytest

from resuming import DUCT, assert_identical, checkpoints, contents, datasets, resume, run_in
from running import BINARY_DIR, command


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    return run_in(tmp_path_factory.mktemp("finished") / "run", "Checkpoint/Interval = 17e-6").folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "run")


def flip_bit(file, offset):
    content = bytearray(file.read_bytes())
    content[offset] ^= 4
    file.write_bytes(content)


def damage_the_fluid(file):
    with h5py.File(file) as checkpoint:
        offset = checkpoint["cells/fluid/conserved"].id.get_offset()
    flip_bit(file, offset + 8000)


DAMAGE = {"cut short": lambda file: os.truncate(file, file.stat().st_size - 100),
          "a bit of data": damage_the_fluid,
          "a bit of a name": lambda file: flip_bit(file, file.read_bytes().index(b"failure_limit"))}


@pytest.mark.parametrize("damage, ranks", zip(DAMAGE, (1, 2, 1)))
def test_a_damaged_checkpoint_gives_way_to_the_one_before(finished, folder, damage, ranks):
    newest = checkpoints(folder)[-1]
    DAMAGE[damage](newest)
    results = resume(folder, ranks=ranks)
    warning, = results.process.stderr.splitlines()
    assert warning.startswith("Warning") and newest.name in warning
    assert 17e-6 <= results.summary["resumed_at"]["time"] < 2e-5
    assert newest.with_suffix(".h5.damaged").exists()
    if ranks == 1:
        assert_identical(folder, finished)


@pytest.mark.long
def test_no_flipped_bit_goes_unnoticed_and_matters(finished, tmp_path):
    size = checkpoints(finished)[-1].stat().st_size
    reference = shutil.copytree(finished, tmp_path / "reference")
    resume(reference, "Time/End time = 2.1e-5")
    for offset in random.Random(0).sample(range(size), 60):
        folder = shutil.copytree(finished, tmp_path / str(offset))
        flip_bit(checkpoints(folder)[-1], offset)
        resume(folder, "Time/End time = 2.1e-5")
        assert_identical(folder, reference)


def test_no_whole_checkpoint_is_an_error_that_changes_nothing(folder):
    for checkpoint in checkpoints(folder):
        checkpoint.write_bytes(b"")
    before = contents(folder)
    assert "No whole checkpoint" in resume(folder, status=2).process.stderr
    assert contents(folder) == before


def test_a_later_format_is_refused(folder):
    with h5py.File(checkpoints(folder)[-1], "r+") as file:
        file.attrs["format_version"] = np.uint64(1000)
    assert "format version 1000" in resume(folder, status=2).process.stderr


def test_results_are_replaced_only_on_request(folder):
    before = contents(folder)
    message, = run_in(folder, status=2).process.stderr.splitlines()
    assert "--overwrite" in message and "--resume" in message and contents(folder) == before
    results = run_in(folder, "Time/End time = 0", "Checkpoint/At end = false", options=["--overwrite"])
    assert len(results.history) == 1 and not checkpoints(folder)


@pytest.mark.long
def test_a_folder_in_use_is_left_alone(folder):
    before = contents(folder)
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        assert "Another run" in resume(folder, status=2).process.stderr
    finally:
        os.close(descriptor)
    assert contents(folder) == before


def test_a_full_disk_leaves_the_earlier_checkpoints_whole(finished, folder):
    checkpoints(folder)[-1].unlink()
    before = contents(folder / "checkpoints")
    limit = checkpoints(folder)[-1].stat().st_size - 1000
    # Open MPI's own files must not meet the limit.
    environment = {**os.environ, "OMPI_MCA_ess_singleton_isolated": "1", "PMIX_MCA_gds": "hash"}
    results = resume(folder, status=1, env=environment,
                     preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    message, = results.process.stderr.splitlines()
    assert "checkpoint_0002.h5: File too large" in message and "free space" in message
    assert contents(folder / "checkpoints") == before and results.summary["status"] == "failed"
    resume(folder)
    assert_identical(folder, finished)


def test_a_checkpoint_folder_that_cannot_be_made(tmp_path):
    (tmp_path / "checkpoints").write_text("in the way")
    errors = run_in(tmp_path, "Time/End time = 0", status=1).process.stderr
    assert errors.count("Error: Cannot write") == 1 and "checkpoints" in errors


def test_a_lost_solution_leaves_its_last_good_state(tmp_path):
    # A sink that empties the upper right corner, which one rank holds.
    results = run_in(tmp_path, "Fluid/Mass source = (x > 0.03 && y > 0.015) ? -1.5e5 : 0",
                     "Coupling/Mode = one-way", status=1, ranks=2)
    message, = (line for line in results.process.stderr.splitlines() if line.startswith("Error"))
    lost_at = results.summary["time"]
    assert 5e-6 < lost_at < 1e-5 and f"t = {lost_at:.6g} s" in message and "near (0.03" in message
    assert list(results.history["time"]) == [0, 5e-6, lost_at] and results.history["min_density"][-1] > 0
    state = datasets(tmp_path / "checkpoints" / "last_good_state.h5")
    assert state["common/clock/time"] == [lost_at] and np.isfinite(state["cells/fluid/conserved"]).all()


@pytest.mark.long
def test_an_error_on_one_rank_ends_all(tmp_path):
    case = [DUCT, "--output", tmp_path, "--set", "Mesh/Cells = 512, 512", "--set", "Fluid/Degree = 7",
            "--set", "Coupling/Mode = one-way", "--set", "Time/End time = 0"]
    launcher = command(ranks=2)[0]
    one_rank = ["-n", "1", BINARY_DIR / "khamsin", *case]
    short_of_memory = ["-n", "1", "prlimit", f"--data={600 * 2**20}", BINARY_DIR / "khamsin", *case]
    process = subprocess.run([launcher, *one_rank, ":", *short_of_memory], capture_output=True, text=True,
                             timeout=600, check=False)
    assert process.returncode == 1 and "On rank 1: Out of memory" in process.stderr
