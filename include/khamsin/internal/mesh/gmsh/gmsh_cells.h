#pragma once

#include <khamsin/internal/mesh/gmsh/gmsh_model.h>
#include <khamsin/internal/mesh/sources/imported_cells.h>

namespace khamsin::internal {

struct ImportSize {
  double n_cells = 0;
  unsigned order = 1;
};

/// Of what cells_of_elements() would make, for little memory.
ImportSize size_of_import(const GmshModel &model);

/// The elements of a face group that are no face of any element, be it of a region that was left out.
struct StrayFaces {
  std::size_t count = 0;
  std::size_t element_number = 0; ///< of one of them
};

/// Right-handed cells with the elements' shapes. Unless all elements are quadrilaterals or hexahedra,
/// all are split. Throws InputError for elements that cannot be. `stray_faces` gets an entry for each face
/// group.
ImportedCells cells_of_elements(const GmshModel &model, const Origin &origin,
                                std::vector<StrayFaces> &stray_faces);

} // namespace khamsin::internal
