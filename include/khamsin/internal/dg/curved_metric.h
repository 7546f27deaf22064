#pragma once

#include <khamsin/internal/base/simd.h>
#include <khamsin/internal/mesh/mesh.h>

#include <optional>

namespace khamsin::internal {

/// Computes the metric terms of curved cells at the tensor grid of some points, a batch at a time.
class CurvedMetric {
public:
  CurvedMetric(const Mesh &mesh, const std::vector<double> &points);

  /// Writes, by node, the area vectors of the axes and then the Jacobian determinant.
  void evaluate(const std::array<CellIndex, simd_width> &cells, Simd *metric);

private:
  using Field = std::vector<Vector3Of<Simd>>;

  void load_positions(unsigned lane, CellIndex cell);
  void differentiate(unsigned axis, const Field &field, Field &result) const;
  void evaluate_from_positions(Simd *metric);
  const Table &restriction(CellId cell, unsigned axis);
  void restrict_along(unsigned axis, const std::array<CellIndex, simd_width> &cells, Simd *metric);

  const Mesh &mesh;
  const std::vector<double> &points;
  std::size_t n_nodes;
  std::size_t n_terms;
  Table derivative;
  std::vector<Table> restrictions; ///< to the intervals of all levels, numbered as a heap; filled on demand
  std::optional<CellId> sampled_base;
  std::vector<Vector3> sampled_offsets;
  Field positions, first_slopes, second_slopes;
  std::array<Field, 3> tangents;
  std::vector<Simd> matrix, line;
};

} // namespace khamsin::internal
