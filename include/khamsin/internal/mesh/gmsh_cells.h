#pragma once

#include <khamsin/internal/mesh/gmsh_model.h>
#include <khamsin/internal/mesh/imported_cells.h>

namespace khamsin::internal {

struct ImportSize {
  double n_cells = 0;
  unsigned order = 1;
};

/// Of what cells_of_elements() would make, for 8 bytes an element.
ImportSize size_of_import(const GmshModel &model);

/// Right-handed cells with exactly the elements' shapes. Unless all elements are quadrilaterals or hexahedra,
/// all are split. Throws InputError for elements that cannot be.
ImportedCells cells_of_elements(const GmshModel &model, const Origin &origin);

} // namespace khamsin::internal
