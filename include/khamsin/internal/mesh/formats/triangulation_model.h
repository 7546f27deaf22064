#pragma once

#include <khamsin/internal/mesh/gmsh/gmsh_model.h>

#include <deal.II/grid/tria.h>

namespace khamsin::internal {

/// The active cells of any shape as straight elements, counted from 1. Boundary ids and material ids name the
/// groups. It starts Gmsh, so call it in a child process. Throws InputError for hanging nodes.
template <int dim>
GmshModel model_of_triangulation(const dealii::Triangulation<dim> &triangulation, const Origin &origin);

/// What deal.II adds to the place in its source, on one line.
std::string explanation_of(const dealii::ExceptionBase &error);

} // namespace khamsin::internal
