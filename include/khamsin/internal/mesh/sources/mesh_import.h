#pragma once

#include <khamsin/internal/mesh/gmsh/gmsh_groups.h>
#include <khamsin/internal/mesh/mesh_settings.h>

// What the meshes that another library reads or generates have in common.

namespace khamsin::internal {

/// Pairs of a group's own name or number and the name that the case gives it.
struct BoundaryNames {
  std::vector<std::array<std::string, 2>> pairs;
  Origin origin;
};

BoundaryNames read_boundary_names(const Section &section);

/// Runs `import` on the root rank, and gives every rank the cells whose bytes it returns. Collective.
ImportedCells import_on_root(const Communicator &communicator, const std::function<std::string()> &import);

/// Throws InputError for a name that is no group's.
void rename_boundaries(ImportedCells &imported, const BoundaryNames &names);

/// Connects and orients the cells, names their boundaries and joins the periodic ones. Messages point to
/// settings.origin. Does not communicate; throws InputError.
CoarseMesh mesh_of_cells(ImportedCells cells, const MeshSettings &settings, unsigned default_order,
                         const GroupChoice &interfaces = {});

} // namespace khamsin::internal
