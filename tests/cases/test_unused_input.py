"""Input that has no effect is named, with its remedy."""
import pytest

from running import PRM, launch
from small_cases import BOX, FREE_FLIGHT, box_with_parcels

UNUSED = {
    "Boundary default/Normal restitution = 0.5": "Set 'Rebound model = constant'",
    "Boundary default/Flow stress = 1e9": "Set 'Erosion model = finnie'",
    "Particles/Nusselt number = 3": "Set 'Heat model = constant'",
    "Particles/Far field temperature = 300": "Set 'Radiation = far field'",
    "Mesh/Scale = 1e-3": "Set 'Source = gmsh'",
    "Fluid/Liquid/Bulk modulus = 1e9": "Equation of state = liquid'",
    "Fluid/Viscosity exponent = 0.76": "Set 'Viscosity model = power law'",
    "Collisions/Normal restitution = 0.5": "Set 'Model = hard sphere' or 'dsmc'",
    "Near field/Cut-off = 1": "Set 'Attraction' or 'Repulsion'",
    "Coupling/Diffusion length = 0.1": "Set 'Mode = two-way'",
    "Time/Implicit solver/Newton tolerance = 0.1": "Set 'Time/Scheme = bdf2'",
    "Time/Steady state/Tolerance = 0.1": "Set 'Method = explicit'",
    "Time/Staggering/Target iterations = 3": "Set 'Time/Scheme = staggered'",
    "Cloud given/Placement = lattice": "in place of 'File'",
    "Cloud given/Temperature = 400": "column 'temperature'",
}


def warnings_of(case, *settings):
    process = launch(case, "--check", *(word for setting in settings for word in ("--set", setting)))
    assert process.returncode == 0, process.stderr
    return [line for line in process.stderr.splitlines() if "no effect" in line]


def test_each_unused_key_is_named_and_the_record_is_free_of_them(run):
    case = box_with_parcels(run, "x,y,u,v,diameter,temperature", (0.5, 0.5, 1, 0, 1e-4, 350))
    results = run(case, *FREE_FLIGHT, "Time/End time = 1e-3", *UNUSED)
    warnings = [warning for warning in results.summary["warnings"] if "no effect" in warning]
    assert len(warnings) == len(UNUSED), warnings
    for setting, remedy in UNUSED.items():
        warning, = [text for text in warnings if setting.split(" = ")[0] + ":" in text]
        assert remedy in warning
    again = run(results.folder / "parameters.prm")
    assert "no effect" not in again.process.stderr
    assert again.particles(1).tobytes() == results.particles(1).tobytes()


def test_keys_of_particles_need_particles(run):
    results = run(BOX, "Time/End time = 0", "Particles/Drag model = stokes",
                  "Boundary default/Particles = stick")
    for key in ("Particles/Drag model", "Boundary default/Particles"):
        assert f"{key}: It has no effect. Add a Cloud or an Injector" in results.process.stderr


def test_unknown_columns_share_one_warning(run):
    case = box_with_parcels(run, "x,y,u,v,diameter (um),temp,weights,density",
                            (0.5, 0.5, 1, 0, 100, 900, 9, 7800))
    results = run(case, "Time/End time = 0")
    warning, = results.summary["warnings"]
    for words in ("'temp', 'weights', 'density'", "Did you mean 'temperature'", "Did you mean 'weight'"):
        assert words in warning
    assert results.particles(0)["diameter"] == 1e-4


# The elbow's mesh has to be made first.
@pytest.mark.parametrize("name", sorted(path.name for path in PRM.glob("*.prm") if "elbow" not in path.name))
def test_shipped_cases_use_all_their_keys(name):
    assert warnings_of(PRM / name) == []
