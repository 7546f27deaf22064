"""Dust that relaxes far within a step, at any loading: gas and dust act as one heavier gas."""
import h5py
import numpy as np
import pytest
from scipy.optimize import brentq

from resuming import KEEP_ALL, assert_identical, checkpoints, copy_with_checkpoints_until, resume, run_in
from running import PRM
from test_coupled import totals

LONG = pytest.mark.long
TUBE = """
    subsection Mesh
      set Lower corner = -1, 0
      set Upper corner = 1, 0.01
      set Cells        = 200, 1
    end
    subsection Initial state
      set Temperature = 300
      set Pressure    = if(x < 0, 1e6, 1e5)
    end
    subsection Boundary default
      set Type = slip wall
    end
    subsection Output
      set Fluid series    = false
      set Particle series = false
      subsection Line axis
        set From   = -1, 0.005
        set To     = 1, 0.005
        set Points = 2001
      end
    end
    """
DUST = ["Cloud dust/Diameter = 1e-7", "Cloud dust/Material density = 2500", "Cloud dust/Specific heat = 766"]
RIGHT_HALF = ["Cloud dust/Lower corner = 0, 0", "Cloud dust/Upper corner = 1, 0.01",
              "Cloud dust/Parcels = 4000"]


def mixture(loading):
    """Its ratio of specific heats and its speed of sound."""
    gamma = (1004.5 + 766 * loading) / (717.5 + 766 * loading)
    return gamma, np.sqrt(gamma * 287 * 300 / (1 + loading))


def shock_into_mixture(loading):
    """The pressure and speed of the shock that pure air at 10 bar drives (Miura and Glass 1982)."""
    gamma, sound = mixture(loading)

    def mismatch(ratio):
        shocked = sound / gamma * (ratio - 1) * np.sqrt(2 * gamma / ((gamma + 1) * ratio + gamma - 1))
        return shocked - 5 * mixture(0)[1] * (1 - (ratio / 10)**(1 / 7))

    ratio = brentq(mismatch, 1, 10)
    return 1e5 * ratio, sound * np.sqrt(1 + (gamma + 1) / (2 * gamma) * (ratio - 1))


@pytest.mark.parametrize("loading, scheme", [
    (1, "rk4"), (10, "rk4"), (100, "rk4"),
    *(pytest.param(loading, scheme, marks=LONG) for scheme in ("rk3", "bdf2", "bdf3", "staggered")
      for loading in (1, 10, 100))])
def test_shock_has_the_speed_of_the_equilibrium_mixture(run, loading, scheme):
    pressure, speed = shock_into_mixture(loading)
    end = min(0.85 / speed, 6e-3)  # before the wall's echo of the expansion arrives
    settings = [f"Time/End time = {end}", f"Output/Interval = {end / 12}", f"Time/Scheme = {scheme}",
                *(["Time/CFL = 1"] if "bdf" in scheme else [])]
    results = run(TUBE, *settings, *DUST, *RIGHT_HALF, f"Cloud dust/Mass loading = {loading}")
    pure = run(TUBE, *settings).summary["steps"]
    taken = results.summary["steps"] + results.summary["rejected_steps"]
    times = np.linspace(0, end, 13)[2:]
    lines = [results.line("axis", time) for time in times]
    # Where a sharp front would hold the same impulse of pressure
    fronts = []
    for time, line in zip(times, lines):
        near = np.abs(line["x"] - speed * time) < 0.08
        share = (line["pressure"][near] - 1e5) / (pressure - 1e5)
        fronts.append(line["x"][near][0] + np.trapz(share, line["x"][near]))
    measured = np.polyfit(times, fronts, 1)[0]
    print(f"loading {loading}, {scheme}: {taken} steps against {pure}, speed {measured / speed - 1:+.2%}")
    assert taken <= 2 * pure
    assert measured == pytest.approx(speed, rel=0.01)


@pytest.mark.parametrize("loading", [1, 10, 100])
def test_sound_has_the_speed_of_the_equilibrium_mixture(run, loading):
    """A standing wave of 20 cells, over a period and a half. The lumps of a random cloud quicken it by the
    inverse of the parcels in a cell: about 0.5 % at these 500."""
    _, sound = mixture(loading)
    period = 0.2 / sound
    settings = ["Mesh/Lower corner = 0, 0", "Mesh/Upper corner = 0.2, 0.01", "Mesh/Cells = 20, 1",
                "Mesh/Periodic = left : right, bottom : top", "Initial state/Pressure = 1e5",
                f"Initial state/Velocity = {0.005 * sound}*sin(10*pi*x), 0", "Output/Line axis/Points = 101",
                "Output/Line axis/From = 0, 0.005", "Output/Line axis/To = 0.2, 0.005",
                f"Time/End time = {1.5 * period}", f"Output/Interval = {period / 10}"]
    results = run(TUBE, *settings, *DUST, "Cloud dust/Parcels = 10000",
                  f"Cloud dust/Mass loading = {loading}")
    rows = results.table("line_axis").reshape(-1, 101)[:, :-1]
    amplitude = (rows["pressure"] * np.cos(10 * np.pi * rows["x"])).mean(axis=1)
    # A damped oscillation obeys a[n+1] = 2 r cos(angle) a[n] - r^2 a[n-1].
    (first, second), *_ = np.linalg.lstsq(np.stack([amplitude[1:-1], amplitude[:-2]], 1), amplitude[2:], None)
    measured = np.arccos(first / (2 * np.sqrt(-second))) / (2 * np.pi / 10) * sound
    print(f"loading {loading}: speed {measured / sound - 1:+.2%}, kept over a period {(-second)**5:.3f}")
    taken = results.summary["steps"] + results.summary["rejected_steps"]
    assert taken <= 2 * run(TUBE, *settings).summary["steps"]
    assert measured == pytest.approx(sound, rel=0.01)


@pytest.mark.parametrize("settings, remedy", [
    ([], "'Placement = lattice'"), (["Cloud dust/Placement = lattice"], None),
    (["Cloud dust/Mass loading = 0.5"], None), (["Cloud dust/Diameter = 1e-4"], None),
    (["Cloud dust/Parcels = 30000"], None),
    (["Cloud dust/Parcels = 30000", "Mesh/Adaptation/Levels = 2"], "of the finest level"),
    (["Cloud dust/Placement = lattice", "Time/Scheme = bdf2"], "'Scheme = rk4'")])
def test_parcels_or_steps_too_coarse_for_the_mixture_get_a_warning(run, settings, remedy):
    warnings = run(TUBE, *DUST, *RIGHT_HALF, "Cloud dust/Mass loading = 10", "Time/End time = 0",
                   *settings).summary["warnings"]
    assert [remedy in text for text in warnings if "fine dust" in text] == ([True] if remedy else [])


def test_coarse_particles_keep_their_drag_in_heavy_fine_dust(run):
    """A trace of beads flies through the mixture, which is too heavy to notice them."""
    beads = ["Cloud beads/Diameter = 2e-5", "Cloud beads/Material density = 2500", "Cloud beads/Parcels = 8",
             "Cloud beads/Specific heat = 800", "Cloud beads/Mass loading = 1e-4",
             "Cloud beads/Velocity = 0, 0, 0"]
    results = run(PRM / "relaxation.prm", "Cloud dust/Diameter = 1e-7", "Cloud dust/Mass loading = 30",
                  "Cloud dust/Velocity =", *beads)
    parcels = results.particles(4)
    exact = 20 * -np.expm1(-1e-3 * 18 * 1.8e-5 / (2500 * 2e-5**2))
    assert parcels["u"][parcels["diameter"] > 1e-6] == pytest.approx(exact, rel=0.01)


def test_a_stiff_exchange_is_the_same_on_any_ranks_of_a_curved_mesh(run):
    settings = ["Mesh/Mapping = x + 0.004*sin(20*pi*y), y + 0.004*sin(20*pi*z), z", "Fluid/Degree = 2",
                "Cloud dust/Diameter = 1e-7", "Cloud dust/Mass loading = 30", "Cloud dust/Placement = random",
                "Time/End time = 2.5e-4"]
    one, three = (run(PRM / "relaxation.prm", *settings, ranks=ranks) for ranks in (1, 3))
    assert three.particles(1)["u"] == pytest.approx(one.particles(1)["u"], abs=1e-9)
    for total in totals(three.history):
        assert total == pytest.approx(total[0], rel=1e-12)


@pytest.mark.parametrize("scheme", ["rk4", "bdf3", "staggered"])
def test_a_stiff_exchange_resumes_to_the_last_bit(tmp_path, scheme):
    settings = ["Cloud sand/Diameter = 2e-7", "Cloud sand/Mass loading = 3", f"Time/Scheme = {scheme}",
                "Time/CFL = 0.7", KEEP_ALL, "Checkpoint/Interval = 3.7e-6"]
    whole = run_in(tmp_path / "whole", *settings)
    folder = copy_with_checkpoints_until(1.4e-5, whole.folder, tmp_path / "resumed")
    with h5py.File(checkpoints(folder)[-1]) as file:
        assert file["common/feedback/stiffness"][0] > 1
    resume(folder, *settings)
    assert_identical(folder, whole.folder)
