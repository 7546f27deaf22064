#pragma once

#include <khamsin/internal/mesh/nodal_field.h>

#include <optional>

namespace khamsin::internal {

/// The curl of the polynomial through the velocities at a cell's nodes.
class Vorticity {
public:
  explicit Vorticity(const DgSpace &space);

  /// In 2D there is only the z component.
  static constexpr unsigned n_components(unsigned dim) { return dim == 3 ? 3 : 1; }

  /// `conserved` must outlive the calls of in_cell().
  void prepare(const NodalField &conserved);

  /// At the cell's nodes, laid out as NodalField::cell() returns it. Computed a batch at a time on demand, so
  /// cells are best visited in order.
  const double *in_cell(CellIndex cell);

private:
  template <unsigned dim>
  void compute(std::size_t batch);

  const DgSpace &space;
  Table derivative;
  const NodalField *state = nullptr;
  std::optional<std::size_t> computed_batch;
  std::vector<Vector3Of<Simd>> velocities;
  std::vector<Simd> curls;
};

} // namespace khamsin::internal
