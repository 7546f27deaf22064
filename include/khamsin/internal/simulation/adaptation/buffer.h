#pragma once

#include <khamsin/internal/input/formula.h>
#include <khamsin/internal/mesh/mesh.h>

namespace khamsin::internal {

/// A ball that holds the displacements of signals over some time.
struct Reach {
  Vector3 drift{};
  double radius = 0;

  void enclose(const Reach &other) {
    const Vector3 offset = other.drift - drift;
    const double spare = radius - other.radius, squared = dot(offset, offset);
    if (squared <= spare * spare) {
      *this = spare >= 0 ? *this : other;
      return;
    }
    const double distance = std::sqrt(squared), growth = 0.5 * (distance - spare);
    drift += (growth / distance) * offset;
    radius += growth;
  }
  /// How many reaches a front needs for this way along its normal. It may turn back, as at a wall.
  double multiples_in(const Vector3 &way) const {
    const double squared = dot(way, way), plain = radius * std::sqrt(squared);
    return squared > 0 ? squared / std::max(dot(drift, way) + plain, 0.5 * plain) : 0;
  }
};

/// A parallelepiped in an owned cell, as CellGeometry's linearisation gives one, with the level that it
/// needs.
struct Seed {
  CellIndex cell;
  unsigned level;
  Vector3 centre;
  Matrix3 axes;
};

/// By owned cell: the largest level + 1 - distance / reach of all ranks' seeds, or 0 where that is below 1/2.
/// So a cell within one reach of a seed needs its level, one within two reaches the next lower, and so on.
/// The reach encloses those of the cells around the seed and on the way, which `reaches` has by owned cell.
/// It spreads through faces, periodic ones too, and so does not pass walls. Collective.
std::vector<double> spread_levels(const Mesh &mesh, const std::vector<Seed> &seeds,
                                  const std::vector<Reach> &reaches);

/// The least and the greatest distance between a cell's opposite faces.
Interval cell_widths(const Mesh &mesh, CellIndex cell);

} // namespace khamsin::internal
