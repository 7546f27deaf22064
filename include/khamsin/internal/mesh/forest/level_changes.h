#pragma once

#include <khamsin/internal/mesh/mesh.h>

namespace khamsin::internal {

/// Keeps a cell whose siblings do not all ask to be coarsened, or that a finer cell touches. deal.II would
/// let it go if the finer one is coarsened too, but only if the same rank owns both, so that the mesh would
/// depend on the partition.
void drop_impossible_changes(const Mesh &mesh, std::vector<LevelChange> &changes);

/// For p4est, of an owned cell of `mesh` or of its child or parent. See Mesh for `work` and `work_per_cell`.
unsigned inherited_weight(const Mesh &mesh, const std::vector<double> &work, double work_per_cell,
                          CellId cell);

} // namespace khamsin::internal
