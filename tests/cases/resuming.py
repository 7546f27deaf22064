"""Takes runs back to their checkpoints, resumes them, and compares the folders."""
import shutil

import h5py
import numpy as np
import pytest

from running import ROOT, Results, launch, read_table

FIXTURES = ROOT / "tests" / "checkpoints"
DUCT = FIXTURES / "dusty_duct.prm"
KEEP_ALL = "Checkpoint/Number kept = 1000"


def arguments(folder, settings, case=DUCT):
    return [case, "--output", folder, *(word for setting in settings for word in ("--set", setting))]


def run_in(folder, *settings, options=(), case=DUCT, ranks=1, status=0, **more):
    process = launch(*arguments(folder, settings, case), *options, ranks=ranks, timeout=600, **more)
    assert process.returncode == status, process.stdout + process.stderr
    return Results(folder, process)


def resume(folder, *settings, **more):
    return run_in(folder, *settings, options=["--resume"], **more)


def checkpoints(folder):
    return sorted(folder.glob("checkpoints/checkpoint_*.h5"))


def time_of(checkpoint):
    with h5py.File(checkpoint) as file:
        return file.attrs["time"]


def datasets(checkpoint):
    found = {}

    def keep(name, item):
        if isinstance(item, h5py.Dataset):
            found[name] = item[...]

    with h5py.File(checkpoint) as file:
        file.visititems(keep)
    return found


def copy_with_checkpoints_until(time, source, target):
    """The later outputs stay, as after a kill."""
    shutil.copytree(source, target)
    for checkpoint in checkpoints(target):
        if time_of(checkpoint) > time:
            checkpoint.unlink()
    return target


def contents(folder):
    return {str(file.relative_to(folder)): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def assert_identical(folder, unbroken):
    """Every byte of the output, and of the state at the end."""
    def outputs(of):
        return {name: content for name, content in contents(of).items()
                if name not in ("summary.json", "parameters.prm") and not name.startswith("checkpoints")}

    def state(of):
        return {name: values.tobytes() for name, values in datasets(checkpoints(of)[-1]).items()
                if name != "case/parameters"}

    for read in (outputs, state):
        found, expected = read(folder), read(unbroken)
        assert sorted(found) == sorted(expected)
        assert [name for name in sorted(found) if found[name] != expected[name]] == []


def assert_tables_agree(folder, reference, tolerance=1e-9):
    """To a share of each column's largest value, or for a column of round-off, of its sibling in x."""
    names = sorted(file.name for file in reference.glob("*.csv"))
    assert sorted(file.name for file in folder.glob("*.csv")) == names
    for name in names:
        found, expected = read_table(folder / name), read_table(reference / name)
        for column in expected.dtype.names:
            sibling = column[:-1] + "x" if column[-2:] in ("_y", "_z") else column
            scale = max(np.abs(expected[of]).max(initial=0) for of in (column, sibling))
            assert found[column] == pytest.approx(expected[column], abs=tolerance * scale), (name, column)
