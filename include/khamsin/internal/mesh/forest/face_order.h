#pragma once

#include <khamsin/internal/mesh/forest/cell_id.h>

namespace khamsin::internal {

/// Sorts the boundary faces of cells of mixed levels, whose ids ascend level by level. The parts of a base
/// cell's face follow each other in Z-order, in the place of that face.
constexpr std::array<std::uint64_t, 3> boundary_face_order(CellId cell, unsigned face, unsigned dim) {
  const std::uint64_t in_base = position_of(cell) % (std::uint64_t{1} << (dim * level_of(cell)));
  return {base_of(cell, dim), face, in_base << (dim * (highest_level - level_of(cell)))};
}

} // namespace khamsin::internal
