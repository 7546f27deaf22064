"""The warnings of a run whose particles leave the range of their laws."""
import re
import sys

import numpy as np
import pytest

from installing import compile_library
from resuming import resume, run_in
from running import ROOT
from small_cases import (BOX, DENSITY, MATERIAL, PRESSURE, TEMPERATURE, VISCOSITY, box_with_injector,
                         box_with_parcels, steps)

sys.path.insert(0, str(ROOT / "contrib"))
from khamsin_plot import report  # noqa: E402

FROZEN = "Fluid/Frozen = true"
SOUND_SPEED = np.sqrt(1.4 * PRESSURE / DENSITY)
FREE_PATH = VISCOSITY * np.sqrt(np.pi / (2 * DENSITY * PRESSURE))
BEADS = "\n".join(f"set {key}" for key in (
    "Volume fraction = 0.04", "Parcels = 4900", "Placement = lattice", "Diameter = 1e-2",
    "Velocity = 0.5 - x, 0", "Material density = 1e6", "Specific heat = 800"))


def only_warning(results):
    warning, = results.summary["warnings"]
    assert results.process.stderr.count("Warning: ") == 1
    return warning


def worst_of(warning):
    return float(re.search(r"beyond that, up to (\S+)\. ", warning)[1])


def thrown(run, speed, diameter, temperature=TEMPERATURE):
    return box_with_parcels(run, "x,y,u,v,diameter,temperature", (0.1, 0.5, speed, 0, diameter, temperature))


@pytest.mark.parametrize("law, parcel, number, worst, remedy", [
    ("Drag model = schiller-naumann", (30, 1e-3), "Reynolds", 30e-3 * DENSITY / VISCOSITY, "loth"),
    ("Drag model = clift-gauvin", (400, 1e-4), "Mach", 400 / SOUND_SPEED, "loth"),
    ("Drag model = stokes", (1, 1e-7), "Knudsen", FREE_PATH / 1e-7, "loth"),
    ("Drag model = loth", (100, 0.1), "Reynolds", 10 * DENSITY / VISCOSITY, "chow"),
    ("Heat model = ranz-marshall", (0, 1e-7, 400), "Knudsen", FREE_PATH / 1e-7, "fox"),
    ("Heat model = constant", (10, 1e-3, 400), "Reynolds", 10e-3 * DENSITY / VISCOSITY, "ranz-marshall"),
])
def test_each_cause_is_named_once_with_its_worst_value(run, law, parcel, number, worst, remedy):
    warning = only_warning(run(thrown(run, *parcel), FROZEN, f"Particles/{law}", *steps(1e-4, 100)))
    assert law.split(" = ")[1] in warning and number in warning and f"= {remedy}'" in warning
    assert worst_of(warning) == pytest.approx(worst, rel=5e-3)


@pytest.mark.parametrize("parcel", [(30, 1e-3), (600, 1e-4, 400), (800, 1e-2), (1, 1e-7)])
def test_the_default_laws_hold(run, parcel):
    assert run(thrown(run, *parcel), FROZEN, *steps(1e-4, 40)).summary["warnings"] == []


@pytest.mark.parametrize("share", [0.02, 0.1])
def test_only_a_real_share_of_the_mass_counts(run, share):
    """The coarse grain falls outside Stokes's range for a hundred relaxation times."""
    case = box_with_parcels(run, "x,y,u,v,diameter,weight", (0.5, 900, 0, 0, 2e-5, 1000 * (1 / share - 1)),
                            (0.5, 900, 0, 0, 2e-4, 1))
    results = run(case, FROZEN, "Mesh/Upper corner = 1, 1000", "Gravity = 0, -9.81", *steps(30, 300),
                  "Particles/Drag model = stokes")
    assert len(results.summary["warnings"]) == (share > 0.05)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_shock_passes_through_fine_dust(run, ranks):
    case = BOX + f"subsection Cloud dust\n{MATERIAL}\nend\n"
    results = run(case, "Mesh/Upper corner = 0.2, 0.001", "Mesh/Cells = 200, 1",
                  "Boundary left/Type = inflow",
                  "Initial state/Shock Mach number = 3", "Initial state/Shock position = 0.005",
                  "Cloud dust/Lower corner = 0.01, 0", "Cloud dust/Mass loading = 1e-3",
                  "Cloud dust/Diameter = 2e-6", "Cloud dust/Parcels = 4000", "Coupling/Mode = one-way",
                  "Particles/Drag model = clift-gauvin", "Time/End time = 1e-4", ranks=ranks)
    # Behind a Mach 3 shock the gas moves at 1.358 times its speed of sound.
    gas_speed, speeds = 20 / 9 * SOUND_SPEED, results.particles(1)["u"]
    assert np.mean((speeds > 1) & (speeds < (1 - 0.6 / 1.358) * gas_speed)) < 0.02
    warning = only_warning(results)
    assert "Mach" in warning and 0.8 < worst_of(warning) < 1.5


def converging_cloud(folder):
    """Heavy beads whose volume fraction is 0.04 / (1 - t)."""
    case = folder / "case.prm"
    case.write_text(BOX + f"subsection Cloud beads\n{BEADS}\nend\n")
    return {"case": case}


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_cloud_that_grows_dense_and_the_runs_that_resume_it(tmp_path, ranks):
    case, folder = converging_cloud(tmp_path), tmp_path / "run"
    settings = [FROZEN, "Mesh/Cells = 10, 2", "Time/Time step = 0.01"]
    early = run_in(folder, *settings, "Time/End time = 0.4", **case).summary
    assert early["warnings"] == [] and early["largest_volume_fraction"] == pytest.approx(0.04 / 0.6, rel=0.05)
    assert early["most_cells"] == 20
    dense = resume(folder, *settings, "Time/End time = 0.8", ranks=ranks, **case)
    assert "fill 20 %" in only_warning(dense)
    # The beads pass through each other and spread again.
    later = resume(folder, *settings, "Time/End time = 1.7", **case)
    assert float(re.search(r"fill (\S+) %", only_warning(later))[1]) == pytest.approx(
        100 * later.summary["largest_volume_fraction"], rel=0.015)
    last = resume(folder, *settings, "Time/End time = 1.9", ranks=ranks, **case)
    assert only_warning(last) == only_warning(later)


@pytest.mark.parametrize("n_parcels", [1, 30, 3000])
def test_heavy_parcels_are_no_dense_cloud(run, n_parcels):
    case = BOX + f"subsection Cloud dust\n{MATERIAL}\nend\n"
    summary = run(case, FROZEN, "Mesh/Cells = 32, 32", "Cloud dust/Volume fraction = 0.06", *steps(1, 1),
                  "Cloud dust/Diameter = 1e-4", f"Cloud dust/Parcels = {n_parcels}").summary
    assert summary["warnings"] == [] and summary["largest_volume_fraction"] == pytest.approx(0.06)


def test_a_lattice_in_thin_cells_is_no_dense_cloud(run):
    case = BOX + f"subsection Cloud dust\n{MATERIAL}\nend\n"
    summary = run(case, FROZEN, "Mesh/Cells = 500, 1", "Cloud dust/Volume fraction = 0.06", *steps(1, 1),
                  "Cloud dust/Diameter = 1e-4", "Cloud dust/Parcels = 10000",
                  "Cloud dust/Placement = lattice").summary
    assert summary["warnings"] == [] and summary["largest_volume_fraction"] == pytest.approx(0.06)


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_dense_sheet_within_a_cell_is_seen(run, dimension):
    """The beads fill a quarter of the one cell at t = 0.75, and a fifth of that quarter."""
    results = run(BOX + f"subsection Cloud beads\n{BEADS}\nend\n", FROZEN, f"Dimension = {dimension}",
                  "Mesh/Cells =", "Cloud beads/Volume fraction = 0.05", "Cloud beads/Velocity = -x, 0, 0",
                  "Cloud beads/Parcels = 4096",
                  *steps(0.75, 3))
    assert "fill 20 %" in only_warning(results)


def test_a_cloud_that_starts_dense_gets_one_warning(run):
    case = BOX + f"subsection Cloud dust\n{MATERIAL}\nend\n"
    results = run(case, FROZEN, "Cloud dust/Volume fraction = 0.3", "Cloud dust/Diameter = 1e-4",
                  "Cloud dust/Parcels = 1600", "Cloud dust/Placement = lattice", *steps(1, 40))
    assert "Cloud dust/Volume fraction: The particles fill 30 %" in only_warning(results)


def test_a_dense_stream_is_warned_of_before_the_run(run):
    case = box_with_injector("set Mass flux = 500\nset Velocity = 1, 0\nset Parcels per second = 1e3")
    errors = run(case, "Time/End time = 1", options=["--check"]).process.stderr
    assert "Injector feed/Mass flux: The particles fill 20 %" in errors


@pytest.mark.parametrize("tolerance, is_cut", [(1e-3, False), (1e-12, True)])
def test_a_step_cut_tenfold(run, tolerance, is_cut):
    results = run(thrown(run, 30, 1e-4), FROZEN, "Time/Scheme = staggered", "Time/End time = 2e-3",
                  "Time/Staggering/Largest step = 1e-3", "Time/Staggering/Target iterations = 2",
                  f"Time/Staggering/Tolerance = {tolerance}")
    assert (results.summary["steps"] > 20) == is_cut == (results.summary["warnings"] != [])
    assert not is_cut or "staggered iteration" in only_warning(results)


def test_stopped_and_failed_runs_keep_their_warnings(run, tmp_path):
    case = tmp_path / "thrown.prm"
    case.write_text(thrown(run, 30, 1e-3))
    settings = ["Particles/Drag model = stokes", "Time/End time = 1e-2"]
    (tmp_path / "stopped").mkdir()
    (tmp_path / "stopped" / "stop").touch()
    stopped = run_in(tmp_path / "stopped", *settings, case=case)
    failed = run_in(tmp_path / "failed", *settings, "Fluid/Energy source = -1e9", case=case, status=1)
    assert [results.summary["status"] for results in (stopped, failed)] == ["stopped", "failed"]
    assert all("Reynolds" in results.summary["warnings"][0] for results in (stopped, failed))


PLUGIN = """
#include <khamsin/plugin.h>
#include <algorithm>
using namespace khamsin::plugin;
struct Plain : DragModel {
  void evaluate(const SlipBatch &slip, double *factor) const override { std::fill_n(factor, slip.size, 1.); }
};
struct Ranged : DragModelWithRange {
  void evaluate(const SlipBatch &slip, double *factor) const override { std::fill_n(factor, slip.size, 1.); }
  Validity validity() const override { return {7}; }
};
KHAMSIN_MODEL(Plain, "plain", "");
KHAMSIN_MODEL(Ranged, "ranged", "");
"""


def test_a_plugin_may_state_its_range(run, tmp_path):
    library = compile_library(PLUGIN, tmp_path / "laws.so", f"-I{ROOT}/include", "-fno-rtti")
    plain, ranged = (run(thrown(run, 30, 1e-3), FROZEN, f"Plugins = {library}", *steps(1e-3, 2),
                         f"Particles/Drag model = {name}") for name in ("plain", "ranged"))
    assert plain.summary["warnings"] == []
    assert "'ranged' holds up to a Reynolds number of 7" in only_warning(ranged)


def test_the_report_shows_warnings_as_text(tmp_path):
    page = report.write_report(tmp_path, {}, ["Cloud <script>: a & b"], []).read_text()
    assert "<li>Cloud &lt;script&gt;: a &amp; b</li>" in page
