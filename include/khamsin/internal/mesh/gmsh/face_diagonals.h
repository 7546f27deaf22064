#pragma once

#include <khamsin/internal/mesh/gmsh/element_pieces.h>
#include <khamsin/internal/mesh/gmsh/gmsh_model.h>

namespace khamsin::internal {

/// By block and element, the diagonals with which split_element() gives a conforming mesh. Without pyramids
/// there are none.
std::vector<std::vector<FaceDiagonals>> choose_diagonals(const GmshModel &model);

} // namespace khamsin::internal
