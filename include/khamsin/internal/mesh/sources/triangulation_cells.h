#pragma once

#include <khamsin/internal/mesh/sources/imported_cells.h>

#include <deal.II/grid/tria.h>

namespace khamsin::internal {

/// The order at which cells_of_triangulation() samples: 1 without manifolds, else high enough to follow them
/// to about 1e-8, unless the cells are very many.
template <int dim>
unsigned sampling_order(const dealii::Triangulation<dim> &triangulation);

/// The active quadrilaterals or hexahedra of a serial triangulation without hanging nodes. Edges and faces
/// follow their manifolds, and each cell's interior blends its faces. Groups are named by boundary ids.
/// mesh_of_cells() makes the coarse mesh of them.
template <int dim>
ImportedCells cells_of_triangulation(const dealii::Triangulation<dim> &triangulation);

} // namespace khamsin::internal
