#pragma once

#include <khamsin/internal/mesh/coarse_mesh.h>

namespace khamsin::internal {

using BlockIndex = std::array<std::uint32_t, 3>;

/// The position of an entry in a block of `counts` entries, first axis fastest.
inline BlockIndex block_index(std::uint32_t entry, const BlockIndex &counts) {
  return {entry % counts[0], entry / counts[0] % counts[1], entry / counts[0] / counts[1]};
}

/// The ends of `n_cells` cells that fill [0, 1], each `growth` times as wide as the one before.
std::vector<double> geometric_spacing(unsigned n_cells, double growth);

/// Interpolates between the vertices of a cell.
Vector3 multilinear_point(unsigned dim, std::array<Vector3, 8> vertices, const Vector3 &reference);

} // namespace khamsin::internal
