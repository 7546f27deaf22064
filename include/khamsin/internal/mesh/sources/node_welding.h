#pragma once

#include <khamsin/internal/mesh/sources/imported_cells.h>

namespace khamsin::internal {

/// Moves nodes so that the two sides of every face of `mesh` coincide: exactly, or to round-off across
/// periodic faces, where the second boundary of a pair yields. It may correct mesh.transforms by as little.
void weld_nodes(ImportedCells &imported, CoarseMesh &mesh);

} // namespace khamsin::internal
