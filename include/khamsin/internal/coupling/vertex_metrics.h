#pragma once

#include <khamsin/internal/coupling/cell_rows.h>
#include <khamsin/internal/coupling/kernel_batch.h>
#include <khamsin/internal/coupling/projection_settings.h>
#include <khamsin/internal/coupling/symmetry_planes.h>

namespace khamsin::internal {

/// H = sqrt(J J^T), averaged over the cells at a vertex (Ching & Ihme 2021, section 3.5) as if they were all
/// of one level. A hanging vertex takes the mean of the corners of its edge or face. In 2D the zz entry is 1.
class VertexMetrics {
public:
  /// Collective among neighbours.
  VertexMetrics(SymmetryPlanes &planes, const ProjectionSettings &settings);

  /// With the settings' scale factors.
  Matrix3 of_jacobian(const Matrix3 &jacobian) const;
  /// At a vertex of an owned cell, for that cell's level.
  Matrix3 at(const VertexImages &images);

private:
  Matrix3 unaveraged(CellIndex cell, unsigned vertex);
  Matrix3 average(const VertexImages &images);
  Matrix3 at_corner(CellIndex cell, unsigned vertex);
  void exchange_corners();

  const Mesh &mesh;
  SymmetryPlanes &planes;
  std::array<double, 3> scale_factors;
  bool is_isotropic;
  CellRows<SymmetricMatrix<double>> own_metrics;  ///< by vertex; just one for an affine cell
  CellRows<SymmetricMatrix<double>> halo_corners; ///< by halo cell, if it has finer neighbours, and vertex
  VertexImages corner_images;
};

} // namespace khamsin::internal
