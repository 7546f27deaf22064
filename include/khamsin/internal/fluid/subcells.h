#pragma once

#include <khamsin/internal/dg/dg_space.h>
#include <khamsin/internal/fluid/flow_variables.h>

namespace khamsin::internal {

/// Captures shocks by finite volumes on the nodes' subcells, which share the fluxes through the cell's faces
/// with the DG scheme (Hennemann et al. 2021, J. Comput. Phys. 426).
///
/// With the blending a, a subcell face gains a times the dissipation of the HLL flux, while only the share
/// a^2 of the DG flux gives way to the two nearest nodes' central flux. That keeps weak shocks sharp, and
/// takes strong ones to first order.
template <unsigned dim>
class Subcells {
public:
  Subcells(const DgSpace &space, const EquationOfState &gas);

  /// `rate` holds the split form's volume terms. By `enthalpy_share` the jump in total enthalpy is damped in
  /// place of that in energy, which halves the entropy waves behind a slow shock.
  void blend(const BatchMetric &metric, const Simd *conserved, const Primitive<dim> *nodes,
             const Simd &blending, const Simd &enthalpy_share, Simd *rate);

private:
  template <bool is_affine>
  void add_fluxes(BatchMetric metric, const Simd *conserved, const Primitive<dim> *nodes, Simd blending,
                  Simd enthalpy_share, Simd *rate) const;

  const DgSpace &space;
  EquationOfState gas;
  Table telescope; ///< takes the nodes' area vectors to each subcell face's, less the first node's
  std::vector<double> dissipation_shares; ///< by subcell face
  std::vector<Simd> sound_speeds;         ///< by node
};

} // namespace khamsin::internal
