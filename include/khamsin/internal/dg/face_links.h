#pragma once

#include <khamsin/internal/base/lane_shuffle.h>
#include <khamsin/internal/dg/dg_space.h>
#include <khamsin/internal/mesh/sources/face_connection.h>

#include <map>

namespace khamsin::internal {

/// The lanes of a batch whose neighbours across one face lie in one batch, in one orientation.
struct LaneGroup {
  std::uint32_t batch;     ///< of cells, or of ghost faces
  std::uint16_t transform; ///< of the mesh, if it turns vectors; else 0
  std::uint8_t node_order; ///< see FaceLinks::neighbour_nodes
  bool is_ghost;
  LaneMap lanes;
};

/// Where each batch of cells finds its neighbours' values. Faces of other ranks' cells are numbered as ghost
/// faces, rank by rank, and batched like cells. At a boundary a cell is its own neighbour.
class FaceLinks {
public:
  explicit FaceLinks(const DgSpace &space);

  const DgSpace &space() const { return dg_space; }

  std::span<const LaneGroup> groups(std::size_t batch, unsigned face) const {
    const std::size_t entry = batch * faces_per_cell + face;
    return {lane_groups.data() + group_begin[entry], lane_groups.data() + group_begin[entry + 1]};
  }
  /// For each of the cell's face nodes, the neighbour's node at the same place: within its cell, or its ghost
  /// face.
  const std::uint16_t *neighbour_nodes(const LaneGroup &group) const {
    return node_orders[group.node_order].data();
  }

  /// The same nodes by their numbers within the neighbour's face, and that face if it is not a ghost.
  const std::uint16_t *neighbour_face_nodes(const LaneGroup &group) const {
    return node_orders[ghost_face_number * orientations_per_face + group.node_order % orientations_per_face]
        .data();
  }
  static unsigned neighbour_face(const LaneGroup &group) { return group.node_order / orientations_per_face; }

  /// The batches that need no ghost faces, and those that do.
  const std::vector<std::uint32_t> &inner_batches() const { return inner; }
  const std::vector<std::uint32_t> &border_batches() const { return border; }

  const std::vector<int> &ranks() const { return face_ranks; }
  /// By entry of ranks(). As many faces come back.
  const std::vector<std::vector<CellFace>> &shared_faces() const { return faces_to_send; }

private:
  static constexpr unsigned orientations_per_face = 8;
  static constexpr unsigned ghost_face_number = 6; // a seventh face, whose nodes are 0, 1, 2, ...

  using GhostNumbers = std::map<std::pair<CellIndex, unsigned>, std::uint32_t>;
  void tabulate_node_orders();
  GhostNumbers number_ghost_faces();
  void add_groups(std::size_t batch, unsigned face, const GhostNumbers &ghost_numbers);

  const DgSpace &dg_space;
  unsigned faces_per_cell;
  std::vector<std::vector<std::uint16_t>> node_orders;
  std::vector<LaneGroup> lane_groups;
  std::vector<std::uint32_t> group_begin{0};
  std::vector<std::uint32_t> inner;
  std::vector<std::uint32_t> border;
  std::vector<int> face_ranks;
  std::vector<std::vector<CellFace>> faces_to_send;
};

} // namespace khamsin::internal
