"""What a case needs in memory and steps, and the refusal of what cannot fit."""
import re

import pytest

from meshing import make_mesh
from running import IS_SANITIZED, launch
from test_inputs import BOX, cloud, generated, injector


def estimated_megabytes(text):
    number, unit = re.search(r"about ([\d.]+) ([MG])B of", text).groups()
    return float(number) * (1000 if unit == "G" else 1)


CELLS = ["Mesh/Cells = 256, 256", "Initial state/Pressure = 1e5 + 1e3 * x * y"]
PARCELS = [*generated("Parcels = 1e6"), "Mesh/Cells = 32, 32", "Coupling/Mode = one-way"]
STEADY = ["Time/Steady state/Method = implicit", "Time/Steady state/Iteration limit = 2"]


def long_case(name, *settings):
    return pytest.param(settings, id=name, marks=pytest.mark.long)


@pytest.mark.skipif(IS_SANITIZED, reason="the sanitizer takes memory of its own")
@pytest.mark.parametrize("settings", [
    pytest.param(["Mesh/Cells = 201, 201", "Fluid/Degree = 3"], id="cells"),
    pytest.param(["Dimension = 3", "Initial state/Velocity = 0, 0, 0", "Mesh/Source = sphere",
                  "Mesh/Cells = 8, 24"], id="curved cells"),
    pytest.param(generated("Parcels = 3e5"), id="parcels"),
    pytest.param(PARCELS + generated("Parcels = 5e5", "Placement = non-overlapping"), id="non-overlapping"),
    long_case("viscous", *CELLS, "Fluid/Equations = navier-stokes",
              "Fluid/Shock capturing = artificial viscosity"),
    long_case("diffusion", *CELLS, *generated(), "Coupling/Rescaling = exact",
              "Coupling/Diffusion length = 0.003"),
    long_case("bdf", *CELLS, "Mesh/Cells = 48, 48", "Time/Scheme = bdf2", "Time/End time = 2e-4",
              "Time/Time step = 1e-4"),
    long_case("steady", *CELLS, "Mesh/Cells = 64, 64", *STEADY),
    long_case("dsmc", *PARCELS, "Collisions/Model = dsmc"),
    long_case("hard spheres", *PARCELS, *generated("Parcels = 5e5", "Volume fraction = 0.015",
                                                   "Diameter = 3.86e-3", "Velocity spread = 10"),
              "Collisions/Model = hard sphere", "Fluid/Frozen = true", "Time/End time = 3e-5"),
    long_case("near field", *PARCELS, "Near field/Attraction = 1e-9", "Near field/Cut-off = 1e-3"),
    long_case("staggered", *PARCELS, "Coupling/Mode = two-way", "Coupling/Kernel = delta",
              "Time/Scheme = staggered"),
])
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
    (["Output/Interval = 1e-10"], ["Output/Interval"]),
], ids=["coarse cells", "nodes", "parcels", "injected parcels", "any machine", "outputs"])
def test_what_cannot_fit_says_what_it_needs(run, monkeypatch, settings, words):
    monkeypatch.setenv("KHAMSIN_MEMORY_GB", "1")
    errors = run(BOX, *settings, status=2).process.stderr
    assert all(word in errors for word in words), errors


def test_a_case_has_at_most_a_thousand_clouds(run):
    body = "".join(f"set {setting.partition('/')[2]}\n" for setting in generated())
    clouds = "".join(f"subsection Cloud {number}\n{body}end\n" for number in range(1001))
    assert "limit of 1000" in run(BOX + clouds, status=2).process.stderr


@pytest.mark.parametrize("files, words", [
    (1.5, "Just opening a mesh file of"), (3, "Just reading"), (10, "The mesh alone, with 2400 cells")])
def test_a_mesh_file_is_judged_before_each_stage_of_its_import(run, monkeypatch, tmp_path, files, words):
    """The memory is a multiple of the file. Version 2 lists the 800 triangles once for each group."""
    mesh = make_mesh(tmp_path, """
        Point(1) = {0, 0, 0}; Mesh.MshFileVersion = 2.2;
        line[] = Extrude {1, 0, 0} {Point{1}; Layers{20};};
        square[] = Extrude {0, 1, 0} {Curve{line[1]}; Layers{20};};
        Physical Surface("gas") = {square[1]}; Physical Surface("all") = {square[1]};
        """, 2)
    file, = tmp_path.glob("*.msh")
    monkeypatch.setenv("KHAMSIN_MEMORY_GB", str(files * file.stat().st_size / 1e9))
    message, = run(BOX, *mesh, status=2).process.stderr.splitlines()
    assert words in message and "MB of memory" in message, message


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


def test_a_resumed_run_counts_only_the_parcels_still_to_come(run):
    first = run(BOX, *injector("Parcels per second = 1e8"), "Fluid/Frozen = true",
                "Output/Particle tables = false")
    assert "if no injected parcel leaves" in first.process.stdout
    process = launch(first.folder / "parameters.prm", "--output", first.folder, "--resume", "--check")
    assert "Memory:" in process.stdout, process.stderr
    assert "if no injected parcel leaves" not in process.stdout


def test_endless_injection_and_runs_get_warnings(run):
    errors = run(BOX, "Time/End time = 1e9", *injector(), options=["--check"]).process.stderr
    assert "The injectors make 1e+14 parcels" in errors and "Check Time/End time" in errors
