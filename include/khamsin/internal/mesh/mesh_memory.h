#pragma once

#include <khamsin/internal/base/basis.h>

// What a mesh costs, with deal.II's and p4est's parts, as measured on boxes.
namespace khamsin::internal {

/// On every rank. Of several ranks, each also has a deal.II cell for the coarse cells of the others.
constexpr double bytes_per_coarse_cell(unsigned dim, int n_ranks) {
  return (dim == 2 ? 390 : 510) + (dim == 2 ? 300. : 600.) * (n_ranks - 1) / n_ranks;
}

/// On every rank too: the nodes, vertices and groups of a cell from a file.
constexpr double bytes_per_imported_cell(unsigned dim, unsigned order) {
  return 96 + 24. * power(order + 1, dim);
}

/// On the rank that owns it.
constexpr double bytes_per_refined_cell(unsigned dim) {
  return dim == 2 ? 950 : 1300;
}

} // namespace khamsin::internal
