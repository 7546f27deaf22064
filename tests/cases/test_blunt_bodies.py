"""Bow shocks, wall heat flux, and its rise in dust."""
import sys

import numpy as np
import pytest

from running import PRM, ROOT
from scoring import close, within

sys.path.insert(0, str(ROOT / "contrib"))
from khamsin_plot.vtk_series import open_output  # noqa: E402

PITOT_PRESSURE, FAY_RIDDELL, BILLIG, DUST_ENERGY_FLUX = 48426, 2.36e5, 0.156, 2.66e5


def stand_off(line):
    """In radii, to where the pressure is halfway up. The line runs from the inflow to the nose."""
    halfway = 0.5 * (line["pressure"][0] + 0.92 * line["pressure"][-1])  # 0.92: the flow behind still moves
    return line["x"][np.argmax(line["pressure"] > halfway)] / line["x"][-1] - 1


def sphere_wall(results, time, quantity):
    """The faces' angles from the nose in degrees, ascending, and their values."""
    pieces = open_output(results.folder / "wall_wall.pvd", time)[1]
    centres, values = (np.concatenate([piece.read(name)[:, 1, 1] for piece in pieces])
                       for name in ("points", quantity))
    angles = np.degrees(np.arccos(-centres[:, 0] / np.linalg.norm(centres, axis=1)))
    order = np.argsort(angles)
    return angles[order], values[order, 0]


def at_nose(results, time, quantity):
    """From a parabola through the four nearest faces."""
    angles, values = sphere_wall(results, time, quantity)
    return np.polyfit(angles[:4]**2, values[:4], 1)[1]


def check_pure_gas(results):
    line, heat_flux = results.line("axis", 0), at_nose(results, 0, "heat_flux")
    print(f"pressure {line['pressure'][-1]:.0f}, heat flux {heat_flux:.0f}, stand-off {stand_off(line):.4f}")
    assert results.summary["steady"]["converged"]
    close("dusty_sphere_silica", "stagnation pressure", line["pressure"][-1], PITOT_PRESSURE, 0.01)
    close("dusty_sphere_silica", "heat flux of the pure gas", heat_flux, FAY_RIDDELL, 0.1)
    close("dusty_sphere_silica", "stand-off", stand_off(line), BILLIG, 0.1)
    # A carbuncle would drive the gas upstream, and move the peak of heating off the nose.
    assert line["velocity_x"].min() > -1
    angles, fluxes = sphere_wall(results, 0, "heat_flux")
    assert fluxes.argmax() == 0
    smooth = np.polyval(np.polyfit(angles**2, fluxes, 4), angles**2)
    assert fluxes == pytest.approx(smooth, abs=0.02 * heat_flux)


def dusty_heating(results):
    """At the nose: the rise of the gas's heat flux, and the heating by impacts."""
    rise = at_nose(results, None, "heat_flux") - at_nose(results, 0, "heat_flux")
    impacts = at_nose(results, None, "impact_heating")
    print(f"the gas's heat flux rises by {rise:.0f}, and impacts add {impacts:.0f}")
    assert sphere_wall(results, None, "impact_heating")[1].max() < DUST_ENERGY_FLUX
    return rise, impacts


def check_dusty_spheres(silica, silica_by_deltas, hematite):
    check_pure_gas(silica)
    smooth, by_deltas = (sum(sphere_wall(results, None, name)[1] for name in ("heat_flux", "impact_heating"))
                         for results in (silica, silica_by_deltas))
    close("dusty_sphere_silica", "heating, delta against smooth kernel", by_deltas, smooth, 0.03)
    within("dusty_sphere_hematite", "impact heating over the dust's flux of energy",
           sphere_wall(hematite, None, "impact_heating")[1].max() / DUST_ENERGY_FLUX, 1)
    by_silica, (rise, impacts) = sum(dusty_heating(silica)), dusty_heating(hematite)
    assert 0 < by_silica < rise + impacts
    assert impacts > abs(rise)


@pytest.mark.long
def test_dusty_spheres(run):
    silica = PRM / "dusty_sphere_silica.prm"
    check_dusty_spheres(run(silica), run(silica, "Coupling/Kernel = delta"),
                        run(PRM / "dusty_sphere_hematite.prm"))


def test_coarse_hematite_sphere(run):
    results = run(PRM / "dusty_sphere_hematite.prm", "Mesh/Cells = 4, 13", "Mesh/First cell height = 3e-5",
                  "Mesh/Upstream distance = 1.5e-3", "Time/Steady state/Tolerance = 1e-4",
                  "Injector dust/Parcels per second = 2e8", "Time/End time = 8e-6", "Output/Interval = 4e-6",
                  "Output/Averaging start time = 4e-6")
    line = results.line("axis", 0)
    assert line["pressure"][-1] == pytest.approx(PITOT_PRESSURE, rel=0.03)
    assert stand_off(line) == pytest.approx(BILLIG, rel=0.15)
    assert at_nose(results, 0, "heat_flux") == pytest.approx(FAY_RIDDELL, rel=0.15)
    rise, impacts = dusty_heating(results)
    assert impacts > abs(rise)


def test_pure_gas_around_the_cylinder(run):
    line = run(PRM / "dusty_cylinder.prm", "Time/End time = 0").line("axis", 0)
    print(f"pressure {line['pressure'][-1]:.0f}, stand-off {stand_off(line):.4f}")
    close("dusty_cylinder", "stagnation pressure", line["pressure"][-1], 11496, 0.01)
    close("dusty_cylinder", "stand-off", stand_off(line), 0.66, 0.05)


@pytest.mark.long
def test_heat_flux_is_smooth_behind_a_shock_that_crosses_the_mesh(run):
    case = (PRM / "bow_shock.prm").read_text()
    wavy, plain, subcell = (run(text, *settings).table("wall_right")["heat_flux"] for text, settings in (
        (case, []), (case.replace("0.3 * x", "0 * x"), []), (case, ["Fluid/Shock capturing = subcell"])))
    errors = [np.abs(flux - plain).max() / plain[0] for flux in (wavy, subcell)]
    print(f"nose {plain[0]:.0f}; the waves change it by {errors[0]:.4f}, with subcells {errors[1]:.4f}")
    assert np.all(np.diff(wavy) < 0)
    within("bow_shock", "heat flux, wavy against plain mesh", errors[0], 0.03)
    assert 0 < errors[0] < 0.2 * errors[1]
    assert plain[0] == pytest.approx(FAY_RIDDELL * 0.57 / 0.763, rel=0.05)  # their constant for a cylinder
