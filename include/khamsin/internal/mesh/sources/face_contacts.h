#pragma once

#include <khamsin/internal/mesh/sources/face_connection.h>

namespace khamsin::internal {

/// A boundary face that has a cell right behind its centre, where there should be solid or nothing.
struct FaceContact {
  enum class Kind {
    matching,     ///< a boundary face of that cell has the same vertices' positions
    non_matching, ///< it lies on a boundary face of that cell
    overlap       ///< it lies within that cell
  };
  CellFace own;
  CellFace other; ///< for an overlap, only the cell counts
  Kind kind;
};

/// At most one for each boundary face. With `among_all_cells` false, it looks only at cells that have a
/// boundary face, and so misses a part that lies deep within another.
std::vector<FaceContact> find_face_contacts(const CoarseMesh &mesh, bool among_all_cells);

} // namespace khamsin::internal
