#pragma once

#include <khamsin/internal/input/section.h>
#include <khamsin/internal/mesh/coarse_mesh.h>

namespace khamsin::internal {

class Communicator;

/// Builds the mesh; collective. Throws InputError, on all ranks alike.
/// `fluid_degree` is the default geometric order of generated curved meshes.
using MeshSource = std::function<CoarseMesh(const Communicator &communicator, unsigned fluid_degree)>;

/// Reads the subsection "Mesh".
MeshSource read_mesh_source(const Section &section, unsigned dim);

} // namespace khamsin::internal
