"""Repartitioning changes results only by round-off, shares out a crowd, and survives a restart."""
import numpy as np
import pytest

from resuming import (KEEP_ALL, assert_identical, assert_tables_agree, checkpoints,
                      copy_with_checkpoints_until, datasets, resume, run_in)

# A crowd that starts in the lower left corner, and that the shock carries along the wall.
CROWD = ["Cloud sand/Parcels = 12000", "Cloud sand/Lower corner = 0, 0",
         "Cloud sand/Upper corner = 0.012, 0.008", "Cloud sand/Diameter = 2e-6",
         "Cloud sand/Mass loading = 0.05", "Mesh/Cells = 20, 10", "Initial state/Shock Mach number = 2",
         "Time/End time = 5e-5", "Output/Interval = 25e-6", "Output/Fluid series = false"]


def loads(results, name):
    return np.array([rank[name] for rank in results.summary["per_rank"]])


@pytest.fixture(scope="module")
def balanced(tmp_path_factory):
    return run_in(tmp_path_factory.mktemp("balanced") / "run", *CROWD, "Checkpoint/Interval = 6e-6", KEEP_ALL,
                  ranks=2)


def test_results_do_not_depend_on_it(balanced, tmp_path):
    assert balanced.summary["repartitions"] >= 2
    alone = run_in(tmp_path, *CROWD)
    assert balanced.summary["parcels"] == alone.summary["parcels"]
    assert_tables_agree(balanced.folder, alone.folder)


def test_a_resumed_run_makes_the_same_choices(balanced, tmp_path):
    folder = copy_with_checkpoints_until(2.5e-5, balanced.folder, tmp_path / "run")
    so_far, = datasets(checkpoints(folder)[-1])["common/load_balance/repartitions"]
    assert 0 < so_far < balanced.summary["repartitions"]
    resume(folder, *CROWD, ranks=2)
    assert_identical(folder, balanced.folder)


AT_START = [*CROWD, "Mesh/Cells = 60, 30", "Cloud sand/Parcels = 60000", "Output/Particle tables = false",
            "Coupling/Kernel = delta", "Time/End time = 1e-7"]


def assert_shared_without_a_repartition(results, allowed=1.1):
    """So no rank has held the whole crowd. It costs far more than the fluid, so it decides the division."""
    assert results.summary["repartitions"] == 0
    assert loads(results, "parcels").max() < allowed * loads(results, "parcels").mean()


def test_parcels_are_shared_evenly_from_the_start(tmp_path):
    assert_shared_without_a_repartition(run_in(tmp_path, *AT_START, ranks=3))


def test_so_are_the_parcels_of_a_checkpoint_from_one_rank(tmp_path):
    run_in(tmp_path, *AT_START)
    assert_shared_without_a_repartition(resume(tmp_path, *AT_START, "Time/End time = 2e-7", ranks=2))


def test_so_are_the_parcels_of_a_file(run):
    places = np.random.default_rng(0).uniform(0, 0.3, (30000, 2))
    table = run.folder / "crowd.csv"
    np.savetxt(table, np.hstack([places, np.tile([0, 0, 1e-5], (len(places), 1))]), fmt="%.6g", delimiter=",",
               header="x,y,u,v,diameter", comments="")
    assert_shared_without_a_repartition(
        run("", "Mesh/Cells = 24, 24", "Boundary default/Type = slip wall", "Initial state/Density = 1",
            "Initial state/Pressure = 1e5", f"Cloud crowd/File = {table}",
            "Cloud crowd/Material density = 2500", "Cloud crowd/Specific heat = 800",
            "Time/End time = 1e-7", ranks=2))


@pytest.mark.long
@pytest.mark.parametrize("ranks", [8, 16])
def test_many_ranks_start_evenly(ranks, tmp_path):
    results = run_in(tmp_path, *AT_START, "Mesh/Cells = 240, 120", "Time/End time = 1e-8", ranks=ranks)
    assert_shared_without_a_repartition(results)


@pytest.mark.long
def test_switched_off_it_leaves_the_crowd_to_one_rank(tmp_path):
    results = run_in(tmp_path, *AT_START, "Load balancing = false", ranks=2)
    assert results.summary["repartitions"] == 0 and loads(results, "parcels").max() >= 60000


@pytest.mark.long
@pytest.mark.parametrize("ranks", [8, 16])
@pytest.mark.parametrize("model", ["none", "dsmc", "hard sphere"])
def test_many_ranks(ranks, model, tmp_path):
    settings = [*CROWD, "Mesh/Cells = 32, 16", f"Collisions/Model = {model}",
                "Fluid/Equations = navier-stokes", "Boundary default/Type = no-slip wall",
                "Boundary default/Wall temperature = 300"]
    if model != "none":
        settings += ["Collisions/Normal restitution = 0.9"]  # so that the loss is more than round-off
    if model == "hard sphere":
        settings += ["Injector dust/Mass loading = 0.00143"]  # for equal weights
    alone, many = (run_in(tmp_path / str(count), *settings, ranks=count) for count in (1, ranks))
    assert many.summary["repartitions"] > 0 and many.summary["parcels"] == alone.summary["parcels"]
    assert_tables_agree(many.folder, alone.folder)
    assert loads(many, "messages").min() > 0
    assert loads(many, "gathers").max() == 0


@pytest.mark.long
def test_an_implicit_run_resumes_after_a_repartition(tmp_path):
    settings = [*CROWD, "Mesh/Cells = 10, 6", "Time/Scheme = bdf2",
                "Time/CFL = 0.4", "Output/Interval =", "Checkpoint/Interval = 6e-6", KEEP_ALL]
    whole = run_in(tmp_path / "whole", *settings, ranks=2)
    folder = copy_with_checkpoints_until(4.9e-5, whole.folder, tmp_path / "resumed")
    assert whole.summary["repartitions"] > 0
    assert resume(folder, *settings, ranks=2).summary["resumed_at"]["steps"] > 0
    assert_identical(folder, whole.folder)
