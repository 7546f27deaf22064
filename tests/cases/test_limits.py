"""What a case needs in memory and steps, and the refusal of what cannot fit."""
import re

import pytest

from test_inputs import BOX, cloud, generated, injector


def estimated_megabytes(text):
    number, unit = re.search(r"about ([\d.]+) ([MG])B of", text).groups()
    return float(number) * (1000 if unit == "G" else 1)


@pytest.mark.parametrize("settings", [
    ["Mesh/Cells = 201, 201", "Fluid/Degree = 3"],
    ["Dimension = 3", "Initial state/Velocity = 0, 0, 0", "Mesh/Source = sphere", "Mesh/Cells = 8, 24"],
    generated("Parcels = 3e5"),
], ids=["cells", "curved cells", "parcels"])
def test_the_estimate_is_near_the_peak_memory(run, settings):
    results = run(BOX, "Time/End time = 1e-9", "Output/Particle tables = false", *settings)
    assert estimated_megabytes(results.process.stdout) == pytest.approx(
        1.048576 * results.summary["peak_memory_mb"], rel=0.25)


def test_check_counts_the_steps(run):
    text = run(BOX, "Time/End time = 1e-2", options=["--check"]).process.stdout
    assert "Memory:" in text
    steps = int(re.search(r"about (\d+) steps", text)[1])
    assert steps == pytest.approx(run(BOX, "Time/End time = 1e-2").summary["steps"], abs=1)


@pytest.mark.parametrize("settings, words", [
    (["Mesh/Cells = 3001, 3001"], ["The mesh alone", "GB of memory, and there are 1 GB"]),
    (["Mesh/Cells = 512, 512", "Fluid/Degree = 7"], ["262144 cells of degree 7 need", "there are 1 GB"]),
    (generated("Parcels = 1e7"), ["Cloud dust/Parcels", "1e+07 parcels", "there are 1 GB"]),
    (injector("Parcels per second = 1e12"), ["Parcels per second", "there are 1 GB"]),
    (["Mesh/Refinements = 15"], ["the limit is"]),
], ids=["coarse cells", "nodes", "parcels", "injected parcels", "any machine"])
def test_what_cannot_fit_says_what_it_needs(run, monkeypatch, settings, words):
    monkeypatch.setenv("KHAMSIN_MEMORY_GB", "1")
    errors = run(BOX, *settings, status=2).process.stderr
    assert all(word in errors for word in words), errors


def test_ranks_on_one_machine_share_its_memory(run, monkeypatch):
    monkeypatch.setenv("KHAMSIN_MEMORY_GB", "0.45")
    assert "of 450 MB" in run(BOX, options=["--check"]).process.stdout
    errors = run(BOX, options=["--check"], ranks=3, status=2).process.stderr
    assert errors.count("a rank's share is 150 MB") == 1


def test_a_particle_file_is_counted_before_it_is_stored(run, monkeypatch, tmp_path):
    monkeypatch.setenv("KHAMSIN_MEMORY_GB", "0.25")
    (tmp_path / "many.csv").write_text("x,y,u,v,diameter\n" + "0,0,0,0,1\n" * 2_000_000)
    errors = run(BOX, *cloud(f"File = {tmp_path / 'many.csv'}"), status=2).process.stderr
    assert "2e+06 parcels in all need" in errors


def test_endless_injection_and_runs_get_warnings(run):
    errors = run(BOX, "Time/End time = 1e9", *injector(), options=["--check"]).process.stderr
    assert "The injectors make 1e+14 parcels" in errors and "Check Time/End time" in errors
