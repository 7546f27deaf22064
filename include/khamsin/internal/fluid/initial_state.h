#pragma once

#include <khamsin/internal/dg/nodal_field.h>
#include <khamsin/internal/fluid/state_formulas.h>

namespace khamsin::internal {

/// The subsection "Initial state": formulas, and perhaps a shock that runs into them along +x.
class InitialState {
public:
  InitialState(const Section &section, unsigned dim, const EquationOfState &gas);

  /// Boundaries ask for later times too. The shock stays where it started.
  FluidPoint at(const Vector3 &point, double time) const;
  bool depends_on_time() const { return formulas.depends_on_time(); }
  const StateFormulas &state_formulas() const { return formulas; }

  /// Sets the conserved variables of the owned cells, by sample_fluid(). Collective.
  void interpolate(const DgSpace &space, NodalField &conserved) const;

private:
  FluidPoint ahead_of_shock(const Vector3 &point, double time) const;
  FluidPoint behind_shock(const FluidPoint &ahead) const;

  EquationOfState gas;
  StateFormulas formulas;
  double shock_mach;
  double shock_position;
};

} // namespace khamsin::internal
