#pragma once

#include <khamsin/internal/mesh/forest/leaves.h>

namespace khamsin::internal {

/// Fills an empty triangulation with the straight coarse cells, their boundary ids and periodic pairs.
/// Periodic faces get the id after the last boundary's. If it has to leave apart cells that touch, it returns
/// why.
template <int dim>
std::string create_coarse_triangulation(const CoarseMesh &coarse,
                                        dealii::Triangulation<dim, dim> &triangulation);

} // namespace khamsin::internal
