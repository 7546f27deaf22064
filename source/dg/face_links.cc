#include <khamsin/internal/dg/face_links.h>

#include <algorithm>

namespace khamsin::internal {

FaceLinks::FaceLinks(const DgSpace &space) : dg_space(space), faces_per_cell(n_faces(space.dim())) {
  tabulate_node_orders();
  const GhostNumbers ghost_numbers = number_ghost_faces();
  for (std::uint32_t batch = 0; batch < space.n_batches(); ++batch) {
    const auto first_group = static_cast<std::ptrdiff_t>(lane_groups.size());
    for (unsigned face = 0; face < faces_per_cell; ++face)
      add_groups(batch, face, ghost_numbers);
    const bool has_ghosts = std::any_of(lane_groups.begin() + first_group, lane_groups.end(),
                                        [](const LaneGroup &group) { return group.is_ghost; });
    (has_ghosts ? border : inner).push_back(batch);
  }
}

void FaceLinks::tabulate_node_orders() {
  const unsigned n = dg_space.nodes_per_line();
  node_orders.resize(std::size_t{ghost_face_number + 1} * orientations_per_face);
  for (unsigned index = 0; index < (dg_space.dim() == 2 ? 2 : orientations_per_face); ++index) {
    constexpr unsigned face_along_x_and_y = 4;
    const FacePairing pairing{face_along_x_and_y, FaceOrientation::from_index(index)};
    for (unsigned node = 0; node < dg_space.nodes_per_face(); ++node) {
      const auto there = pairing.across(face_along_x_and_y, std::array{node % n, node / n, 0U}, 0U, n - 1);
      const auto face_node = static_cast<std::uint16_t>(there[0] + n * there[1]);
      node_orders[ghost_face_number * orientations_per_face + index].push_back(face_node);
      for (unsigned face = 0; face < faces_per_cell; ++face)
        node_orders[face * orientations_per_face + index].push_back(dg_space.face_nodes(face)[face_node]);
    }
  }
}

// Both ranks order the faces of a message by the sender's cell id and face number.
FaceLinks::GhostNumbers FaceLinks::number_ghost_faces() {
  const Mesh &mesh = dg_space.mesh();
  std::map<int, std::vector<CellFace>> faces_by_rank;
  GhostNumbers numbers;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned f = 0; f < faces_per_cell; ++f)
      if (const Face &face = mesh.face(cell, f); !face.at_boundary() && !mesh.is_owned(face.neighbour)) {
        faces_by_rank[mesh.owner(face.neighbour)].push_back({cell, f});
        numbers[{face.neighbour, face.pairing.neighbour_face}] = 0;
      }
  std::uint32_t next = 0;
  for (auto &entry : numbers) // the halo is ordered by rank and id
    entry.second = next++;
  for (auto &[rank, faces] : faces_by_rank) {
    std::sort(faces.begin(), faces.end(), [&mesh](const CellFace &a, const CellFace &b) {
      return std::pair(mesh.id(a.cell), a.face) < std::pair(mesh.id(b.cell), b.face);
    });
    face_ranks.push_back(rank);
    faces_to_send.push_back(std::move(faces));
  }
  return numbers;
}

void FaceLinks::add_groups(std::size_t batch, unsigned face, const GhostNumbers &ghost_numbers) {
  const Mesh &mesh = dg_space.mesh();
  for (unsigned lane = 0; lane < simd_width; ++lane) {
    const CellIndex cell = batch * simd_width + (lane < dg_space.cells_in_batch(batch) ? lane : 0);
    Face link = mesh.face(cell, face);
    if (link.at_boundary())
      link = {cell, 0, 0, {static_cast<std::uint8_t>(face), {}}};
    const bool is_ghost = !mesh.is_owned(link.neighbour);
    const std::uint32_t source =
        is_ghost ? ghost_numbers.at({link.neighbour, link.pairing.neighbour_face}) : link.neighbour;
    const unsigned source_face = is_ghost ? ghost_face_number : link.pairing.neighbour_face;
    const LaneGroup wanted{
        source / simd_width,
        mesh.transform(link).turns() ? link.transform : std::uint16_t{0},
        static_cast<std::uint8_t>(source_face * orientations_per_face + link.pairing.orientation.index()),
        is_ghost,
        {}};

    auto group =
        std::find_if(lane_groups.begin() + group_begin.back(), lane_groups.end(), [&](const LaneGroup &g) {
          return g.batch == wanted.batch && g.transform == wanted.transform &&
                 g.node_order == wanted.node_order;
        });
    if (group == lane_groups.end())
      group = lane_groups.insert(group, wanted);
    group->lanes.add(lane, source % simd_width);
  }
  group_begin.push_back(static_cast<std::uint32_t>(lane_groups.size()));
}

} // namespace khamsin::internal
