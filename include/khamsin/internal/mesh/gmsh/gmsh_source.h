#pragma once

#include <khamsin/internal/mesh/mesh_settings.h>
#include <khamsin/internal/mesh/sources/mesh_source.h>

namespace khamsin::internal {

/// A mesh from a Gmsh file, read by the root rank.
MeshSource read_gmsh_source(const Section &section, const MeshSettings &settings);

} // namespace khamsin::internal
