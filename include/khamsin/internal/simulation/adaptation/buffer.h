#pragma once

#include <khamsin/internal/mesh/mesh.h>

namespace khamsin::internal {

/// A parallelepiped in an owned cell, as CellGeometry's linearisation gives one, with the level that it
/// needs.
struct Seed {
  CellIndex cell;
  unsigned level;
  Vector3 centre;
  Matrix3 axes;
};

/// By owned cell: the largest level + 1 - distance / reach of all ranks' seeds, or 0 where that is below 1/2.
/// So a cell within one reach of a seed needs its level, one within two reaches the next lower, and so on. It
/// spreads through faces, periodic ones too, and so does not pass walls. Collective.
std::vector<double> spread_levels(const Mesh &mesh, const std::vector<Seed> &seeds, double reach);

/// Between a cell's opposite faces.
inline double cell_width(const Mesh &mesh, CellIndex cell, unsigned axis) {
  return 2 / norm(mesh.geometry(cell).inverse_axes()[axis]);
}

} // namespace khamsin::internal
