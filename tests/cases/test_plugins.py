"""The plugin template, built against the installed headers: each model against a closed form. Then faults."""
import re
import shutil

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import erf

from adapting import all_outputs
from installing import build_copy, call, compile_library, install
from resuming import KEEP_ALL, assert_tables_agree, copy_with_checkpoints_until, resume, run_in
from running import ROOT, launch
from small_cases import (BOX, DENSITY, FREE_FLIGHT, PRESSURE, SUPERSONIC_CHANNEL, TEMPERATURE, VISCOSITY,
                         box_with_injector, box_with_parcels, particle_mass, steps)

FURTHER_MODELS = """
#include <khamsin/plugin.h>
#include <stdexcept>
using namespace khamsin::plugin;
struct NaiveDrag : DragModel {
  void evaluate(const SlipBatch &slip, double *factor) const override {
    for (std::size_t i = 0; i < slip.size; ++i)
      factor[i] = (24 / slip.reynolds[i]) * slip.reynolds[i] / 24;
  }
};
struct ThrowingDrag : NaiveDrag {
  ThrowingDrag() { throw std::runtime_error("no table"); }
};
struct LeakyWall : WallModel {
  std::array<double, 3> rebound(const WallImpact &impact) const override { return impact.velocity; }
};
struct LinearDrag : ForceModel {
  void evaluate(const ParcelBatch &parcels, const FluidBatch &fluid,
                const std::array<double *, 3> &a) const override {
    for (std::size_t i = 0; i < parcels.size; ++i)
      a[0][i] = 500 * fluid.density[i] * (fluid.velocity[0][i] - parcels.velocity[0][i]);
  }
  bool is_exerted_by_fluid() const override { return true; }
};
struct Halving : InjectorModel {
  void launch(const LaunchBatch &batch) const override {
    for (std::size_t i = 0; i < batch.size; ++i)
      batch.diameter[i] /= 2;
  }
};
struct OwnMagnus : ForceModel {
  void evaluate(const ParcelBatch &parcels, const FluidBatch &,
                const std::array<double *, 3> &a) const override {
    for (std::size_t i = 0; i < parcels.size; ++i)
      a[1][i] = 2;
  }
  bool is_exerted_by_fluid() const override { return false; }
};
struct Brake : ForceModelWithTraits {
  void declare(ForceTraits &traits) const override { traits.spin = true; }
  void add_spin_terms(const ParcelBatch &parcels, const FluidBatch &fluid,
                      const SpinTerms &terms) const override {
    for (std::size_t i = 0; i < parcels.size; ++i)
      terms.relaxation_rate[i] += 1e8 * fluid.viscosity[i] / parcels.material_density[i];
  }
};
struct ReachingWall : ReboundModel {
  void declare(ReboundTraits &traits) const override { traits.heeds_shape = true; }
  void rebound(const ParticleImpact &impact, ReboundMotion &motion) const override {
    motion.velocity = impact.with_restitution(impact.shape->reach, impact.time + impact.position[0]);
  }
};
struct SlyWall : ReboundModel {
  void rebound(const ParticleImpact &impact, ReboundMotion &motion) const override {
    motion.velocity = impact.with_restitution(impact.random->uniform(), 1);
  }
};
struct GrowingWall : ErosionModel {
  double volume_per_mass(const ParticleImpact &) const override { return -1; }
};
struct GhostContact : ContactModel {
  void collide(const ParticleContact &, ContactImpulse &) const override {}
};
KHAMSIN_MODEL(OwnMagnus, "magnus", "");
KHAMSIN_MODEL(Brake, "brake", "");
KHAMSIN_MODEL(ReachingWall, "reaching", "");
KHAMSIN_MODEL(SlyWall, "sly", "");
KHAMSIN_MODEL(GrowingWall, "growing", "");
KHAMSIN_MODEL(GhostContact, "ghost", "");
KHAMSIN_MODEL(NaiveDrag, "naive", "");
KHAMSIN_MODEL(ThrowingDrag, "throwing", "");
KHAMSIN_MODEL(LeakyWall, "leaky", "");
KHAMSIN_MODEL(LinearDrag, "linear drag", "");
KHAMSIN_MODEL(Halving, "halving", "");
"""


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    return install(tmp_path_factory.mktemp("installed"))


@pytest.fixture(scope="module")
def template(prefix):
    return build_copy(prefix, "plugin_template", prefix.parent,
                      "-DCMAKE_CXX_FLAGS=-Wall -Wextra -Wpedantic -Werror")


@pytest.fixture(scope="module")
def plugins(prefix, template):
    further = compile_library(FURTHER_MODELS, prefix.parent / "further, models.so", f"-I{prefix}/include",
                              "-fno-rtti")
    return f'Plugins = {template}/build/libmy_models.so, "{further}"'


def test_the_templates_case_runs_and_its_record_repeats_it_elsewhere(run, prefix, template):
    call(prefix / "bin" / "khamsin", "case.prm", "--set", "Time/End time = 5e-4", cwd=template)
    folder = template / "output" / "case"
    again = run(folder / "parameters.prm")
    assert again.summary["parcels"]["present"] == 250
    assert (again.folder / "history.csv").read_text() == (folder / "history.csv").read_text()
    assert "wendland" in launch(template / "case.prm", "--list-models").stdout
    assert "Halving speed" in launch(template / "case.prm", "--print-parameters").stdout


@pytest.fixture
def released(tmp_path):
    """The headers and the template of the first release."""
    folder = shutil.copytree(ROOT / "tests" / "released_plugin", tmp_path / "released")
    for file in folder.rglob("*.frozen"):
        file.rename(file.with_suffix(""))
    return folder


def assert_runs_like_the_present_template(run, project, template):
    """Whose models the tests below compare with closed forms."""
    old, new = (run(folder / "case.prm", "Time/End time = 5e-4") for folder in (project, template))
    assert old.summary["parcels"]["present"] == 250
    assert_tables_agree(old.folder, new.folder, 1e-12)


def test_a_binary_of_the_first_release_loads(run, released, template):
    project = released / "plugin_template"
    (project / "build").mkdir()
    sources = "".join(file.read_text() for file in sorted(project.glob("*.cc")))
    compile_library(sources, project / "build" / "libmy_models.so", f"-I{released}/include", "-fno-rtti")
    assert_runs_like_the_present_template(run, project, template)


@pytest.mark.long
def test_the_template_of_the_first_release_builds_and_runs(run, released, prefix, template):
    project = released / "plugin_template"
    call("cmake", "-S", project, "-B", project / "build", f"-DCMAKE_PREFIX_PATH={prefix}",
         "-DCMAKE_CXX_FLAGS=-Wall -Wextra -Wpedantic -Werror")
    call("cmake", "--build", project / "build")
    assert_runs_like_the_present_template(run, project, template)


def test_built_in_models_see_nothing_of_the_solver():
    """Beyond the public headers they include only arithmetic, and the keys that several of them share."""
    allowed = ("simd", "transfer_terms", "rigid_rebound", "contact_keys", "viscosity_keys", "inlet_keys")
    files = [file for file in (ROOT / "source").rglob("*.cc") if "KHAMSIN_MODEL(" in file.read_text()]
    assert len(files) > 30 and {file.parent.name for file in files} == {"models"}
    assert [(file.name, header) for file in files
            for header in re.findall(r"#include <khamsin/internal/.*/(\w+)\.h>", file.read_text())
            if header not in allowed] == []


def test_drag_and_heat(run, plugins):
    case = box_with_parcels(run, "x,y,u,v,diameter,temperature", (0.5, 0.5, 10, 0, 1e-6, 400))
    end, = run(case, plugins, "Fluid/Frozen = true", "Particles/Drag model = slip", *steps(1e-5, 3),
               "Particles/Slip coefficient = 3", "Particles/Heat model = coated").particles(1)
    knudsen = VISCOSITY * np.sqrt(np.pi / (2 * DENSITY * PRESSURE)) / 1e-6
    relaxation_time = 2500 * 1e-12 / (18 * VISCOSITY) * (1 + 3 * knudsen)
    assert end["u"] == pytest.approx(10 * np.exp(-1e-5 / relaxation_time), rel=1e-10)
    resistance = 1e-6 / (2 * VISCOSITY * 1004.5 / 0.71) + 1e-4
    cooling_time = 2500 * 800 * 1e-6 / 6 * resistance
    assert end["temperature"] - TEMPERATURE == pytest.approx(
        (400 - TEMPERATURE) * np.exp(-1e-5 / cooling_time))


def test_force(run, plugins):
    """From rest in crossed fields, a particle follows a cycloid."""
    case = box_with_parcels(run, "x,y,u,v,diameter", (0.1, 0.2, 0, 0, 1e-4))
    keys = ("Force model = lorentz", f"Charge = {particle_mass(1e-4)}", "Electric field = 0, 0.8",
            "Magnetic field = 0, 0, 2")
    end, = run(case, plugins, *FREE_FLIGHT, *steps(1, 400), *(f"Particles/Force f/{key}" for key in keys)
               ).particles(1)
    assert (end["x"], end["y"]) == pytest.approx((0.1 + 0.2 * (2 - np.sin(2)), 0.2 + 0.2 * (1 - np.cos(2))),
                                                 abs=1e-5)


def test_a_force_of_the_fluid_has_a_reaction(run, plugins):
    case = box_with_parcels(run, "x,y,u,v,diameter,weight", (0.3, 0.5, 10, 0, 1e-4, 100))
    history = run(case, plugins, *FREE_FLIGHT[1:], "Mesh/Periodic = left : right", *steps(1e-3, 40),
                  "Coupling/Rescaling = exact", "Particles/Force f/Force model = linear drag").history
    start, end = history["particle_momentum_x"]
    assert end == pytest.approx(start * np.exp(-0.5 * DENSITY), rel=1e-4)
    assert history["fluid_momentum_x"][1] == pytest.approx(start - end, rel=1e-6)


def test_wall(run, plugins):
    case = box_with_parcels(run, "x,y,u,v,diameter", (0.2, 0.2, 4, -16, 1e-4), (0.5, 0.01, 0, -0.5, 1e-4))
    end = run(case, plugins, *FREE_FLIGHT, *steps(0.05, 3), "Boundary default/Rebound model = yielding")
    assert end.particles(1)[["x", "y", "u", "v"]].tolist() == [
        pytest.approx((0.4, 0.3, 4, 8)), pytest.approx((0.5, 0.015, 0, 0.5))]


def test_a_rebound_with_spin_and_its_erosion(run, plugins):
    """The sphere rolls off with 5/7 of its speed along the wall."""
    case = box_with_parcels(run, "x,y,u,v,diameter", (0.2, 0.2, 7, -16, 1e-4))
    results = run(case, plugins, *FREE_FLIGHT, *steps(0.025, 3), *(f"Boundary default/{key}" for key in (
        "Rebound model = gritty", "Least wall restitution = 1", "Erosion model = brittle",
        "Wear energy = 4e9")))
    end, = results.particles(1)
    assert (end["u"], end["v"], end["spin_z"]) == pytest.approx((5, 16, -5 / 5e-5))
    wall = results.table("wall_bottom")
    assert 0.025 * wall["erosion_rate"] @ wall["area"] == pytest.approx(
        particle_mass(1e-4) * 128 / 4e9, rel=1e-12, abs=0)


def test_random_rebounds_are_independent_and_the_same_on_any_ranks_and_after_a_restart(run, plugins):
    """Each parcel strikes the floor and then the ceiling, so its speed is the product of two draws."""
    n = 1000
    case = run.folder / "gritty.prm"
    rows = (((i + 0.5) / n, 0.01, 0, -1, 1e-4) for i in range(n))
    case.write_text(box_with_parcels(run, "x,y,u,v,diameter", *rows))
    settings = (plugins, *FREE_FLIGHT, *steps(2.05, 10), "Boundary default/Rebound model = gritty",
                "Checkpoint/Interval = 0.41", KEEP_ALL)
    whole = run_in(run.folder / "whole", *settings, case=case)
    speeds = -whole.particles(1)["v"]
    mean_square = 7 / 12  # of one draw; the same number drawn twice would give this as the mean
    assert speeds.mean() == pytest.approx(0.75**2, abs=3 * np.sqrt((mean_square**2 - 0.75**4) / n))
    assert speeds.std() == pytest.approx(np.sqrt(mean_square**2 - 0.75**4), rel=0.07)
    again = resume(copy_with_checkpoints_until(0.5, whole.folder, run.folder / "again"), *settings, case=case,
                   ranks=2)
    assert -again.particles(1)["v"] == pytest.approx(speeds, rel=1e-13)


def test_a_rebound_sees_the_shape_the_place_and_the_time(run, plugins):
    case = box_with_parcels(run, "x,y,u,v,diameter", (0.2, 0.2, 1, -2, 1e-4))
    results = run(case, plugins, *FREE_FLIGHT, *steps(0.2, 3), "Boundary default/Rebound model = reaching",
                  "Cloud given/Shape = prism", "Cloud given/Edge ratios = 1, 1")
    end, = results.particles(1)
    assert (end["u"], end["v"]) == pytest.approx((0.1 + 0.3, np.sqrt(3) * np.cbrt(np.pi / 6)))
    assert "Shape" not in results.process.stderr


def test_a_contact_with_spin(run, plugins):
    """Equal spheres that stick share the normal velocity, and each gives up 1/7 of the sliding."""
    case = box_with_parcels(run, "x,y,z,u,v,diameter", (0.39, 0.4, 0.2, 4, 7, 0.01),
                            (0.44, 0.47, 0.2, 0, 0, 0.01))
    settings = (plugins, *FREE_FLIGHT, *steps(0.015, 2), "Collisions/Model = hard sphere")
    end = run(case, *settings, "Collisions/Contact model = tacky").particles(1)
    assert end[["u", "v", "spin_z"]].tolist() == [pytest.approx((2, 6, -500)), pytest.approx((2, 1, -500))]
    errors = run(case, *settings, "Collisions/Contact model = ghost", status=1).process.stderr
    assert "Collisions/Contact model" in errors and "end the approach" in errors


def test_viscosity(run, plugins):
    case = box_with_parcels(run, "x,y,u,v,diameter", (0.5, 0.5, 10, 0, 1e-6))
    settings = (plugins, "Fluid/Frozen = true", "Particles/Drag model = stokes", *steps(1e-5, 3),
                "Fluid/Viscosity model = fitted")
    end, = run(case, *settings, "Fluid/Viscosity law = 1e-7 * T").particles(1)
    assert end["u"] == pytest.approx(10 * np.exp(-1e-5 * 18e-7 * TEMPERATURE / 2500e-12), rel=1e-10)
    errors = run(case, *settings, "Fluid/Viscosity law = 100 - T", status=1).process.stderr
    assert "Fluid/Viscosity model" in errors and "finite and positive" in errors


def test_a_torque_and_a_model_whose_name_a_later_release_took(run, plugins):
    case = box_with_parcels(run, "x,y,u,v,spin_z,diameter", (0.5, 0.1, 0, 0, 100, 1e-4))
    end, = run(case, plugins, *FREE_FLIGHT, *steps(0.5, 2), "Particles/Force a/Force model = brake",
               "Particles/Force b/Force model = magnus").particles(1)
    assert (end["spin_z"], end["v"]) == pytest.approx((100 * np.exp(-0.5e8 * VISCOSITY / 2500), 1))
    errors = run(case, *steps(0.5, 2), "Particles/Magnus force = true",
                 "Particles/Force b/Force model = magnus", status=2).process.stderr
    assert "acts already" in errors


def test_restitution(run, plugins):
    case = box_with_parcels(run, "x,y,z,u,v,diameter", (0.4, 0.4, 0.2, 3, 0, 0.01),
                            (0.5, 0.4, 0.2, -1, 0, 0.01))
    end = run(case, plugins, *FREE_FLIGHT, *steps(0.05, 3), "Collisions/Model = hard sphere",
              "Collisions/Contact model = softening", "Collisions/Halving speed = 12").particles(1)
    assert end["u"] == pytest.approx([1 - 2 * 0.75, 1 + 2 * 0.75])


def test_kernel_and_output(run, plugins):
    """Before waves can act, the fluid holds the momentum J as J chi, with the energy (J chi)^2 / (2 rho)."""
    case = box_with_parcels(run, "x,y,u,v,diameter,temperature,weight", (0.45, 0.52, 10, 0, 1e-5, 300, 1e6),
                            (0.9, 0.1, 0, 0, 2e-5, 390, 1e6))
    row = run(case, plugins, *steps(1e-8, 1), "Particles/Heat model = none", "Fluid/Degree = 7",
              "Coupling/Kernel = wendland", "Coupling/Kernel scale factors = 2",
              "Coupling/Quadrature order = 31", "Output/Monitor m/Output model = energies",
              ranks=2).history[-1]
    integral, of_square = (quad(lambda s: 2 * np.pi * 0.25**2 * s * ((1 - s)**4 * (1 + 4 * s))**n, 0, 1)[0]
                           for n in (1, 2))
    energy = row["fluid_momentum_x"]**2 * of_square / integral**2 / (2 * DENSITY)
    assert row["monitor_m_fluid_kinetic"] == pytest.approx(energy, rel=2e-3, abs=0)
    assert row["monitor_m_mass"] == pytest.approx(9e6 * particle_mass(1e-5), rel=1e-13)
    assert row["monitor_m_temperature"] == pytest.approx(380, rel=1e-13)


def test_boundary(run, plugins):
    """Supersonic flow carries the hot spots along unchanged."""
    line = run(SUPERSONIC_CHANNEL, plugins, "Boundary left/Boundary model = hot spots",
               "Boundary left/Amplitude = 0.2", "Time/End time = 2e-3").line("axis", 2e-3)
    exact = 300 * (1 + 0.2 * np.sin(2 * np.pi * 1000 * (2e-3 - line["x"] / 1000)))
    assert line["temperature"] == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize("model, key", [("hot fluid", "Hot above = 329"),
                                        ("formula", "Needed level = 5 * (temperature > 329)")])
def test_adaptation(run, plugins, model, key):
    """A smooth warm band, which no built-in criterion would refine, drifts through a periodic box."""
    results = run(BOX, plugins, "Mesh/Cells = 16, 1", "Mesh/Periodic = left : right", "Time/End time = 2e-3",
                  "Initial state/Density =", "Initial state/Temperature = 300 + 30 * cos(2 * pi * (x - 0.2))",
                  "Initial state/Velocity = 200, 0", "Output/Fluid series = true",
                  "Mesh/Adaptation/Levels = 2", f"Mesh/Adaptation/Adaptation model = {model}",
                  f"Mesh/Adaptation/{key}")
    for cells in all_outputs(results):
        peak = 0.2 + 200 * cells.time
        assert cells.levels_at(peak - 0.04) == cells.levels_at(peak + 0.04) == {2}
        assert cells.levels_at((peak + 0.5) % 1) == {0}


def test_injector(run, plugins):
    case = box_with_injector("set Mass flux = 1e-3\nset Velocity = 2, 0\nset Parcels per second = 1e4")
    results = run(case, plugins, *FREE_FLIGHT, *steps(0.1, 2), "Injector feed/Injector model = jet",
                  "Injector feed/Jet centre = 0.5", "Injector feed/Jet width = 0.2", ranks=2)
    mass = 0.1 * 1e-3 * 0.2 * np.sqrt(2 * np.pi) * erf(0.5 / 0.2 / np.sqrt(2))
    assert results.history["particle_mass"][-1] == pytest.approx(mass, rel=1e-9)
    parcels = results.particles(1)
    assert parcels["u"] == pytest.approx(2 * np.exp(-0.5 * ((parcels["y"] - 0.5) / 0.2)**2))
    share_in_core = np.mean(np.abs(parcels["y"] - 0.5) < 0.2)
    assert share_in_core == pytest.approx(erf(0.5**0.5) / erf(2.5 * 0.5**0.5), abs=5e-3)

    halved = run(case, plugins, *FREE_FLIGHT, *steps(0.1, 2), "Injector feed/Injector model = halving")
    assert (halved.particles(1)["diameter"] == 5e-5).all()
    assert halved.history["particle_mass"][-1] == pytest.approx(1e-4, rel=1e-12)


@pytest.mark.parametrize("setting, status, words", [
    ("Particles/Drag model = naive", 1, "zero slip"),
    ("Particles/Drag model = throwing", 2, "no table"),
    ("Boundary default/Rebound model = leaky", 2, "into the wall"),
    ("Boundary default/Rebound model = sly", 2, "random_numbers"),
    ("Boundary default/Erosion model = growing", 2, "not negative"),
    ("Particles/Slip coefficient = -1", 2, "from 0 to 100"),
])
def test_a_models_fault_is_traced_to_its_key(run, plugins, setting, status, words):
    case = box_with_parcels(run, "x,y,u,v,diameter", (0.5, 0.1, 0, -5, 1e-3), (0.5, 0.5, 0, 0, 1e-3))
    errors = run(case, plugins, "Fluid/Frozen = true", *steps(0.1, 2), setting, status=status).process.stderr
    assert errors.count("Error:") == 1 and setting.partition(" =")[0] in errors and words in errors


def test_libraries_that_cannot_serve_give_one_message(run, prefix, template, tmp_path):
    (tmp_path / "text.so").write_text("This is no library.\n" * 10)
    compile_library("int unrelated;", tmp_path / "other.so")
    shutil.copy(template / "build" / "libmy_models.so", tmp_path / "first.so")
    shutil.copy(tmp_path / "first.so", tmp_path / "second.so")
    source = (template / "kernel.cc").read_text()
    compile_library(source.replace('"wendland"', '"Gaussian"'), tmp_path / "taken.so", f"-I{prefix}/include")
    manifest = shutil.copytree(prefix / "include", tmp_path / "later") / "khamsin" / "plugin" / "manifest.h"
    manifest.write_text(manifest.read_text().replace(" interface_version = ", " interface_version = 9"))
    compile_library(source, tmp_path / "later.so", f"-I{tmp_path}/later")

    for names, words, ranks in [("missing.so", "There is no file", 2), ("text.so", "cannot be loaded", 1),
                                ("other.so", "not a Khamsin plugin", 1),
                                ("later.so", "incompatible release", 1),
                                ("taken.so", "Kernel named 'Gaussian'", 1),
                                ("first.so, first.so, second.so", "of that name already", 1)]:
        results = run(f"set Plugins = {names}\n{BOX}", "Time/End time = 0", status=2, ranks=ranks)
        message, = (line for line in results.process.stderr.splitlines() if "Error" in line)
        assert ".prm:1: Plugins: " in message and str(tmp_path / names.split()[-1]) in message
        assert words in message and not results.folder.exists()
