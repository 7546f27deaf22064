#pragma once

#include <khamsin/internal/fluid/fluid_state.h>

namespace khamsin::internal {

/// Root mean squares over the nodes, each variable in units of its scale.
struct GasNorms {
  double density = 0;
  double momentum = 0;
  double energy = 0;

  double total() const { return std::sqrt(density * density + momentum * momentum + energy * energy); }
};

/// The size of each conserved variable in each cell: the means of density and total energy, and their
/// geometric mean for the momentum, which unlike the momentum itself is never zero.
class GasScales {
public:
  explicit GasScales(const DgSpace &space);

  void measure(const NodalField &conserved);

  /// The n_conserved scales of a batch.
  const Simd *batch(std::size_t batch) const { return &scales[batch * n_components]; }

  /// Of `change` times `cell_factors`, which go by batch and may be null. Collective.
  GasNorms norms(const NodalField &change, const Simd *cell_factors) const;

private:
  const DgSpace &space;
  unsigned n_components;
  std::vector<Simd> scales;
};

} // namespace khamsin::internal
