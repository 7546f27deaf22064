#pragma once

#include <khamsin/internal/mesh/mesh_settings.h>
#include <khamsin/internal/mesh/sources/mesh_source.h>

namespace khamsin::internal {

enum class Body { cylinder, sphere };

/// The space around a body centred at the origin, for a flow along +x.
MeshSource read_body_source(const Section &section, const MeshSettings &settings, Body body);

} // namespace khamsin::internal
