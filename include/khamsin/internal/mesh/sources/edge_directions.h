#pragma once

#include <khamsin/internal/mesh/coarse_mesh.h>

// deal.II needs neighbours to agree on the direction of their common edges: in 2D always, and in 3D because
// it otherwise hands p4est an invalid connectivity.

namespace khamsin::internal {

/// For each cell of a connected mesh that has no periodic faces yet, the axes (one bit each) to reverse so
/// that all neighbours agree. In 3D some may still disagree, as in a ring with half a twist.
std::vector<unsigned> axes_to_reverse(const CoarseMesh &mesh);

struct StraightCells {
  std::vector<Vector3> vertices;
  std::vector<std::array<std::uint32_t, 8>> cell_vertices;
};

/// The mesh, cut open where neighbours disagree: the cells there share no vertex with any other.
StraightCells cut_where_edges_disagree(const CoarseMesh &mesh);

} // namespace khamsin::internal
