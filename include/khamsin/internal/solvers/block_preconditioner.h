#pragma once

#include <khamsin/internal/solvers/cell_jacobian.h>

namespace khamsin::internal {

/// Approximates the inverse of a CellJacobian plus a shift of its diagonal. No call communicates.
class BlockPreconditioner {
public:
  virtual ~BlockPreconditioner() = default;

  /// One shift for each owned cell.
  virtual void factorise(const double *shifts) = 0;
  /// In place, on values laid out like a NodalField. Spare lanes stay as they are.
  virtual void apply(Simd *values) = 0;
};

// `jacobian` must outlive the result.
std::unique_ptr<BlockPreconditioner> make_line_gauss_seidel(const CellJacobian &jacobian);
std::unique_ptr<BlockPreconditioner> make_block_gauss_seidel(const CellJacobian &jacobian);

/// The owned cells in chains of neighbours that are strongly coupled both ways, such as the stacks of thin
/// cells at a wall. The chains follow each other downstream, as far as the flow has a direction.
using CellLines = std::vector<std::vector<CellIndex>>;
CellLines find_cell_lines(const CellJacobian &jacobian);

} // namespace khamsin::internal
