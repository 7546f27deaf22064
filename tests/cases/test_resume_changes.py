"""Each change at a resume takes effect, is warned of, or is refused by name."""
import shutil

import pytest

from resuming import FIXTURES, assert_tables_agree, contents, datasets, resume, run_in
from small_cases import SUPERSONIC_CHANNEL, box_with_parcels

LATER = "Time/End time = 1e-5"


@pytest.fixture(scope="module")
def begun(tmp_path_factory):
    return run_in(tmp_path_factory.mktemp("begun") / "run", "Time/End time = 5e-6").folder


@pytest.fixture
def folder(begun, tmp_path):
    return shutil.copytree(begun, tmp_path / "run")


@pytest.mark.parametrize("changes", [
    ["Injector dust/Material density = 7800"], ["Cloud sand/Material density = 7800"],
    ["Fluid/Gamma = 1.3"], ["Fluid/Gas constant = 189"],
    ["Fluid/Equation of state = liquid", "Initial state/Shock Mach number = 1",
     "Initial state/Density = 1000"],
])
def test_what_would_alter_the_saved_state_is_refused(begun, changes):
    before = contents(begun)
    message, = resume(begun, LATER, *changes, status=2).process.stderr.splitlines()
    assert changes[0].split(" = ")[0] + " was" in message and contents(begun) == before


def test_what_comes_too_late_is_warned_of_and_changes_nothing(begun, folder, tmp_path):
    changes = ["Cloud sand/Diameter = 2e-5", "Cloud sand/Mass loading = 1", "Cloud sand/Velocity = 5, 0",
               "Initial state/Shock position = 0.01", "Time/Steady state/Method = explicit"]
    summary = resume(folder, LATER, *changes).summary
    assert summary["status"] == "completed" and all("no effect" in text for text in summary["warnings"])
    assert {change.split(" = ")[0] for change in changes} == {
        text.split(" was ")[0] for text in summary["warnings"]}
    assert_tables_agree(folder, resume(shutil.copytree(begun, tmp_path / "same"), LATER).folder, 0)
    assert resume(folder, "Time/End time = 1.1e-5", *changes).summary["warnings"] == summary["warnings"]


def test_a_new_specific_heat_reaches_the_parcels_in_flight_with_a_warning(folder):
    warning, = resume(folder, LATER, "Injector dust/Specific heat = 450").summary["warnings"]
    assert "Injector dust/Specific heat" in warning and "in flight" in warning


def test_what_takes_effect_or_is_only_spelt_otherwise_gets_no_warning(folder):
    results = resume(folder, LATER, "Injector dust/Diameter = 7e-6", "Cloud sand/Material density = 2.5e3")
    assert results.summary["warnings"] == [] and 7e-6 in results.particles(2)["diameter"]


def test_an_injector_that_has_not_begun_may_change_its_material(tmp_path):
    late = "Injector dust/Start time = 6e-6"
    run_in(tmp_path / "changed", late, "Time/End time = 5e-6")
    steel = [late, LATER, "Injector dust/Material density = 7800"]
    assert resume(tmp_path / "changed", *steel).summary["warnings"] == []
    assert_tables_agree(tmp_path / "changed", run_in(tmp_path / "whole", *steel).folder)


def test_a_particle_file_counts_by_its_contents(run, tmp_path):
    case, folder = tmp_path / "given.prm", tmp_path / "run"
    case.write_text(box_with_parcels(run, "x,y,u,v,diameter", (0.5, 0.5, 0, 0, 1e-4)))
    run_in(folder, "Time/End time = 0", case=case)
    moved = (tmp_path / "parcels_0.csv").rename(tmp_path / "moved.csv")
    settings = [LATER, f"Cloud given/File = {moved}"]
    assert resume(folder, *settings, case=case).summary["warnings"] == []
    moved.write_text(moved.read_text().replace("0.5", "0.25"))
    warning, = resume(folder, *settings, case=case).summary["warnings"]
    assert "Cloud given/File names a file that has changed" in warning and "no effect" in warning


@pytest.fixture
def channel(tmp_path):
    case = tmp_path / "channel.prm"
    case.write_text(SUPERSONIC_CHANNEL + "subsection Time\nset End time = 0\nend\n")
    return {"case": case}


@pytest.mark.parametrize("method, ranks", [("explicit", 2), ("implicit", 1)])
def test_a_steady_gas_converges_again(tmp_path, channel, method, ranks):
    steady = f"Time/Steady state/Method = {method}"
    run_in(tmp_path / "run", steady, "Boundary left/Temperature = 330", **channel)
    results = resume(tmp_path / "run", steady, "Boundary left/Temperature = 360", ranks=ranks, **channel)
    assert results.summary["steady"]["converged"] and results.summary["warnings"] == []
    assert list(results.history["time"]) == [0]
    assert results.table("line_axis")["temperature"] == pytest.approx(360, rel=1e-5)


def test_a_higher_iteration_limit_goes_on_towards_the_same_tolerance(tmp_path, channel):
    settings = ["Time/Steady state/Method = explicit", "Boundary left/Temperature = 330"]
    cut_short = [*settings, "Time/Steady state/Iteration limit = 60"]
    whole = run_in(tmp_path / "whole", *settings, **channel).summary
    first = run_in(tmp_path / "run", *cut_short, **channel).summary
    assert first["status"] == "not converged"
    assert resume(tmp_path / "run", *cut_short, **channel).summary["warnings"] == first["warnings"] != []
    rest = resume(tmp_path / "run", *settings, **channel).summary
    assert rest["status"] == "completed" and rest["warnings"] == []
    assert 60 + rest["steady"]["iterations"] == pytest.approx(whole["steady"]["iterations"], abs=10)


def test_a_gas_that_was_steady_before_time_began_is_not_made_steady_again(tmp_path, channel):
    steady = "Time/Steady state/Method = explicit"
    run_in(tmp_path / "run", steady, LATER, **channel)
    warning, = resume(tmp_path / "run", steady, "Time/End time = 2e-5", "Boundary left/Temperature = 360",
                      **channel).summary["warnings"]
    assert "Boundary left/Temperature" in warning and "not made steady again" in warning


@pytest.mark.parametrize("model", ["", "schiller-naumann"])
def test_a_released_checkpoint_tells_of_a_default_that_has_changed(tmp_path, model):
    (tmp_path / "checkpoints").mkdir()
    kept = shutil.copy(FIXTURES / "version_1.h5", tmp_path / "checkpoints" / "checkpoint_0001.h5")
    case = tmp_path / "case.prm"
    case.write_bytes(datasets(kept)["case/parameters"][0])
    warnings = resume(tmp_path, f"Particles/Drag model = {model}", case=case).summary["warnings"]
    of_resume = [text for text in warnings if "resume" in text]
    assert len(of_resume) == (model == "")
    assert all("Drag model" in text and "set it to 'schiller-naumann'" in text for text in of_resume)
