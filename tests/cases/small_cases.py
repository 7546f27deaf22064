"""Pieces of small cases with closed-form solutions, for the tests of models."""
import numpy as np

DENSITY, PRESSURE, VISCOSITY = 1.2, 1e5, 1.8e-5
TEMPERATURE = PRESSURE / (287 * DENSITY)
MATERIAL = "set Material density = 2500\nset Specific heat = 800"

BOX = f"""
    subsection Mesh
      set Cells = 4, 4
    end
    subsection Fluid
      set Viscosity model = constant
      set Viscosity       = {VISCOSITY}
    end
    subsection Initial state
      set Density  = {DENSITY}
      set Pressure = {PRESSURE}
    end
    subsection Boundary default
      set Type = slip wall
    end
    subsection Output
      set Particle tables = true
      set Fluid series    = false
      set Particle series = false
    end
    """
FREE_FLIGHT = ("Fluid/Frozen = true", "Particles/Drag model = none", "Particles/Heat model = none")


def particle_mass(diameter):
    return 2500 * np.pi / 6 * diameter**3


def box_with_parcels(run, header, *rows):
    """A closed unit square of air at rest, with the given parcels."""
    table = run.folder / f"parcels_{run.count}.csv"
    table.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return BOX + f"subsection Cloud given\nset File = {table}\n{MATERIAL}\nend\n"


def box_with_injector(keys):
    feed = f"set Boundary = left\nset Diameter = 1e-4\n{MATERIAL}\n{keys}"
    return BOX + f"subsection Injector feed\n{feed}\nend\n"


def steps(end, count):
    return f"Time/End time = {end}", f"Time/Time step = {end / count}"


SUPERSONIC_CHANNEL = """
    subsection Mesh
      set Upper corner = 1, 0.1
      set Cells        = 16, 1
      set Periodic     = bottom : top
    end
    subsection Initial state
      set Temperature = 300
      set Velocity    = 1000, 0
      set Pressure    = 1e5
    end
    subsection Boundary left
      set Type = inflow
    end
    subsection Boundary right
      set Type = outflow
    end
    subsection Output
      subsection Line axis
        set From = 0, 0.05
        set To   = 1, 0.05
      end
    end
    """
