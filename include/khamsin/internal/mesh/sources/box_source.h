#pragma once

#include <khamsin/internal/mesh/mesh_settings.h>
#include <khamsin/internal/mesh/sources/mesh_source.h>

namespace khamsin::internal {

/// A box, which may be graded, perturbed and then curved by a formula.
MeshSource read_box_source(const Section &section, const MeshSettings &settings);

} // namespace khamsin::internal
