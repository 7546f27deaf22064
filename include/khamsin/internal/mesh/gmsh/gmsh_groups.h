#pragma once

#include <khamsin/internal/mesh/gmsh/gmsh_cells.h>

// The physical groups of a Gmsh file: which make the fluid, and what becomes of those that are no boundary.

namespace khamsin::internal {

/// The value of a key that lists groups.
struct GroupChoice {
  std::vector<std::string> names;
  Origin origin;
};

/// Drops the elements that are in none of the chosen regions. Throws InputError for a name that is no region.
void keep_regions(GmshModel &model, const GroupChoice &chosen);

/// Adds to `imported` the groups without a face in it, and warnings of all that the cells do not show.
/// `stray_faces` follow the model's face groups.
void survey_groups(const GmshModel &model, const std::vector<StrayFaces> &stray_faces,
                   ImportedCells &imported);

/// Of a mesh that has been connected and has no periodic faces yet. Throws InputError for an interface that
/// has no interior face.
FileGroups list_file_groups(const CoarseMesh &mesh, const ImportedCells &imported,
                            const GroupChoice &interfaces);

} // namespace khamsin::internal
