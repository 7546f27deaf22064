#pragma once

#include <khamsin/internal/mesh/reference_cell.h>

namespace khamsin::internal {

/// Names a cell whatever the partition. The low bits hold the coarse cell's index and then the Z-order
/// position within it. The bits above hold the level: how often adaptation has halved a cell of the base
/// mesh, which is the coarse mesh after its fixed refinements. A double holds an id exactly.
using CellId = std::uint64_t;

inline constexpr unsigned position_bits = 48;
inline constexpr unsigned highest_level = 12;

constexpr unsigned level_of(CellId cell) {
  return static_cast<unsigned>(cell >> position_bits);
}
constexpr std::uint64_t position_of(CellId cell) {
  return cell & ((CellId{1} << position_bits) - 1);
}
constexpr CellId cell_id(unsigned level, std::uint64_t position) {
  return (CellId{level} << position_bits) | position;
}
/// `level` is at most the cell's own.
constexpr CellId ancestor_of(CellId cell, unsigned level, unsigned dim) {
  return cell_id(level, position_of(cell) >> (dim * (level_of(cell) - level)));
}
constexpr CellId base_of(CellId cell, unsigned dim) {
  return ancestor_of(cell, 0, dim);
}
constexpr CellId parent_of(CellId cell, unsigned dim) {
  return ancestor_of(cell, level_of(cell) - 1, dim);
}
/// Children are numbered as the vertices that they share with their parent.
constexpr CellId child_of(CellId cell, unsigned child, unsigned dim) {
  return cell_id(level_of(cell) + 1, (position_of(cell) << dim) | child);
}
constexpr unsigned child_number(CellId cell, unsigned dim) {
  return static_cast<unsigned>(cell % n_vertices(dim));
}

inline unsigned child_holding(const Vector3 &reference, unsigned dim) {
  unsigned child = 0;
  for (unsigned axis = 0; axis < dim; ++axis)
    child |= (reference[axis] > 0 ? 1U : 0U) << axis;
  return child;
}
inline Vector3 point_in_child(const Vector3 &in_parent, unsigned child, unsigned dim) {
  Vector3 point = in_parent;
  for (unsigned axis = 0; axis < dim; ++axis)
    point[axis] = 2 * point[axis] - (((child >> axis) & 1U) != 0 ? 1. : -1.);
  return point;
}
inline Vector3 point_in_parent(const Vector3 &in_child, unsigned child, unsigned dim) {
  Vector3 point = in_child;
  for (unsigned axis = 0; axis < dim; ++axis)
    point[axis] = 0.5 * (point[axis] + (((child >> axis) & 1U) != 0 ? 1. : -1.));
  return point;
}
/// In the reference coordinates of base_of(cell).
inline Vector3 point_in_base(CellId cell, Vector3 reference, unsigned dim) {
  for (; level_of(cell) > 0; cell = parent_of(cell, dim))
    reference = point_in_parent(reference, child_number(cell, dim), dim);
  return reference;
}

} // namespace khamsin::internal
