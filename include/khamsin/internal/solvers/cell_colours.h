#pragma once

#include <khamsin/internal/dg/dg_space.h>

namespace khamsin::internal {

/// Colours under which an owned cell and its owned face neighbours differ from each other, and from its face
/// neighbours on other ranks. So all cells of a colour can be disturbed at once, and their effects told
/// apart.
struct CellColours {
  /// Collective.
  explicit CellColours(const DgSpace &space);

  std::vector<Simd> by_batch; ///< negative in spare lanes
  unsigned count = 0;         ///< on all ranks together

  unsigned of(CellIndex cell) const { return static_cast<unsigned>(lanes(by_batch.data())[cell]); }
};

} // namespace khamsin::internal
