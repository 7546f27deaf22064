#pragma once

#include <khamsin/internal/mesh/sources/generator_arguments.h>

#include <deal.II/grid/tria.h>

namespace khamsin::internal {

template <int dim>
struct NamedGenerator {
  std::string name;
  const char *signature; ///< see GeneratorArguments
  void (*generate)(dealii::Triangulation<dim> &, const GeneratorArguments &);
};

/// The functions of GridGenerator that make a mesh of this dimension from numbers alone. deal.II's own
/// generate_from_name_and_arguments() lacks a third of them, all defaults and all checks.
template <int dim>
std::vector<NamedGenerator<dim>> grid_generators();

} // namespace khamsin::internal
