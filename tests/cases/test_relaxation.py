import numpy as np
import pytest

from running import PRM, REFERENCE, read_table
from scoring import close


@pytest.mark.parametrize("ranks", [1, 3])
def test_uniform_relaxation(run, ranks):
    history = run(PRM / "relaxation.prm", ranks=ranks).history
    slip = (history["fluid_momentum_x"] / history["fluid_mass"]
            - history["particle_momentum_x"] / history["particle_mass"])
    tau = 2500 * 10e-6**2 / (18 * 1.8e-5)
    assert len(history) >= 5
    case = "relaxation" if ranks == 1 else None
    close(case, "slip", slip, 20 * np.exp(-1.5 * history["time"] / tau), 0.002)
    momentum = history["fluid_momentum_x"] + history["particle_momentum_x"]
    close(case, "total momentum", momentum, momentum[0], 1e-12)
    energy = history["fluid_energy"] + history["particle_kinetic_energy"] + history["particle_thermal_energy"]
    close(case, "total energy", energy, energy[0], 1e-8)


def test_relaxation_zone(run):
    results = run(PRM / "relaxation_zone.prm")
    reference = read_table(REFERENCE / "relaxation_zone.csv")
    line = results.line("centre", 8e-3)
    close("relaxation_zone", "gas velocity, temperature and pressure",
          [line[name] for name in ("velocity_x", "temperature", "pressure")],
          [reference[name] for name in ("velocity", "temperature", "pressure")], 0.005)
    parcels = results.particles(4)
    for column, name in [("u", "particle_velocity"), ("temperature", "particle_temperature")]:
        expected = np.interp(parcels["x"], reference["distance"], reference[name])
        close("relaxation_zone", name.replace("_", " "), parcels[column], expected, 0.005)


def test_parameters_file_repeats_the_run(run):
    first = run(PRM / "relaxation.prm", "Time/End time = 1e-4", "Cloud dust/Placement = random", "Seed = 5")
    second = run(first.folder / "parameters.prm")
    for name in ("history.csv", "particles_0001.csv"):
        assert (first.folder / name).read_text() == (second.folder / name).read_text()
