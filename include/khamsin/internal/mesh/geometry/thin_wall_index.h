#pragma once

#include <khamsin/internal/mesh/forest/topology.h>
#include <khamsin/internal/mesh/geometry/box_tree.h>

#include <optional>

namespace khamsin::internal {

class Mesh;

/// The base cells along the thin walls of the whole mesh, for what works by distance and so would reach
/// through them. No halo leads across a wall, so every rank has its own copy, and all give the same answers.
class ThinWallIndex {
public:
  explicit ThinWallIndex(const Topology &topology);

  bool empty() const { return cells.empty(); }

  /// Whether the straight line between two points meets a thin wall or one of its nearest periodic images. In
  /// 2D, z is ignored. It allocates nothing.
  bool separates(const Vector3 &from, const Vector3 &to) const;

  /// The cells around a vertex of an owned cell that a thin wall hides from it, as at the wall's free edge.
  std::vector<CellIndex> hidden_around(const Mesh &mesh, CellIndex cell, unsigned vertex) const;

  struct Place {
    CellId cell;
    Vector3 reference;
  };
  /// Of the base cells along thin walls that hold a point, to round-off, that of lowest id.
  std::optional<Place> locate(const Vector3 &point) const;

private:
  struct WallCell {
    CellId id;
    unsigned faces; ///< one bit for each that is a thin wall
    CellGeometry geometry;
  };
  static std::vector<WallCell> collect_cells(const Topology &topology);
  std::vector<BoundingBox> bounds() const;
  bool is_crossed(const Vector3 &from, const Vector3 &to) const;

  unsigned dim;
  double round_off;
  std::vector<WallCell> cells; ///< by id
  BoxTree tree;
  std::vector<Isometry> images{Isometry{}};
};

} // namespace khamsin::internal
