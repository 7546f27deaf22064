#pragma once

#include <khamsin/internal/mesh/forest/topology.h>

namespace khamsin::internal {

/// Whether the Jacobian determinant vanishes or turns negative anywhere in the cell.
bool is_inverted(const CellGeometry &geometry, unsigned dim);

/// Throws InputError, naming the element and place, if `geometry`, that of `cell`, is inverted.
void check_not_inverted(const Topology &topology, CellId cell, const CellGeometry &geometry);

} // namespace khamsin::internal
