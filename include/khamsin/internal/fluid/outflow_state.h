#pragma once

#include <khamsin/internal/dg/dg_space.h>
#include <khamsin/internal/fluid/flow_variables.h>

namespace khamsin::internal {

/// The outer state of an outflow without a pressure, on one face of a batch.
template <unsigned dim>
class OutflowFace {
public:
  OutflowFace(const DgSpace &space, std::size_t batch, unsigned face, const Vector3 &gravity);

  Conserved<dim> outer_state(const EquationOfState &gas, unsigned face_node, const Simd *conserved) const;

private:
  const DgSpace &space;
  std::size_t batch;
  unsigned face;
  /// By face node and node of the line behind it: times the densities they add up to the excess of the face's
  /// hydrostatic pressure over the line's mean. None without gravity.
  std::vector<Simd> heads;
};

} // namespace khamsin::internal
