#pragma once

#include <khamsin/internal/mesh/sources/mesh_import.h>
#include <khamsin/internal/mesh/sources/mesh_source.h>

namespace khamsin::internal {

/// A mesh from deal.II's GridGenerator, made by the root rank.
MeshSource read_generator_source(const Section &section, const MeshSettings &settings,
                                 const BoundaryNames &names);

} // namespace khamsin::internal
