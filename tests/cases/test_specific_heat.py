"""A cold cloud warms in a box of hot gas, with a specific heat that depends on its temperature."""
import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

from running import PRM
from test_coupled import totals

GAS_HEAT, CONDUCTIVITY = 287 / 0.4, 1.8e-5 * 287 * 3.5 / 0.71
GAS_START, CLOUD_START, END_TIME = 1e5 / (287 * 0.25), 200, 1e-3
HOT_BOX = ["Initial state/Density = 0.25", "Initial state/Velocity = 0, 0, 0", "Mesh/Cells = 1, 1, 1",
           "Cloud dust/Parcels = 8", "Coupling/Kernel = delta", "Fluid/Degree = 1",
           f"Cloud dust/Temperature = {CLOUD_START}"]


def shomate(molar_mass, highest, a, b, c, d, e):
    def law(temperature):
        t = np.clip(temperature, 298, highest) / 1000
        return (a + b * t + c * t**2 + d * t**3 + e / t**2) / molar_mass
    return law


LAWS = {
    "silica": shomate(0.0600843, 847, -6.076591, 251.6755, -324.7964, 168.5604, 0.002548),
    "Hematite": shomate(0.159688, 950, 93.43834, 108.3577, -50.86447, 25.58683, -1.611330),
    "40 * sqrt(T)": lambda temperature: 40 * np.sqrt(max(temperature, 20)),
    "": lambda temperature: np.interp(temperature, (250, 500, 700), (400, 1200, 900)),
}


def warm(run, name, *settings):
    if not name:
        table = run.folder / "heat.csv"
        table.write_text("Temperature,specific_heat\n250,400\n500,1200\n700,900\n")
        settings += (f"Cloud dust/Specific heat table = {table}",)
    return run(PRM / "relaxation.prm", *HOT_BOX, f"Cloud dust/Specific heat = {name}", *settings)


def exact_temperature(law):
    def rates(_, temperatures):
        heating = 12 * CONDUCTIVITY / (2500 * 10e-6**2) * (temperatures[0] - temperatures[1])
        return -0.5 * heating / GAS_HEAT, heating / law(temperatures[1])
    return solve_ivp(rates, (0, END_TIME), (GAS_START, CLOUD_START), rtol=1e-11, atol=1e-9).y[1, -1]


@pytest.mark.parametrize("name", LAWS)
def test_cloud_follows_its_law_and_energy_is_conserved(run, name):
    results = warm(run, name, "Time/Time step = 5e-6")
    history, temperature = results.history, results.particles(4)["temperature"]
    assert temperature == pytest.approx(exact_temperature(LAWS[name]), rel=1e-4)
    integral = quad(LAWS[name], 0, temperature[0], points=(20, 250, 298, 500, 700, 847, 950))[0]
    per_mass = history["particle_thermal_energy"][-1] / history["particle_mass"][-1]
    assert per_mass == pytest.approx(integral, rel=2e-6)
    _, energy = totals(history)
    assert energy == pytest.approx(energy[0], rel=1e-13, abs=0)


@pytest.mark.long
def test_heating_is_second_order(run):
    name = "40 * sqrt(T)"
    errors = [warm(run, name, f"Time/Time step = {step}").particles(4)["temperature"][0]
              - exact_temperature(LAWS[name]) for step in (2.5e-5, 1.25e-5)]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("value, table, message", [
    ("silicon", None, "silica"),
    ("1000 - T", None, "Specific heat range"),
    ("-5", None, "above 0"),
    ("", None, "required"),
    ("800", "300,700", "not both"),
    ("", "300,700\n200,600", "heat.csv:3"),
    ("", "300,0", "must be positive"),
])
def test_bad_specific_heat_is_refused(run, value, table, message):
    settings = [f"Cloud dust/Specific heat = {value}"]
    if table:
        (run.folder / "heat.csv").write_text(f"temperature,specific_heat\n{table}\n")
        settings.append(f"Cloud dust/Specific heat table = {run.folder / 'heat.csv'}")
    assert message in run(PRM / "relaxation.prm", *settings, status=2).process.stderr
