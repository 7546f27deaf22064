#pragma once

#include <khamsin/internal/coupling/known_rescaling.h>
#include <khamsin/internal/mesh/mesh.h>
#include <khamsin/internal/output/saved_state.h>

// The fitted rescaling in checkpoints and through changes of mesh. Both functions are collective.

namespace khamsin::internal {

void add_rescaling_datasets(KnownRescaling rescaling, const Mesh &mesh, std::vector<Dataset> &datasets);

/// The result points into `coefficients`.
KnownRescaling restore_rescaling(const SavedState &saved, const Mesh &mesh,
                                 std::vector<double> &coefficients);

} // namespace khamsin::internal
