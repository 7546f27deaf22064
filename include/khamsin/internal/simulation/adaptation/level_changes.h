#pragma once

#include <khamsin/internal/mesh/mesh.h>

namespace khamsin::internal {

/// Changes that the forest can make just as they are, so that their outcome is known beforehand.
struct LevelChanges {
  std::vector<LevelChange> by_cell;
  /// Of all ranks.
  std::uint64_t n_added = 0, n_removed = 0;
};

/// Takes each owned cell one level towards `wanted`, as far as families go together and touching cells stay
/// within one level. Collective.
LevelChanges balanced_changes(const Mesh &mesh, const std::vector<unsigned> &wanted);

} // namespace khamsin::internal
