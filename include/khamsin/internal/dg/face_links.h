#pragma once

#include <khamsin/internal/base/lane_shuffle.h>
#include <khamsin/internal/dg/dg_space.h>
#include <khamsin/internal/mesh/sources/face_connection.h>

namespace khamsin::internal {

/// Where the values beyond a face are kept. Ghost faces and the sides of mortars are batched like cells.
enum class FaceSource : std::uint8_t { cell, ghost, mortar };

/// The lanes of a batch whose neighbours across one face lie in one batch, in one orientation.
struct LaneGroup {
  std::uint32_t batch;     ///< of cells or ghost faces; or mortar batch * sides_per_mortar() + side
  std::uint16_t transform; ///< of the mesh, if it turns vectors; else 0
  std::uint8_t node_order; ///< see FaceLinks::node_orders
  FaceSource source;
  LaneMap lanes;
  std::uint8_t face = 0; ///< of the batch of cells that reads
};

/// How the values of a cell are kept: by node, or by face and face node.
enum class CellLayout : std::uint8_t { nodes, faces };

/// The inverse of lane_bits().
inline SimdMask lane_mask(unsigned bits) {
  return LaneMap{{}, static_cast<std::uint8_t>(bits)}.mask();
}

/// Where each batch of cells finds its neighbours' values. Faces of other ranks' cells are numbered as ghost
/// faces, rank by rank. At a boundary a cell is its own neighbour.
///
/// Across a hanging face a cell meets a mortar, whose side 0 is the coarse face and whose other sides are the
/// subfaces. A mortar takes its node order and its frame for vectors from the coarse face. Every rank that
/// owns one of its cells has it.
class FaceLinks {
public:
  /// Collective while assertions are on.
  explicit FaceLinks(const DgSpace &space);

  const DgSpace &space() const { return dg_space; }

  std::span<const LaneGroup> groups(std::size_t batch, unsigned face) const {
    return groups_of(batch * faces_per_cell + face);
  }
  /// Of all its faces.
  std::span<const LaneGroup> groups(std::size_t batch) const {
    return {lane_groups.data() + group_begin[batch * faces_per_cell],
            lane_groups.data() + group_begin[(batch + 1) * faces_per_cell]};
  }
  /// A bit for each lane in which the face is hanging.
  unsigned hanging_lanes(std::size_t batch, unsigned face) const {
    return hanging_bits[batch * faces_per_cell + face];
  }

  /// Names a face of the source, as seen in an orientation.
  static constexpr std::uint8_t node_order(unsigned face, FaceOrientation orientation) {
    return static_cast<std::uint8_t>(face * orientations_per_face + orientation.index());
  }
  /// By node_order() and then by the receiver's face node: the source's node at the same place.
  const std::uint16_t *node_orders(CellLayout layout) const {
    return orders[static_cast<std::size_t>(layout)].data();
  }
  /// For each node of a cell's face, the number of the same node within the face beyond.
  const std::uint16_t *face_nodes_across(FaceOrientation orientation) const {
    return &orders.front()[std::size_t{node_order(lone_face, orientation)} * dg_space.nodes_per_face()];
  }

  /// The batches that need no ghost faces, not even through a mortar, and those that do.
  const std::vector<std::uint32_t> &inner_batches() const { return inner; }
  const std::vector<std::uint32_t> &border_batches() const { return border; }

  /// The coarse faces, by mortar batch and lane. Spare lanes repeat the one before.
  const std::vector<CellFace> &mortars() const { return coarse_faces; }
  std::size_t n_mortar_batches() const { return coarse_faces.size() / simd_width; }
  /// These come first, and need no ghost faces.
  std::size_t n_inner_mortar_batches() const { return n_inner_mortars / simd_width; }
  unsigned sides_per_mortar() const { return 1 + n_subfaces(dg_space.dim()); }
  /// The coarse face stands in for a fine one if this rank owns neither.
  std::span<const LaneGroup> mortar_groups(std::size_t mortar_batch, unsigned side) const {
    return groups_of(hanging_bits.size() + mortar_batch * sides_per_mortar() + side);
  }

  const std::vector<int> &ranks() const { return face_ranks; }
  /// By entry of ranks(). A coarse face is listed once for each fine one there, so that as many come back.
  const std::vector<std::vector<CellFace>> &shared_faces() const { return faces_to_send; }

private:
  static constexpr unsigned orientations_per_face = 8;
  static constexpr unsigned lone_face = 6; // a seventh face, whose nodes are 0, 1, 2, ...

  /// Of the ghost faces, and of the mortars at their coarse faces: by cell and face.
  struct Numbers {
    std::vector<std::uint32_t> ghosts, mortars;
  };

  std::span<const LaneGroup> groups_of(std::size_t entry) const {
    return {lane_groups.data() + group_begin[entry], lane_groups.data() + group_begin[entry + 1]};
  }
  void tabulate_node_orders();
  std::vector<std::uint32_t> number_ghost_faces();
  std::vector<std::uint32_t> number_mortars();
  void link_batch(std::uint32_t batch, const Numbers &numbers);
  void link_mortar_side(std::size_t mortar_batch, unsigned side, const Numbers &numbers);
  void add_face_lane(unsigned lane, CellIndex source, const Face &link, const Numbers &numbers);
  void add_lane(unsigned lane, unsigned source_lane, LaneGroup wanted);

  const DgSpace &dg_space;
  unsigned faces_per_cell;
  std::array<std::vector<std::uint16_t>, 2> orders; ///< by CellLayout
  std::vector<LaneGroup> lane_groups;
  std::vector<std::uint32_t> group_begin{0}; ///< by batch and face, then by mortar batch and side
  std::vector<std::uint8_t> hanging_bits;
  std::vector<std::uint32_t> inner;
  std::vector<std::uint32_t> border;
  std::vector<CellFace> coarse_faces;
  std::size_t n_inner_mortars = 0;
  std::vector<int> face_ranks;
  std::vector<std::vector<CellFace>> faces_to_send;
};

} // namespace khamsin::internal
