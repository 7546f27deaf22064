#pragma once

#include <khamsin/internal/coupling/kernel_links.h>
#include <khamsin/internal/coupling/kernel_metric.h>

namespace khamsin::internal {

/// All that the integrals of a host's kernels depend on, if it and its targets are affine and of one level.
/// It is in the host's reference coordinates and rounded to 2e-10, so congruent hosts have equal ones. What
/// is computed from it alone is the same to the bit whichever of them parcels reach first.
class StraightNeighbourhood {
public:
  /// False near curved cells.
  bool describe(const KernelLinks &links, const KernelMetric &metric, CellIndex host);

  std::vector<CellGeometry> targets() const;
  /// Fills all of `kernels` but the strengths.
  void place(const Vector3Of<Simd> &reference, KernelBatch &kernels) const;

  bool operator<(const StraightNeighbourhood &other) const { return numbers < other.numbers; }

private:
  void add(const Vector3 &vector);
  void add(const Matrix3 &matrix);
  Vector3 read_vector(std::size_t &next) const;
  Matrix3 read_matrix(std::size_t &next) const;

  unsigned dim = 0;
  std::vector<double> numbers; ///< H at each vertex, then each target's axes and centre
};

} // namespace khamsin::internal
