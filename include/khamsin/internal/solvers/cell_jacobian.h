#pragma once

#include <khamsin/internal/fluid/fluid_operator.h>
#include <khamsin/internal/solvers/cell_colours.h>
#include <khamsin/internal/solvers/gas_scales.h>

namespace khamsin::internal {

/// How a cell's rate depends on one neighbour. Few pairs of nodes are coupled, so only those are stored.
struct CellCoupling {
  struct NodePair {
    std::uint16_t row, column; ///< the first unknown of the cell's node, and of the neighbour's
  };
  CellIndex neighbour;
  unsigned face;   ///< the first of the cell's that leads there
  double strength; ///< the Frobenius norm of the values; 0 if that is not finite
  std::vector<NodePair> pairs;
  std::vector<float> values; ///< for each pair a square of the conserved variables, by columns
};

/// The derivative of -du/dt in blocks of cells, for preconditioners: with the shock capturing held fixed,
/// without the couplings between ranks, and in single precision. The variables are in units of GasScales, and
/// each cell's rows in units of its wave rate. A cell's unknowns go by node, then by variable.
class CellJacobian {
public:
  /// Collective.
  explicit CellJacobian(const DgSpace &space);

  const DgSpace &space() const { return dg_space; }
  unsigned block_size() const { return size; }
  /// Of du/dt, in one call of assemble().
  unsigned n_evaluations() const { return colours.count * size; }

  /// By finite differences from `rate`, which belongs to `state`. Collective.
  void assemble(FluidOperator &fluid, const FluidState &state, double time, const NodalField &rate,
                const GasScales &scales);

  /// By columns.
  const float *diagonal(CellIndex cell) const { return &diagonals[std::size_t{cell} * size * size]; }
  /// One for each owned face neighbour, of any level, other than the cell itself.
  const std::vector<CellCoupling> &couplings(CellIndex cell) const { return cell_couplings[cell]; }
  const CellCoupling &coupling(CellIndex cell, CellIndex neighbour) const;

private:
  void take_differences(std::size_t batch, const Simd *rate, const Simd *scales, const Simd &unit);
  void record_node(CellIndex cell, unsigned colour, unsigned first_column);

  const DgSpace &dg_space;
  unsigned n_variables;
  unsigned size;
  CellColours colours;
  std::vector<float> diagonals;
  std::vector<std::vector<CellCoupling>> cell_couplings;
  FluidState disturbed;
  std::vector<NodalField> disturbed_rates; ///< for each variable of one node
  std::vector<Simd> batch_changes;         ///< the columns of that node, in one batch
  std::vector<Simd> largest_changes;       ///< among them, by the rows' node
};

} // namespace khamsin::internal
