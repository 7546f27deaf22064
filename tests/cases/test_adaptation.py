"""The adaptive mesh from .prm files: where its cells go, and what it keeps."""
import numpy as np
import pytest

from adapting import Cells, all_outputs
from resuming import (KEEP_ALL, assert_identical, assert_tables_agree, checkpoints,
                      copy_with_checkpoints_until, datasets, resume, run_in)
from running import PRM, relative_l1
from shock_tube import SOD_TUBE
from small_cases import BOX, FREE_FLIGHT, MATERIAL

FIELDS = "Output/Fluid series = true"
PERIODIC = "Mesh/Periodic = left : right, bottom : top"
SOUND_SPEED = np.sqrt(1.4e5 / 1.2)
STRIP = ("Mesh/Upper corner = 1, 0.05", "Mesh/Cells = 20, 1", "Mesh/Adaptation/Levels = 3", FIELDS)
AXIS = ("Output/Line axis/From = 0, 0.02", "Output/Line axis/To = 1, 0.02", "Output/Line axis/Points = 801")
UNIFORM = ("Mesh/Adaptation/Levels = 0", "Mesh/Refinements = 3")
AT_START = ("Time/End time = 0", FIELDS)
BLAST = ("Mesh/Cells = 8, 8", "Fluid/Degree = 2", "Mesh/Adaptation/Levels = 3", FIELDS,
         "Initial state/Pressure = (x - 0.4)^2 + (y - 0.5)^2 < 0.005 ? 1e6 : 1e5")
DUST = f"""
    subsection Cloud dust
      set Lower corner = 0.3, 0.3
      set Upper corner = 0.55, 0.6
      set Mass loading = 0.5
      set Parcels      = 2000
      set Diameter     = 1e-4
      {MATERIAL}
    end
    """


def outputs(end, count):
    return f"Time/End time = {end}", f"Output/Interval = {end / count}"


@pytest.mark.parametrize("settings", [["Fluid/Degree = 1"], ["Fluid/Degree = 2"], [], ["Fluid/Degree = 4"],
                                      ["Fluid/Shock capturing = artificial viscosity"],
                                      ["Fluid/Degree = 2", "Time/Scheme = bdf2", "Time/CFL = 2"]], ids=str)
def test_sods_shock_and_contact_stay_in_the_finest_cells(run, settings):
    results = run(SOD_TUBE, *STRIP, *settings, *outputs(0.2, 7))
    for cells in all_outputs(results):
        assert cells.levels_at(0.5 + 1.75216 * cells.time) == {3}
        if "Time/Scheme = bdf2" not in settings:  # whose long steps smear the contact
            assert cells.levels_at(0.5 + 0.92745 * cells.time) == {3}
    assert cells.levels_at(0.02) == {0} and max(cells.levels_at(0.4)) < 3
    assert results.history["fluid_mass"] == pytest.approx(0.05 * 0.5625, rel=1e-13)


def test_sods_tube_is_as_good_as_on_the_finest_mesh_in_any_units(run):
    def density(*settings):
        results = run(SOD_TUBE, *STRIP, *settings)
        return results.table("line_axis")["density"][-501:], results.summary["cells"]

    (adapted, n_cells), (fine, _) = density(), density(*UNIFORM)
    x = np.linspace(0, 1, 501)
    fan = np.clip(5 / 6 - (x - 0.5) / (0.2 * 6 * np.sqrt(1.4)), 0.42632**0.2, 1)**5
    exact = np.where(x < 0.68549, fan, np.where(x < 0.85043, 0.26557, 0.125))
    assert relative_l1(adapted, exact) < 1.1 * relative_l1(fine, exact) and n_cells < 1280 / 3

    scaled, n_scaled = density("Initial state/Density = x < 0.5 ? 2^-10 : 2^-13",
                               "Time/End time = 0.0001953125",
                               "Initial state/Pressure = x < 0.5 ? 1024 : 102.4")
    assert n_scaled == n_cells and 1024 * scaled == pytest.approx(adapted, rel=1e-6)


MEETINGS = {
    "shock, contact and wall": ["Initial state/Density = x < 0.2 ? 4 : x < 0.6 ? 1 : 3",
                                "Initial state/Pressure = x < 0.2 ? 10 : 1", "Time/End time = 0.6"],
    "two blasts": ["Initial state/Density = 1", "Time/End time = 0.038",
                   "Initial state/Pressure = x < 0.1 ? 1000 : x < 0.9 ? 0.01 : 100"]}


@pytest.mark.parametrize("interval", [pytest.param("8", marks=pytest.mark.long), ""])
@pytest.mark.parametrize("case", [pytest.param(case, marks=[pytest.mark.long] * i)
                                  for i, case in enumerate(MEETINGS)])
def test_fronts_that_meet_stay_as_sharp_as_on_the_finest_mesh(run, case, interval):
    """They are far nearer to that than the mesh with one level less is."""
    def density(*settings):
        results = run(BOX, *STRIP, *AXIS, *MEETINGS[case], "Fluid/Degree = 2", *settings)
        return results.table("line_axis")["density"][-801:]

    fine, coarser = density(*UNIFORM), density(*UNIFORM, "Mesh/Refinements = 2")
    adapted = density(f"Mesh/Adaptation/Interval = {interval}")
    assert relative_l1(adapted, fine) < 0.2 * relative_l1(coarser, fine)


def test_a_slow_contact_has_a_thinner_band_than_a_shock(run):
    results = run(BOX, *STRIP, "Mesh/Upper corner = 2, 0.05", "Mesh/Cells = 40, 1", "Fluid/Degree = 2",
                  "Initial state/Density = x < 1.5 ? 1.2 : 2.4", "Initial state/Shock Mach number = 1.5",
                  "Initial state/Shock position = 0.1", "Boundary left/Type = inflow",
                  "Mesh/Adaptation/Interval = 24", "Time/End time = 1.2e-3")
    cells = Cells(results)
    x = cells.centre[cells.level == 3, 0]
    assert cells.levels_at(1.5) == cells.levels_at(0.1 + 1.5 * SOUND_SPEED * 1.2e-3) == {3}
    assert (x > 1.2).sum() < 0.6 * (x < 1.2).sum()


def test_more_levels_also_refine_weaker_features(run):
    def finest(levels):
        kink = "Initial state/Density = 1.2 + (x < 0.2 ? 1 : max(0, x - 0.64))"
        cells = Cells(run(BOX, *STRIP, kink, f"Mesh/Adaptation/Levels = {levels}", *AT_START))
        return min(cells.levels_at(0.64))

    assert finest(2) == 0 < finest(6)


def test_a_weak_front_in_water_is_followed(run):
    results = run(BOX, *STRIP, "Fluid/Equation of state = liquid", "Initial state/Density =",
                  "Initial state/Temperature = 293.15", "Initial state/Pressure = x < 0.5 ? 1.1e5 : 1e5",
                  *outputs(2.5e-4, 4))
    for cells in all_outputs(results):
        way = np.sqrt(2.2e9 / 1000) * cells.time
        assert cells.levels_at(0.5 - way) == cells.levels_at(0.5 + way) == {3}
    assert max(cells.levels_at(0.5)) <= 1


def test_a_slow_shear_layer_is_refined_and_then_left_alone(run):
    layer = ("Mesh/Periodic = left : right", "Mesh/Cells = 1, 8", "Mesh/Adaptation/Levels = 3",
             "Initial state/Velocity = y < 0.5 ? -0.1 : 0.1, 0", FIELDS)
    early, results = run(BOX, *layer, *outputs(6e-3, 1)), run(BOX, *layer, *outputs(1.8e-2, 3))
    first, second, *_, last = all_outputs(results)
    assert first.levels_at(np.nan, 0.5) == last.levels_at(np.nan, 0.5) == {3}
    assert last.levels_at(np.nan, 0) == {0}
    assert np.array_equal(second.centre, last.centre)
    assert results.summary["adaptations"] == early.summary["adaptations"]
    assert results.summary["steps"] > 200


@pytest.mark.parametrize("degree, cells", [(1, 40), (2, 20), (3, 8), (6, 4)])
@pytest.mark.parametrize("density", ["1.2", "1.2 + 0.3 * sin(2 * pi * (x + y))"])
def test_uniform_and_smooth_flows_are_not_refined(run, degree, cells, density):
    results = run(BOX, PERIODIC, f"Mesh/Cells = {cells}, {cells}", f"Fluid/Degree = {degree}",
                  "Mesh/Perturbation = 0.05", f"Initial state/Density = {density}",
                  "Initial state/Velocity = 100, 30", "Mesh/Adaptation/Levels = 2", "Time/End time = 3e-3")
    assert results.summary["adaptations"] == 0 and results.summary["steps"] > 24


def test_round_off_in_a_gas_at_rest_is_not_refined(run):
    results = run(BOX, "Mesh/Mapping = x + 0.1 * sin(3 * y), y + 0.1 * sin(4 * x)",
                  "Mesh/Adaptation/Levels = 3", "Time/End time = 0.03")
    assert results.summary["adaptations"] == 0


@pytest.mark.parametrize("key, value", [("Pressure", "{} ? 2e5 : 1e5"), ("Velocity", "0, {} ? 5 : 0")])
def test_a_spot_between_the_nodes_is_found(run, key, value):
    spot = value.format("(x - 0.37)^2 + (y - 0.62)^2 < 0.006^2")
    cells = Cells(run(BOX, f"Initial state/{key} = {spot}", "Mesh/Adaptation/Levels = 6", *AT_START))
    assert cells.levels_at(0.37, 0.62) == {6} and len(cells.level) < 1500
    assert np.ptp(cells.field(key.lower())[..., 1 if key == "Velocity" else 0]) > 4


@pytest.mark.parametrize("start", [0, 4e-4])
def test_a_front_that_a_boundary_sends_in_is_as_sharp_as_on_the_finest_mesh(run, start):
    """A contact does not steepen again."""
    inflow = (*STRIP, *AXIS, "Initial state/Velocity = 700, 0", "Boundary right/Type = outflow",
              "Boundary left/Type = inflow", "Boundary left/Pressure = 1e5",
              f"Time/End time = {start + 3e-4}",
              "Boundary left/Density = " + (f"t < {start} ? 1.2 : 2.4" if start else "2.4"))

    def error(*settings):
        line = run(BOX, *inflow, *settings).line("axis", start + 3e-4)
        return relative_l1(line["density"], np.where(line["x"] < 0.21, 2.4, 1.2))

    assert error() < 1.1 * error(*UNIFORM)


def test_a_narrow_source_that_starts_later_gives_all_its_energy(run):
    spark = "Fluid/Energy source = t > 1e-3 ? 1e10 * exp(-((x - 0.37) / 0.004)^2) : 0"
    energy = run(BOX, *STRIP, spark, *outputs(1.1e-3, 11)).history["fluid_energy"]
    assert energy[-1] - energy[0] == pytest.approx(1e10 * 1e-4 * 0.05 * 0.004 * np.sqrt(np.pi), rel=0.01)


def test_a_blast_stays_in_the_finest_cells_across_periodic_seams(run):
    results = run(BOX, *BLAST, PERIODIC, "Mesh/Cells = 10, 10", *outputs(1.1e-3, 5), ranks=2)
    for cells in all_outputs(results):
        pressure = cells.field("pressure")[..., 0]
        is_at_shock = pressure.max(axis=1) > 1.1 * pressure.min(axis=1)
        is_at_shock &= np.abs(pressure.min(axis=1) - 1e5) < 1e3
        assert set(cells.level[is_at_shock]) == {3}
    assert (cells.centre[is_at_shock, 0] > 0.9).any()


@pytest.mark.parametrize("dim", [2, 3])
def test_a_blob_is_followed_across_a_rotated_seam(run, dim):
    """A dense blob goes round in a rigid rotation, out through the left and in through the bottom."""
    pressure = "1e5 + 0.6 * 200^2 * (x^2 + y^2)"
    flow = (f"Dimension = {dim}", "Mesh/Cells = 8, 8" + ", 1" * (dim - 2), "Mesh/Periodic = left : bottom",
            "Mesh/Upper corner = 1, 1, 0.125",
            "Initial state/Velocity = -200 * y, 200 * x" + ", 0" * (dim - 2),
            f"Initial state/Pressure = {pressure}", "Boundary right/Type = far field",
            "Boundary top/Type = far field", "Fluid/Degree = 2", f"Mesh/Adaptation/Levels = {4 - dim}",
            FIELDS, *outputs(2e-3, 2))
    assert run(BOX, *flow).summary["adaptations"] == 0
    blob = "Initial state/Density = (x - 0.1)^2 + (y - 0.5)^2 < 0.05^2 ? 2 : 1.2"
    first, _, last = all_outputs(run(BOX, *flow, blob, ranks=2))
    assert first.levels_at(0.1, 0.5) == last.levels_at(0.5, 0.1) == {4 - dim}
    assert last.levels_at(0.95, 0.95) == {0}
    assert last.field("density")[last.distance((0.5, 0.1)) < 1e-6].max() > 1.5


def test_the_edges_of_a_moving_cloud_are_followed(run):
    results = run(BOX + DUST, *FREE_FLIGHT, "Mesh/Cells = 8, 8", "Mesh/Adaptation/Levels = 3", FIELDS,
                  "Cloud dust/Parcels = 40000", "Cloud dust/Velocity = 1, 0",
                  "Output/Particle tables = false", "Time/Time step = 0.005", *outputs(0.4, 3))
    for cells in all_outputs(results):
        edges = [(0.3, 0.45), (0.55, 0.45), (0.42, 0.3), (0.42, 0.6)]
        assert all(cells.levels_at(x + cells.time, y) == {3} for x, y in edges)
    assert cells.levels_at(0.2, 0.45) == {0}


@pytest.mark.parametrize("parcels", [50, 1000, 20000])
def test_chance_in_an_even_cloud_is_not_refined(run, parcels):
    results = run(BOX + DUST, *FREE_FLIGHT, PERIODIC, "Mesh/Cells = 16, 16", "Mesh/Adaptation/Levels = 3",
                  "Cloud dust/Lower corner =", "Cloud dust/Upper corner =", f"Cloud dust/Parcels = {parcels}",
                  "Cloud dust/Velocity spread = 1", "Time/Time step = 0.01", "Time/End time = 0.6")
    assert results.summary["adaptations"] == 0


@pytest.mark.parametrize("ranks", [1, 2])
def test_hundreds_of_changes_keep_mass_momentum_and_energy(run, ranks):
    patch = "Mesh/Adaptation/Least level = sin(2 * pi * (x - 3e3 * t)) * sin(2 * pi * y) > 0.8 ? 2 : 0"
    results = run(BOX + DUST, PERIODIC, "Fluid/Degree = 2", "Mesh/Adaptation/Levels = 2", patch,
                  "Mesh/Mapping = x + 0.03 * sin(2 * pi * y), y + 0.03 * sin(2 * pi * x)",
                  "Mesh/Adaptation/Interval = 1", "Mesh/Adaptation/Follow fluid = false",
                  "Coupling/Rescaling = exact",
                  "Cloud dust/Parcels = 300", "Cloud dust/Velocity = 150, -80",
                  "Cloud dust/Temperature = 500", "Initial state/Velocity = 30, 50",
                  "Initial state/Pressure = x < 0.5 ? 2e5 : 1e5", *outputs(1.4e-2, 4), ranks=ranks)
    history = results.history
    assert results.summary["adaptations"] > 200 and set(history["parcels"]) == {300}
    energy = history["fluid_energy"] + history["particle_kinetic_energy"] + history["particle_thermal_energy"]
    momenta = [history[f"fluid_momentum_{axis}"] + history[f"particle_momentum_{axis}"] for axis in "xy"]
    for total in (history["fluid_mass"], energy, *momenta):
        assert total == pytest.approx(total[0], rel=1e-12)
    assert history["particle_momentum_x"][-1] < 0.9 * history["particle_momentum_x"][0]


SMOOTH_AND_DUSTY = (PERIODIC, "Mesh/Cells = 6, 6", "Mesh/Adaptation/Levels = 2", FIELDS, *AXIS,
                    "Initial state/Density = 1.2 + exp(-((x - 0.7)^2 + (y - 0.15)^2) / 0.04^2)",
                    "Initial state/Velocity = 400, -150", "Fluid/Shock capturing = none",
                    "Mesh/Adaptation/Interval = 4", *outputs(8e-4, 4))


def test_mesh_and_result_are_the_same_on_any_number_of_ranks(run):
    one, *others = (run(BOX + DUST, *SMOOTH_AND_DUSTY, ranks=ranks) for ranks in (1, 2, 3))
    assert one.summary["adaptations"] > 6
    for other in others:
        assert other.summary["adaptations"] == one.summary["adaptations"]
        for found, expected in zip(all_outputs(other), all_outputs(one)):
            assert np.array_equal(found.centre, expected.centre)
        assert_tables_agree(other.folder, one.folder)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_resumed_run_repeats_the_unbroken_one(tmp_path, ranks):
    case = tmp_path / "case.prm"
    case.write_text(BOX + DUST)
    settings = (*SMOOTH_AND_DUSTY, KEEP_ALL, "Checkpoint/Interval = 1.3e-4")
    unbroken = run_in(tmp_path / "unbroken", *settings, case=case, ranks=ranks).folder
    for name, n_ranks in (("same", ranks), ("other", 3)):
        resume(copy_with_checkpoints_until(3e-4, unbroken, tmp_path / name), *settings, case=case,
               ranks=n_ranks)
    assert_identical(tmp_path / "same", unbroken)
    assert_tables_agree(tmp_path / "other", unbroken)


def test_a_least_level_holds_for_a_thin_region_that_moves(run):
    results = run(BOX, "Mesh/Cells = 8, 2", "Mesh/Adaptation/Levels = 3", "Fluid/Degree = 1", FIELDS,
                  "Mesh/Adaptation/Least level = abs(x - 0.1 - 100 * t) < 0.01 ? 2 : 0", *outputs(8e-3, 9))
    for cells in all_outputs(results):
        assert cells.levels_at(0.1 + 100 * cells.time) == {2}
    assert cells.levels_at(0.1) == {0}


@pytest.mark.parametrize("distance", [0, 0.21])
def test_a_least_level_near_a_boundary(run, distance):
    cells = Cells(run(BOX, "Mesh/Adaptation/Levels = 4", "Mesh/Adaptation/Near top/Level = 3", *AT_START,
                      f"Mesh/Adaptation/Near top/Distance = {distance}", ranks=2))
    gap = 1 - cells.upper[:, 1]
    assert set(cells.level[gap <= distance]) == {3} and cells.level[gap > distance + 0.05].max() == 2


def test_the_cap_on_cells_holds_and_is_reported(run):
    free, capped = (run(BOX, *BLAST, "Time/End time = 4e-4", *cap)
                    for cap in ([], ["Mesh/Adaptation/Most cells = 1000"]))
    assert 300 < capped.summary["most_cells"] <= 1000 < free.summary["most_cells"]
    assert "Most cells: has at times held the mesh to" in capped.process.stderr
    assert "Most cells" not in free.process.stderr


RAMP = ("Mesh/Cells = 12, 8", "Mesh/Upper corner = 1.5, 1", "Fluid/Degree = 2", FIELDS, "Time/End time = 0",
        f"Initial state/Velocity = {2 * SOUND_SPEED} * cos(pi / 18), -{2 * SOUND_SPEED} * sin(pi / 18)",
        "Boundary left/Type = inflow", "Boundary top/Type = inflow", "Boundary right/Type = outflow",
        "Mesh/Adaptation/Levels = 2", "Time/Steady state/Tolerance = 1e-5")


@pytest.mark.parametrize("method", ["explicit", "implicit"])
def test_a_steady_run_converges_adapts_and_converges_again(run, method):
    """Mach 2 turned by 10 degrees: the shock lies at 29.31 to the wall, with a pressure ratio of 1.7066."""
    results = run(BOX, *RAMP, f"Time/Steady state/Method = {method}")
    cells, slope = Cells(results), np.tan(np.radians(29.31))
    assert results.summary["status"] == "completed"
    assert all(cells.levels_at(x, slope * x) == {2} for x in np.linspace(0.05, 1.45, 15))
    assert cells.levels_at(0.2, 0.9) == {0}
    is_behind = cells.upper[:, 1] < slope * cells.lower[:, 0] - 0.1
    assert cells.field("pressure")[is_behind] == pytest.approx(1.7066e5, rel=0.01)
    iterations = results.table("residuals")["iteration"]
    assert iterations[0] == 0 and (np.diff(iterations) > 0).all()


def test_a_resumed_steady_search_repeats_the_unbroken_one(tmp_path):
    case = tmp_path / "case.prm"
    case.write_text(BOX)
    settings = (*RAMP, "Time/Steady state/Method = explicit", "Mesh/Cells = 6, 4", KEEP_ALL,
                "Checkpoint/Wall time interval = 1e-9", "Time/Steady state/Tolerance = 1e-4")
    unbroken = run_in(tmp_path / "unbroken", *settings, case=case).folder
    broken = copy_with_checkpoints_until(0, unbroken, tmp_path / "broken")
    rounds = [datasets(file)["common/adaptation/steady_round"].item() for file in checkpoints(broken)]
    for file in checkpoints(broken)[rounds.index(1) + 1:]:
        file.unlink()
    resume(broken, *settings, case=case)
    assert_identical(broken, unbroken)


@pytest.mark.parametrize("setting, words", [
    ("Most cells = 15", "Most cells: The mesh has 16 cells before it adapts"),
    ("Least level = 3", "Least level: is above Mesh/Adaptation/Levels"),
    ("Least level = sqrt(x - 0.5)", "Least level: The formula has no value at"),
    ("Near top/Level = 3", "Level: is above Mesh/Adaptation/Levels"),
    ("Near tpo/Level = 1", "the mesh has no boundary 'tpo'"),
    ("Near left/Level = 1", "this boundary is periodic"),
    ("Levels = 13", "Levels")])
def test_what_cannot_work_is_refused_before_the_run(run, setting, words):
    results = run(BOX, "Mesh/Periodic = left : right", "Mesh/Adaptation/Levels = 2", "Time/End time = 1",
                  f"Mesh/Adaptation/{setting}", status=2)
    assert words in results.process.stderr and not results.folder.exists()


def test_a_twisted_ring_runs_but_cannot_adapt(run):
    n, nodes, cells = 12, [], []
    for i in range(n):
        for corner in range(4):
            around, across = 2 * np.pi * i / n, np.pi * (i / n - corner / 2)
            radius = 4 + np.cos(across)
            x, y, z = radius * np.cos(around), radius * np.sin(around), np.sin(across)
            nodes.append(f"{len(nodes) + 1} {x} {y} {z}")
        next_layer = [4 * i + 4 + k for k in (1, 2, 3, 4)] if i + 1 < n else [3, 4, 1, 2]
        cells.append(" ".join(map(str, [i + 1, 5, 0, *range(4 * i + 1, 4 * i + 5), *next_layer])))
    file = run.folder / "ring.msh"
    file.write_text("\n".join(["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", str(4 * n), *nodes,
                               "$EndNodes", "$Elements", str(n), *cells, "$EndElements", ""]))
    ring = ("Dimension = 3", "Mesh/Source = gmsh", "Mesh/Cells =", f"Mesh/File = {file}",
            "Time/End time = 1e-3")
    assert run(BOX, *ring).summary["status"] == "completed"
    message = run(BOX, *ring, "Mesh/Adaptation/Levels = 1", status=2).process.stderr
    assert "Mesh/Adaptation/Levels: This mesh cannot adapt, because deal.II cannot orient" in message


def test_the_shipped_spherical_cloud_starts(run):
    results = run(PRM / "shock_cloud_3d.prm", "Mesh/Adaptation/Levels = 1", "Cloud bronze/Parcels = 5000",
                  "Time/End time = 2e-5")
    assert "Adapting:  by up to 1 level" in results.process.stdout
    assert results.history["particle_momentum_x"][-1] > 0


def test_an_implicit_run_writes_checkpoints_though_its_mesh_keeps_changing(tmp_path):
    case = tmp_path / "case.prm"
    case.write_text(SOD_TUBE)
    settings = (*STRIP, "Fluid/Degree = 2", "Time/Scheme = bdf2", "Time/CFL = 0.5",
                "Mesh/Adaptation/Interval = 2", "Checkpoint/Interval = 0.01", KEEP_ALL)
    unbroken = run_in(tmp_path / "unbroken", *settings, case=case)
    steps = [0] + [datasets(file)["common/clock/steps"].item() for file in checkpoints(unbroken.folder)]
    assert unbroken.summary["adaptations"] > 20 and steps[-1] > 90
    assert np.diff(steps).max() <= 40  # one is due every ten steps, and waits for thirty at most
    resume(copy_with_checkpoints_until(0.12, unbroken.folder, tmp_path / "resumed"), *settings, case=case)
    assert_identical(tmp_path / "resumed", unbroken.folder)
