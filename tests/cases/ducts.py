"""Ducts that start from rest, for the tests of inlets and outlets, and their one-dimensional theory."""
import numpy as np
from scipy.optimize import brentq

GAMMA, R, CP = 1.4, 287, 1004.5
DENSITY, SOUND = 1e5 / (R * 300), np.sqrt(GAMMA * R * 300)

DUCT = """
subsection Mesh
  set Upper corner = 1, 0.1
  set Cells = 8, 1
end
subsection Initial state
  set Pressure = 1e5
  set Temperature = 300
end
subsection Boundary right
  set Type = outflow
  set Pressure = 1e5
end
subsection Boundary default
  set Type = slip wall
end
subsection Output
  set Fluid series = false
  subsection Line axis
    set From = 0, 0
    set To = 1, 0
    set Points = 201
  end
end
"""


def at(boundary, *settings):
    return [f"Boundary {boundary}/{setting}" for setting in settings]


def steady(method="implicit"):
    return ["Time/End time = 0", f"Time/Steady state/Method = {method}"]


def velocity_inlet(velocity, temperature=300):
    return at("left", "Type = velocity inlet", f"Velocity = {velocity}", f"Temperature = {temperature}")


def pressure_inlet(pressure, temperature=300):
    return at("left", "Type = total pressure inlet", f"Total pressure = {pressure}",
              f"Total temperature = {temperature}")


def mass_inlet(flow, temperature=300):
    return at("left", "Type = mass flow inlet", f"Mass flow = {flow}", f"Total temperature = {temperature}")


CLOSED = at("right", "Type = slip wall", "Pressure =")
WATER = ["Fluid/Equation of state = liquid"]
CONTRACTION = ["Mesh/Cells = 12, 1", "Mesh/Mapping = x, y * (0.75 + 0.25 * cos(pi * x))"]
NOZZLE = ["Mesh/Cells = 30, 1", "Mesh/Mapping = x, y * 0.1 * (1.5 + 0.5 * cos(2 * pi * x))"]
NOZZLE_THROAT = 0.01
SLIT = ["Mesh/Upper corner = 0.02, 1e-4", "Mesh/Cells = 10, 2", "Fluid/Equations = navier-stokes",
        "Fluid/Viscosity model = constant", "Fluid/Viscosity = 1.8e-5",
        *at("default", "Type = no-slip wall", "Wall temperature = 300"),
        "Output/Line axis/From = 0, 5e-5", "Output/Line axis/To = 0.02, 5e-5"]


def last_line(results):
    return results.line("axis", results.history["time"][-1])


def flow_in(results):
    return -results.history["boundary_left_mass_flow"][-1]


def flow_out(results):
    return results.history["boundary_right_mass_flow"][-1]


def heating(mach):
    """The total temperature over the static one."""
    return 1 + 0.2 * mach**2


def mass_flux(mach, total_pressure, total_temperature=300):
    return total_pressure * np.sqrt(GAMMA / (R * total_temperature)) * mach / heating(mach)**3


def mach_at(pressure_ratio):
    return np.sqrt(5 * (pressure_ratio**(2 / 7) - 1))


def mach_in(area_ratio, is_supersonic):
    return brentq(lambda mach: mass_flux(1, 1) / mass_flux(mach, 1) - area_ratio,
                  *((1, 9) if is_supersonic else (1e-3, 1)))


def nozzle_shock(pressure_ratio):
    """Where it stands, if the back pressure is this share of the total one."""
    def exit_pressure(x):
        square = mach_in(1.5 + 0.5 * np.cos(2 * np.pi * x), True)**2
        kept = (6 * square / (square + 5))**3.5 * (6 / (7 * square - 1))**2.5
        return kept / heating(mach_in(2 * kept, False))**3.5
    return brentq(lambda x: exit_pressure(x) - pressure_ratio, 0.51, 1)


def shock_position(line):
    steepest = np.argmax(np.diff(line["pressure"]))
    return line["x"][steepest:steepest + 2].mean()
