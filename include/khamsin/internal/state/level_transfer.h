#pragma once

#include <khamsin/internal/dg/nodal_field.h>
#include <khamsin/internal/state/state_list.h>

namespace khamsin::internal {

/// Takes a field's polynomials from a cell to its children or back, keeping the integral, and a constant as
/// it is. It interpolates or projects J u, and relies on a child's J being the restriction of its parent's.
/// Values of the cells that no longer exist are laid out as [node][component].
class LevelTransfer {
public:
  LevelTransfer(const DgSpace &space, NodalField &field, FieldRule rule);

  /// The children are the cells from `first_child` on.
  void refine(const double *parent, CellIndex first_child);
  /// `children` holds one after the other.
  void coarsen(const double *children, CellIndex parent);

private:
  using Halves = std::array<Table, 2>;

  /// Adds to `to` the tensor product of one of `halves` along each axis, applied to `from`.
  void add_product(const Halves &halves, unsigned child, const double *from, double *to, unsigned n_columns);
  void read_jacobians(CellIndex cell, double *jacobians) const;
  /// Sets `mean` and `deviations`, which are multiplied by J.
  void take_source(std::span<const double> values, const std::vector<double> &jacobians);
  /// From `results`, which are deviations multiplied by J.
  void write(std::span<const double> source, const std::vector<double> &jacobians, CellIndex first_cell);
  /// The share of `results` that keeps density and internal energy above half the least of the source.
  double admissible_share(std::span<const double> source) const;

  const DgSpace &space;
  NodalField &field;
  FieldRule rule;
  std::size_t n_nodes, n_components, n_children;
  Halves interpolation, projection;
  std::vector<double> parent_jacobians, child_jacobians, mean, deviations, results;
  std::array<std::vector<double>, 2> scratch;
};

} // namespace khamsin::internal
