#pragma once

#include <khamsin/internal/coupling/vertex_metrics.h>

namespace khamsin::internal {

/// The size and direction of kernels in the cells that have been added: VertexMetrics, interpolated. Next to
/// a jump in level a factor, interpolated too, leads from one level's size to the other's, and the kernel's
/// centre drifts off its parcel, so that a uniform cloud still gives a uniform source. docs/coupling.md
/// derives both.
class KernelMetric {
public:
  /// Collective among neighbours.
  KernelMetric(SymmetryPlanes &planes, const ProjectionSettings &settings);

  /// `around` is by vertex.
  void add_host(CellIndex host, std::span<const VertexImages> around);

  /// Whether a cell of another level touches the host.
  bool is_at_jump(CellIndex host) const { return !ramps[host].empty(); }
  /// H, and the way from the parcel to the kernel's centre.
  std::pair<Matrix3, Vector3> at(CellIndex host, const Vector3 &reference) const;

  /// Fills all of `kernels` but the strengths. Returns the factor that makes the shape integrate to 1.
  Simd place(CellIndex host, const Vector3Of<Simd> &position, const Vector3Of<Simd> &reference,
             KernelBatch &kernels) const;
  Simd normalisation(const Matrix3Of<Simd> &axes) const { return 1. / (shape_integral * determinant(axes)); }

private:
  /// Multilinear terms are those of 1, x, y, xy, z, ...
  struct Ramp {
    std::array<double, 8> terms;
    Matrix3 to_drift; ///< takes the factor's slopes in the reference cell to the drift in units of H
  };
  template <unsigned dim>
  Simd place_in(CellIndex host, const Vector3Of<Simd> &position, const Vector3Of<Simd> &reference,
                KernelBatch &kernels) const;
  template <unsigned dim, typename Number>
  SymmetricMatrix<Number> interpolate(CellIndex host, const Vector3Of<Number> &reference) const;
  template <typename Number>
  Vector3Of<Number> apply_ramp(CellIndex host, const Vector3Of<Number> &reference,
                               SymmetricMatrix<Number> &axes) const;

  const Mesh &mesh;
  VertexMetrics vertex_metrics;
  double shape_integral = 0; ///< over the unit ball
  double drift_factor = 0;
  double size_at_jump; ///< of the coarser level's kernels
  CellRows<SymmetricMatrix<double>> multilinear_terms;
  CellRows<Ramp> ramps;
};

} // namespace khamsin::internal
