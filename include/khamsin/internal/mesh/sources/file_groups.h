#pragma once

#include <khamsin/internal/mesh/sources/face_connection.h>

namespace khamsin::internal {

/// The boundary of the faces that are in no group, and the region of such cells.
inline constexpr const char *unnamed_group = "unnamed";

/// The faces of a physical group that have a cell on both sides.
struct InnerGroup {
  std::string name;
  std::vector<CellFace> faces; ///< each from one of its sides
  std::string regions;         ///< "'a' and 'b'", if a face has different regions on its sides
  bool is_interface = false;   ///< listed in Mesh/Interfaces
};

/// A physical group that holds no face of the mesh.
struct FacelessGroup {
  std::string name;
  std::string reason; ///< whole sentences, with the remedy
};

/// What a file names besides boundaries.
struct FileGroups {
  std::vector<InnerGroup> inner;
  std::vector<FacelessGroup> faceless;
};

/// The sentences to follow "The mesh has no boundary 'name'.": what the file's group of that name is instead,
/// or else the nearest of `choices`.
std::string explain_missing_boundary(const CoarseMesh &mesh, const std::string &name,
                                     const std::vector<std::string> &choices);

/// For messages: "'a', 'b' and 'c'", shortened if there are many.
std::string list_in_quotes(const std::vector<std::string> &names);
/// For messages: "1 face" or "2 faces".
std::string count_of_faces(std::size_t count);

} // namespace khamsin::internal
