"""Khamsin works where it is installed, with neither the checkout nor the build folder."""
import json
import os
import re
import shutil

import numpy as np
import pytest

from installing import build_copy, call, install
from running import BINARY_DIR, PRM, ROOT, launch

MPIEXEC = os.environ.get("KHAMSIN_MPIEXEC", "mpiexec")


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    return install(tmp_path_factory.mktemp("installed"))


def check_first_run(prefix, folder):
    """The commands of docs/first_run.md."""
    program = prefix / "bin" / "khamsin"
    library, = re.findall(r"libkhamsin\S* => (.*) \(", call("ldd", program).stdout)
    assert os.path.realpath(library).startswith(os.path.realpath(prefix))
    call(program, "--example", "shock_cloud", cwd=folder)
    call(program, "shock_cloud.prm", cwd=folder)
    results = folder / "output" / "shock_cloud"
    assert json.loads((results / "summary.json").read_text())["status"] == "completed"
    *pictures, report = call(prefix / "bin" / "khamsin-plot", results).stdout.splitlines()
    assert report == str(results / "report.html") and str(results / "plots" / "field_density.png") in pictures


def test_the_installed_programs_run_and_plot_an_example(prefix, tmp_path):
    check_first_run(prefix, tmp_path)


def test_nothing_installed_needs_the_checkout_or_an_internal_header(prefix):
    headers = list((prefix / "include").rglob("*.h"))
    packages = list(prefix.rglob("*.cmake"))
    assert len(headers) > 10 and packages
    for header in headers:
        for included in re.findall("#include <(.*)>", header.read_text()):
            assert not included.startswith(("xsimd", "fmt", "Random123"))
            assert not included.startswith("khamsin/") or (prefix / "include" / included).exists()
    assert not (prefix / "include" / "khamsin" / "internal").exists()
    assert not any(f"{ROOT}/" in file.read_text() for file in packages)


def test_examples_come_with_the_files_that_they_need(prefix, tmp_path):
    """In a copy of the installation, to which a case is added."""
    prefix = shutil.copytree(prefix, tmp_path / "prefix", symlinks=True)
    examples = prefix / "share" / "khamsin" / "examples"
    (examples / "tables").mkdir()
    (examples / "a.prm").write_text(
        "# As relaxation.prm, after Ann et al. (2001). Mesh prm/a.geo.\ninclude b.prm\n")
    (examples / "b.prm").write_text("set Size table = tables/c.csv\n")
    for name in ("a.geo", "tables/c.csv", "tables/unused.csv"):
        (examples / name).write_text(name)
    call(prefix / "bin" / "khamsin", "--example", "a", "--output", tmp_path / "mine")
    copied = {str(file.relative_to(tmp_path / "mine")) for file in (tmp_path / "mine").rglob("*.*")}
    assert copied == {"a.prm", "a.geo", "b.prm", "tables/c.csv"}
    listed = call(prefix / "bin" / "khamsin", "--list-examples").stdout.splitlines()
    assert listed[0].endswith("Ann et al. (2001)")
    assert {line.split()[0] for line in listed} == {"a", "b"} | {case.stem for case in PRM.glob("*.prm")}


def test_an_example_never_replaces_a_changed_file(tmp_path):
    assert launch("--example", "relaxation", cwd=tmp_path).returncode == 0
    assert launch("--example", "relaxation", cwd=tmp_path).returncode == 0
    assert (tmp_path / "relaxation.prm").read_bytes() == (PRM / "relaxation.prm").read_bytes()
    (tmp_path / "relaxation.prm").write_text("mine")
    process = launch("--example", "relaxation", cwd=tmp_path)
    assert process.returncode == 2 and "--output" in process.stderr
    assert (tmp_path / "relaxation.prm").read_text() == "mine"


def test_an_unknown_example_gets_a_suggestion(tmp_path):
    process = launch("--example", "shock_clod", cwd=tmp_path)
    assert process.returncode == 2 and "'shock_cloud'" in process.stderr and not list(tmp_path.iterdir())


def test_the_deal_ii_example_keeps_angular_momentum_on_one_and_three_ranks(prefix, tmp_path):
    project = build_copy(prefix, "particle_example", tmp_path)
    tables = []
    for ranks in (1, 3):
        text = call(MPIEXEC, "-n", ranks, project / "build" / "stirred_dust", cwd=project).stdout
        tables.append(np.array([re.findall(r"-?\d[-+.e\d]*", line) for line in text.splitlines()], float))
    time, beads, collisions, air, of_beads = tables[0].T
    assert time[-1] == 0.5 and collisions[-1] > 100
    assert (beads == round(2e-3 * np.pi * (0.2**2 - 0.1**2) * 0.02 / (np.pi / 6 * 2e-3**3))).all()
    assert air[0] == pytest.approx(1.2 * 5 * 0.02 * np.pi / 2 * (0.2**4 - 0.1**4), rel=1e-6)
    assert of_beads[-1] > 0.05 * air[0]
    # A kernel that a wall cuts off acts up to 4 mm from its parcel, on a lever of 0.1 m or more.
    assert np.abs(air + of_beads - air[0]).max() < 0.04 * of_beads[-1]
    assert tables[1] == pytest.approx(tables[0], rel=1e-6, abs=1e-14)


def test_configuring_names_all_that_deal_ii_lacks(tmp_path):
    mock = tmp_path / "mock"
    mock.mkdir()
    (mock / "deal.IIConfig.cmake").write_text(
        "set(DEAL_II_VERSION 9.3.0)\nset(DEAL_II_WITH_MPI ON)\nset(DEAL_II_WITH_ZLIB ON)\n"
        "set(DEAL_II_WITH_P4EST OFF)\nset(DEAL_II_WITH_HDF5 OFF)\n")
    errors = call("cmake", "-S", ROOT, "-B", tmp_path / "build", f"-DDEAL_II_DIR={mock}", status=1).stderr
    assert errors.count("CMake Error") == 1 and "9.4" in errors and "9.3.0" in errors
    assert re.findall(r"DEAL_II_WITH_(\w+)", errors) == ["P4EST", "HDF5", "TRILINOS"]


@pytest.mark.long
def test_the_debian_package_names_its_dependencies_and_runs(tmp_path):
    call("cpack", "--config", BINARY_DIR / "CPackConfig.cmake", "-B", tmp_path, cwd=tmp_path)
    package, = tmp_path.glob("khamsin_*.deb")
    depends = re.findall(r"(?:^|, )([^ ,\n]+)", call("dpkg-deb", "--field", package, "Depends").stdout)
    for needed in ("libdeal.ii-9", "libgmsh", "libfmt", "libhdf5", "openmpi-bin", "python3-matplotlib"):
        assert any(name.startswith(needed) for name in depends), needed
    call("dpkg-query", "--status", *depends)
    call("dpkg-deb", "--extract", package, tmp_path / "root")
    check_first_run(tmp_path / "root" / "usr", tmp_path)
