#pragma once

#include <khamsin/internal/mesh/forest/cell_id.h>
#include <khamsin/internal/mesh/mesh_settings.h>

namespace khamsin::internal {

/// A host program's triangulation, as the mesh of a Run. It is read while the Run is constructed.
struct HostMesh {
  unsigned dim;
  /// Also gives some of the cells that are finer than the base mesh; together the ranks give all. Collective.
  std::function<CoarseMesh(const MeshSettings &settings, unsigned fluid_degree, std::vector<CellId> &finer)>
      make;
};

/// Refuses the keys of "Mesh" that describe cells. `owner` names what takes them from a triangulation.
void reject_mesh_source(const Section &mesh, const std::string &owner);

} // namespace khamsin::internal
