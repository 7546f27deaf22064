"""Sod's tube between walls, for tests that add the equations and the scheme."""
SOD_TUBE = """
subsection Mesh
  set Lower corner = 0, 0
  set Upper corner = 1, 0.01
  set Cells = 100, 1
end
subsection Fluid
  set Gas constant = 1
end
subsection Initial state
  set Density = x < 0.5 ? 1 : 0.125
  set Pressure = x < 0.5 ? 1 : 0.1
  set Velocity = 0, 0
end
subsection Boundary default
  set Type = slip wall
end
subsection Time
  set End time = 0.2
end
subsection Output
  set Fluid series = false
  subsection Line axis
    set From = 0, 0.004
    set To = 1, 0.004
    set Points = 501
  end
end
"""
