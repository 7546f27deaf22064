#pragma once

#include <khamsin/internal/coupling/target_points.h>
#include <khamsin/internal/dg/nodal_field.h>

namespace khamsin::internal {

/// Tests one cell's sources against the basis and adds them, over the nodes' volumes, to a field.
class NodalDeposit {
public:
  NodalDeposit(const DgSpace &space, const Quadrature &rule);

  /// For the deposits that follow.
  void start(unsigned new_n_components, SparseNodalField &new_density);

  /// A point source in the cell that finish_points() will name.
  void add_point(const Vector3 &reference, const double *strengths);
  void finish_points(CellIndex cell);

  /// A source per unit volume at the Gauss points, by line and component, of the cell that
  /// finish_gauss_values() will name.
  void test_gauss_values(const TargetPoints &points, const std::vector<Simd> &values);
  void finish_gauss_values(CellIndex cell);

  /// Moves what has been tested into a message, for the cell's owner to finish.
  void pack_moments(std::vector<double> &message);
  /// Returns the end of the record.
  const double *unpack_moments(const double *record);

private:
  template <unsigned n_nodes>
  void test_segment(const TargetPoints &points, unsigned segment, const Simd *values);
  /// Calls visit(moment, number of lanes that are nodes).
  template <typename Visitor>
  void for_each_moment_batch(const Visitor &visit);
  void add_moments_to_field(CellIndex cell, double factor);

  const DgSpace &space;
  std::size_t batches_per_line; ///< of nodes
  Table basis_at_points;
  std::vector<Simd> basis_by_point;  ///< by batch of nodes, then padded point
  std::vector<Simd> basis_monomials; ///< by batch of nodes, then power
  std::vector<double> inverse_weights;

  unsigned n_components = 0;
  SparseNodalField *density = nullptr;
  bool has_points = false;
  std::vector<Simd> moments; ///< by batch of nodes along the first axis, line of nodes and component
  std::vector<Simd> partly_tested[2];
};

} // namespace khamsin::internal
