#pragma once

#include <khamsin/internal/mesh/sources/mesh_import.h>
#include <khamsin/internal/mesh/sources/mesh_source.h>

namespace khamsin::internal {

/// A mesh from a file, read by the root rank.
MeshSource read_file_source(const Section &section, MeshSettings settings, const BoundaryNames &names);

} // namespace khamsin::internal
