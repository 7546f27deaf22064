#pragma once

#include <khamsin/internal/dg/nodal_field.h>
#include <khamsin/internal/fluid/fluid_settings.h>

namespace khamsin::internal {

/// The user's formulas for sources of mass, momentum and energy, at the nodes.
class SourceTerms {
public:
  /// Collective. Throws InputError for a value that is not finite, as does set_time().
  SourceTerms(const DgSpace &space, SourceFormulas given);

  /// Collective if a formula depends on time.
  void set_time(double time);

  /// Adds to a batch's J du/dt.
  void add(std::size_t batch, Simd *rate) const;

private:
  void evaluate(const Formula &formula, unsigned first_component, unsigned n_components, double time);

  const DgSpace &space;
  SourceFormulas formulas;
  std::optional<double> evaluated_time;
  NodalField values;                           ///< times the Jacobian
  std::vector<std::vector<Vector3>> positions; ///< by cell and node; kept only if a formula depends on time
};

} // namespace khamsin::internal
