#pragma once

#include <khamsin/internal/dg/nodal_field.h>
#include <khamsin/internal/fluid/gas.h>

namespace khamsin::internal {

/// The conserved variables at one point; in 2D the last is unused.
using ConservedPoint = std::array<double, n_conserved(3)>;

inline ConservedPoint conserved_at_node(const NodalField &state, CellIndex cell, unsigned node) {
  ConservedPoint values{};
  for (unsigned component = 0; component < state.n_components(); ++component)
    values[component] = state(cell, node, component);
  return values;
}

/// Density, the three components of velocity, pressure, temperature and Mach number.
using GridSample = std::array<double, 7>;

/// Evaluates the DG polynomial on a tensor grid of reference points. Between the nodes beside a shock it can
/// have a density or pressure below zero; such a point takes the state of the nearest node.
class GridSampler {
public:
  /// The grid's coordinates along each axis; in 2D the third are ignored.
  GridSampler(const DgSpace &space, const EquationOfState &gas,
              const std::array<std::span<const double>, 3> &grid);

  /// In an owned cell, first axis fastest.
  std::vector<GridSample> sample(const NodalField &state, CellIndex cell) const;

private:
  const DgSpace &space;
  EquationOfState gas;
  std::vector<Table> interpolation; ///< by axis
  std::vector<unsigned> nearest_nodes{0};
};

} // namespace khamsin::internal
