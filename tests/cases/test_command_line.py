import pytest

from running import PRM, launch

CASE = (PRM / "shock_cloud.prm").read_text()


@pytest.mark.parametrize("written, miswritten, remedy", [
    ("set Degree  ", "set Degre   ", "Degree"),
    ("Degree          = 3", "Degree          = 9", "7"),
    ("= boiko", "= boyko", "boiko"),
    ("= far field", "= farfield", "far field"),
    ("subsection Boundary right", "subsection Boundary rigth", "right"),
    ("subsection Coupling", "subsection Cupling", "Coupling"),
    ("Density  = 1.2", "Density  = 1.2 - 100*x", "positive"),
])
def test_bad_input_gives_one_message_with_line_and_remedy(run, written, miswritten, remedy):
    line = CASE[:CASE.index(written)].count("\n") + 1
    results = run(CASE.replace(written, miswritten), status=2)
    message, = results.process.stderr.strip().splitlines()
    assert f"case_1.prm:{line}:" in message and remedy in message
    assert not results.folder.exists()


def test_a_cloud_outside_the_mesh_is_refused_once_on_three_ranks(run):
    outside = CASE.replace("= 0, 0\n  set Upper corner     = 0.0156", "= 1, 0\n  set Upper corner     = 2")
    errors = run(outside, status=2, ranks=3).process.stderr
    assert errors.count("Error:") == 1 and "case_1.prm:" in errors and "0.18" in errors


def test_a_boundary_without_a_condition_is_named(run):
    errors = run(CASE.replace("Boundary default", "Boundary top"), status=2).process.stderr
    assert "bottom" in errors and "Boundary default" in errors


def test_two_way_coupling_to_a_frozen_fluid_is_refused(run):
    assert "Frozen" in run(CASE, "Fluid/Frozen = true", status=2).process.stderr


def test_check_reports_and_writes_nothing(run):
    results = run(CASE, options=["--check"])
    assert "141 cells" in results.process.stdout and not results.folder.exists()


@pytest.mark.parametrize("option, expected", [("--help", "--output"), ("--version", "khamsin 0."),
                                              ("--print-parameters", "End time"),
                                              ("--list-models", "henderson")])
def test_informative_options(option, expected):
    process = launch(option)
    assert process.returncode == 0 and expected in process.stdout


def test_unknown_options_and_missing_files_are_bad_input():
    assert launch("--frobnicate").returncode == 2
    assert launch("no_such_case.prm").returncode == 2


def test_progress_is_plain_and_ends_with_timings(run):
    text = run(CASE).process.stdout
    assert "100" in text and "%" in text and "coupling" in text and "\r" not in text and "\x1b" not in text


def test_a_setting_without_quotes_is_told_to_get_them():
    process = launch(PRM / "shock_cloud.prm", "--set", "Time/End", "time", "=", "1e-4")
    assert process.returncode == 2 and "time = 1e-4" in process.stderr and "in quotes" in process.stderr


def test_the_log_of_several_ranks_has_no_terminal_codes(run, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    log = run(CASE, ranks=2).process.stdout
    assert "100.0 %" in log and "\033" not in log
