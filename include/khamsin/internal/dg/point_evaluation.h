#pragma once

#include <khamsin/internal/dg/dg_space.h>

namespace khamsin::internal {

/// Evaluates one cell's polynomials at a batch of points, one in each lane.
class PointEvaluation {
public:
  explicit PointEvaluation(const DgSpace &space);

  void set_points(const Vector3Of<Simd> &reference);

  /// `cell_values` is laid out as NodalField::cell() returns it.
  void evaluate(const double *cell_values, unsigned n_components, Simd *result) const {
    contraction(basis, cell_values, n_components, result);
  }

  using Basis = Simd[3][highest_degree + 1];

private:
  unsigned dim;
  std::vector<double> nodes;
  std::vector<double> normalisations;
  void (*contraction)(const Basis &, const double *, unsigned, Simd *);
  Basis basis{};
};

} // namespace khamsin::internal
