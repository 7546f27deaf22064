#pragma once

#include <khamsin/internal/mesh/gmsh_model.h>
#include <khamsin/internal/mesh/imported_cells.h>

namespace khamsin::internal {

/// Right-handed cells with exactly the elements' shapes. Unless all elements are quadrilaterals or hexahedra,
/// all are split. Throws InputError for elements that cannot be.
ImportedCells cells_of_elements(const GmshModel &model, const Origin &origin);

} // namespace khamsin::internal
