#pragma once

#include <khamsin/internal/coupling/kernel_batch.h>
#include <khamsin/internal/coupling/projection_settings.h>
#include <khamsin/internal/coupling/symmetry_planes.h>

namespace khamsin::internal {

/// The size and direction of kernels in the owned cells: H = sqrt(J J^T), averaged over the cells at each
/// vertex and interpolated in between (Ching & Ihme 2021, section 3.5). In 2D its zz entry is 1.
class KernelMetric {
public:
  KernelMetric(const SymmetryPlanes &planes, const ProjectionSettings &settings);

  Matrix3 at(CellIndex cell, const Vector3 &reference) const { return interpolate(cell, reference).full(); }

  /// Fills all of `kernels` but the strengths. Returns the factor that makes the shape integrate to 1.
  Simd place(CellIndex host, const Vector3Of<Simd> &position, const Vector3Of<Simd> &reference,
             KernelBatch &kernels) const;

private:
  template <typename Number>
  SymmetricMatrix<Number> interpolate(CellIndex cell, const Vector3Of<Number> &reference) const {
    const unsigned n = n_vertices(mesh.dim());
    const SymmetricMatrix<double> *term = &multilinear_terms[std::size_t{cell} * n];
    const Number &x = reference[0], &y = reference[1];
    SymmetricMatrix<Number> result;
    for (unsigned e = 0; e < result.entries.size(); ++e) {
      const auto bilinear = [&](const SymmetricMatrix<double> *t) {
        return (t[0].entries[e] + x * t[1].entries[e]) + y * (t[2].entries[e] + x * t[3].entries[e]);
      };
      result.entries[e] = n == 4 ? bilinear(term) : bilinear(term) + reference[2] * bilinear(term + 4);
    }
    return result;
  }

  const Mesh &mesh;
  double shape_integral;                                  ///< over the unit ball
  std::vector<SymmetricMatrix<double>> multilinear_terms; ///< by cell, of 1, x, y, xy, z, ...
};

} // namespace khamsin::internal
