#pragma once

#include <khamsin/internal/mesh/sources/face_connection.h>

namespace khamsin::internal {

/// The translations and rotations that might take the faces `from` to the faces `to`, judged by centroids,
/// mean normals and outermost vertices. The translation comes first, then rotations by rising angle, and last
/// those that also slide along their axis.
std::vector<Isometry> propose_periodic_transforms(const CoarseMesh &mesh, const std::vector<CellFace> &from,
                                                  const std::vector<CellFace> &to);

} // namespace khamsin::internal
