"""Builds and times deal.II's step-67 tutorial, from the copy that libdeal.ii-doc installs."""

import os
import re
import subprocess
from pathlib import Path

SOURCE = Path(os.environ.get("KHAMSIN_STEP_67", "/usr/share/doc/libdeal.ii-doc/examples/step-67/step-67.cc"))
CELLS = {2: (120, 120), 3: (16, 16, 14)}
DEGREE = 3
STEPS, STAGES_PER_STEP = 10, 5

PROJECT = """cmake_minimum_required(VERSION 3.21)
project(yardstick C CXX)
find_package(deal.II REQUIRED HINTS $ENV{DEAL_II_DIR})
foreach(dim 2 3)
  add_executable(step_67_${dim}d step_67_${dim}d.cc)
  deal_ii_setup_target(step_67_${dim}d RELEASE)
  set_property(TARGET step_67_${dim}d APPEND_STRING PROPERTY COMPILE_FLAGS " -O3 -march=native -g0")
endforeach()
"""


def n_nodes(dim: int) -> int:
    count = 1
    for cells in CELLS[dim]:
        count *= cells * (DEGREE + 1)
    return count


def adapted_source(dim: int) -> str:
    """Only the size, degree, length of the run and output change."""
    halves = ", ".join(str(cells // 2) for cells in CELLS[dim])
    text = SOURCE.read_text()
    for pattern, replacement in [
        (r"(constexpr unsigned int dimension\s*=) \d+", rf"\1 {dim}"),
        (r"(constexpr unsigned int fe_degree\s*=) \d+", rf"\1 {DEGREE}"),
        (r"(constexpr unsigned int n_global_refinements\s*=) \d+", r"\1 1"),
        (r"::hyper_rectangle\(triangulation,", f"::subdivided_hyper_rectangle(triangulation, {{{halves}}},"),
        (r"triangulation\.refine_global\(2\);", ""),
        (r"while \(time < final_time - 1e-12\)", f"while (timestep_number < {STEPS})"),
        (r"\n    output_results\(0\);", ""),
    ]:
        text, count = re.subn(pattern, replacement, text)
        if count != 1:
            raise SystemExit(f"{SOURCE} is not the version that this script knows: no single '{pattern}'.")
    return text


def build(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    sources = [(f"step_67_{dim}d.cc", adapted_source(dim)) for dim in CELLS]
    for name, text in [("CMakeLists.txt", PROJECT), *sources]:
        if not (folder / name).exists() or (folder / name).read_text() != text:
            (folder / name).write_text(text)
    for command in (["cmake", "-G", "Ninja", "."], ["cmake", "--build", "."]):
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)


def seconds_per_node_stage(folder: Path, dim: int) -> float:
    """The time of its Runge-Kutta steps alone."""
    printed = subprocess.run([folder / f"step_67_{dim}d"], cwd=folder, check=True, capture_output=True,
                             text=True, env={**os.environ, "LC_ALL": "C"}).stdout
    row = re.search(r"rk time stepping total\s*\|\s*(\d+)\s*\|\s*([-+.e\d]+)s", printed)
    if row is None:
        raise SystemExit("step-67 printed no time:\n" + printed)
    return float(row[2]) / (int(row[1]) * STAGES_PER_STEP * n_nodes(dim))
