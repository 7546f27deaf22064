#pragma once

#include <khamsin/internal/base/vector3.h>

#include <array>
#include <cstdint>

// The reference cell is [-1, 1]^dim; in 2D the third reference coordinate is zero. Vertices and nodes are
// numbered lexicographically, first axis fastest. Face 2 * axis + side lies at coordinate -1 (side 0) or +1.

namespace khamsin::internal {

constexpr unsigned n_vertices(unsigned dim) {
  return 1U << dim;
}
constexpr unsigned n_faces(unsigned dim) {
  return 2 * dim;
}
constexpr unsigned face_axis(unsigned face) {
  return face / 2;
}
constexpr unsigned face_side(unsigned face) {
  return face % 2;
}
constexpr double face_sign(unsigned face) {
  return face_side(face) == 0 ? -1. : 1.;
}

/// A face's own coordinates are the other two axes, ascending. In 2D the second is the unused z.
constexpr std::array<unsigned, 2> face_tangent_axes(unsigned face) {
  return {face_axis(face) == 0 ? 1U : 0U, face_axis(face) == 2 ? 1U : 2U};
}

/// A face's halves or quarters are numbered as its corners, along its own coordinates.
constexpr unsigned n_subfaces(unsigned dim) {
  return n_vertices(dim - 1);
}
/// The cell's vertex at a corner of a face, and so also the child on that subface.
constexpr unsigned face_vertex(unsigned face, unsigned corner) {
  const auto tangents = face_tangent_axes(face);
  return (face_side(face) << face_axis(face)) | ((corner & 1U) << tangents[0]) |
         ((corner >> 1U) << tangents[1]);
}
/// The inverse of face_vertex().
constexpr unsigned face_corner(unsigned face, unsigned vertex) {
  const auto tangents = face_tangent_axes(face);
  return ((vertex >> tangents[0]) & 1U) | (((vertex >> tangents[1]) & 1U) << 1U);
}

inline Vector3 reference_vertex(unsigned dim, unsigned vertex) {
  Vector3 point{};
  for (unsigned axis = 0; axis < dim; ++axis)
    point[axis] = ((vertex >> axis) & 1U) != 0 ? 1. : -1.;
  return point;
}

/// How a face's coordinates become those of the neighbour's face: first swapped, then reversed.
struct FaceOrientation {
  bool swapped : 1 = false;
  bool first_reversed : 1 = false;
  bool second_reversed : 1 = false;

  static constexpr FaceOrientation from_index(unsigned index) {
    return {(index & 4U) != 0, (index & 1U) != 0, (index & 2U) != 0};
  }
  /// Below 8; below 2 in 2D.
  constexpr unsigned index() const {
    return (swapped ? 4 : 0) + (first_reversed ? 1 : 0) + (second_reversed ? 2 : 0);
  }
};

/// What lies across a face, as far as the reference cell is concerned.
struct FacePairing {
  std::uint8_t neighbour_face = 0;
  FaceOrientation orientation;

  /// Takes coordinates on `face` to the neighbour's, for an axis that runs from `lower` to `upper`: -1 and 1
  /// for reference points, 0 and n - 1 for lattices.
  template <typename Coordinates, typename Number>
  Coordinates across(unsigned face, const Coordinates &own, Number lower, Number upper) const {
    const auto from = face_tangent_axes(face), to = face_tangent_axes(neighbour_face);
    const Number first = own[from[orientation.swapped ? 1 : 0]],
                 second = own[from[orientation.swapped ? 0 : 1]];
    Coordinates result{};
    result[face_axis(neighbour_face)] = face_side(neighbour_face) == 0 ? lower : upper;
    result[to[0]] = orientation.first_reversed ? lower + upper - first : first;
    result[to[1]] = orientation.second_reversed ? lower + upper - second : second;
    return result;
  }
  /// The neighbour's number for a vertex on `face`.
  unsigned vertex_across(unsigned face, unsigned vertex) const {
    const auto beyond = across(face, std::array{vertex & 1U, (vertex >> 1U) & 1U, vertex >> 2U}, 0U, 1U);
    return beyond[0] + 2 * beyond[1] + 4 * beyond[2];
  }
  Vector3 point_across(unsigned face, const Vector3 &reference) const {
    return across(face, reference, -1., 1.);
  }
};

} // namespace khamsin::internal
