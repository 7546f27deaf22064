#include <khamsin/internal/dg/face_links.h>

#include <khamsin/internal/base/assertion.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

constexpr std::uint32_t unnumbered = std::numeric_limits<std::uint32_t>::max();

/// An owned cell's face, and one cell of another rank beyond it.
struct BorderPair {
  int rank;
  CellFace own, other;
};

std::vector<BorderPair> border_pairs(const Mesh &mesh) {
  std::vector<BorderPair> pairs;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells() && !mesh.neighbour_ranks().empty(); ++cell)
    for (unsigned f = 0; f < n_faces(mesh.dim()); ++f)
      for (const CellIndex other : mesh.neighbours(cell, f))
        if (!mesh.is_owned(other))
          pairs.push_back({mesh.owner(other), {cell, f}, {other, mesh.face(cell, f).pairing.neighbour_face}});
  return pairs;
}

/// Both ranks order the faces of a message by the sender's cell id and face number.
void sort_as_sent(const Mesh &mesh, std::vector<BorderPair> &pairs, CellFace BorderPair::*sender) {
  std::ranges::sort(pairs, {}, [&](const BorderPair &pair) {
    return std::tuple(pair.rank, mesh.id((pair.*sender).cell), (pair.*sender).face);
  });
}

void assert_messages_match(const Mesh &mesh) {
  struct Message {
    int from, to;
    std::uint64_t checksum; ///< of the faces, in an order that matters
    bool operator==(const Message &) const = default;
  };
  const int own_rank = mesh.communicator().rank();
  const auto messages = [&](CellFace BorderPair::*sender) {
    std::vector<BorderPair> pairs = border_pairs(mesh);
    sort_as_sent(mesh, pairs, sender);
    std::vector<Message> result;
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      if (const int rank = pairs[i].rank; i == 0 || rank != pairs[i - 1].rank)
        result.push_back(sender == &BorderPair::own ? Message{own_rank, rank, 0}
                                                    : Message{rank, own_rank, 0});
      const auto [cell, face] = pairs[i].*sender;
      result.back().checksum = 0x9E3779B97F4A7C15U * (result.back().checksum + 6 * mesh.id(cell) + face + 1);
    }
    return result;
  };
  std::vector<Message> incoming = mesh.communicator().all_gather(messages(&BorderPair::own));
  std::erase_if(incoming, [own_rank](const Message &message) { return message.to != own_rank; });
  KHAMSIN_ASSERT(incoming == messages(&BorderPair::other),
                 "ranks send the face traces that their neighbours expect, in number and in order");
}

CellFace coarse_face_of(CellIndex cell, unsigned face, const Face &link) {
  return link.beyond == Beyond::finer ? CellFace{cell, face}
                                      : CellFace{link.neighbour, link.pairing.neighbour_face};
}

} // namespace

FaceLinks::FaceLinks(const DgSpace &space)
    : dg_space(space), faces_per_cell(n_faces(space.dim())),
      hanging_bits(space.n_batches() * faces_per_cell) {
  tabulate_node_orders();
  const Numbers numbers{number_ghost_faces(), number_mortars()};
  group_begin.reserve(hanging_bits.size() + n_mortar_batches() * sides_per_mortar() + 1);
  lane_groups.reserve(2 * group_begin.capacity());
  for (std::uint32_t batch = 0; batch < space.n_batches(); ++batch)
    link_batch(batch, numbers);
  for (std::size_t batch = 0; batch < n_mortar_batches(); ++batch)
    for (unsigned side = 0; side < sides_per_mortar(); ++side)
      link_mortar_side(batch, side, numbers);
  if (assertions_are_on)
    assert_messages_match(space.mesh());
}

void FaceLinks::tabulate_node_orders() {
  const unsigned n = dg_space.nodes_per_line(), n_nodes = dg_space.nodes_per_face();
  auto &[by_nodes, by_faces] = orders;
  by_nodes.resize(std::size_t{lone_face + 1} * orientations_per_face * n_nodes);
  by_faces = by_nodes;
  for (unsigned index = 0; index < (dg_space.dim() == 2 ? 2 : orientations_per_face); ++index) {
    constexpr unsigned face_along_x_and_y = 4;
    const FacePairing pairing{face_along_x_and_y, FaceOrientation::from_index(index)};
    for (unsigned node = 0; node < n_nodes; ++node) {
      const auto there = pairing.across(face_along_x_and_y, std::array{node % n, node / n, 0U}, 0U, n - 1);
      const auto face_node = static_cast<std::uint16_t>(there[0] + n * there[1]);
      const auto entry = [&](unsigned face) {
        return node_order(face, pairing.orientation) * n_nodes + node;
      };
      by_nodes[entry(lone_face)] = by_faces[entry(lone_face)] = face_node;
      for (unsigned face = 0; face < faces_per_cell; ++face) {
        by_nodes[entry(face)] = dg_space.face_nodes(face)[face_node];
        by_faces[entry(face)] = static_cast<std::uint16_t>(face * n_nodes + face_node);
      }
    }
  }
}

std::vector<std::uint32_t> FaceLinks::number_ghost_faces() {
  const Mesh &mesh = dg_space.mesh();
  std::vector<BorderPair> pairs = border_pairs(mesh);
  sort_as_sent(mesh, pairs, &BorderPair::own);
  for (const BorderPair &pair : pairs) {
    if (face_ranks.empty() || face_ranks.back() != pair.rank) {
      face_ranks.push_back(pair.rank);
      faces_to_send.emplace_back();
    }
    faces_to_send.back().push_back(pair.own);
  }
  sort_as_sent(mesh, pairs, &BorderPair::other);
  std::vector<std::uint32_t> numbers(pairs.empty() ? 0 : std::size_t{mesh.n_cells()} * faces_per_cell);
  for (std::uint32_t ghost = 0; ghost < pairs.size(); ++ghost)
    numbers[std::size_t{pairs[ghost].other.cell} * faces_per_cell + pairs[ghost].other.face] = ghost;
  return numbers;
}

// In the order of their first owned cells, so that the lanes of a mortar batch lie near each other.
std::vector<std::uint32_t> FaceLinks::number_mortars() {
  const Mesh &mesh = dg_space.mesh();
  if (mesh.finest_level() == 0)
    return {};
  std::vector<std::uint32_t> numbers(std::size_t{mesh.n_cells()} * faces_per_cell, unnumbered);
  const auto number_of = [&](const CellFace &coarse) -> std::uint32_t & {
    return numbers[std::size_t{coarse.cell} * faces_per_cell + coarse.face];
  };
  const auto is_owned = [&mesh](CellIndex cell) { return mesh.is_owned(cell); };
  std::array<std::vector<CellFace>, 2> inner_and_border;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned f = 0; f < faces_per_cell; ++f)
      if (const Face &link = mesh.face(cell, f); link.is_hanging())
        if (const CellFace coarse = coarse_face_of(cell, f, link); number_of(coarse) == unnumbered) {
          number_of(coarse) = 0;
          const bool is_inner = is_owned(coarse.cell) &&
                                std::ranges::all_of(mesh.neighbours(coarse.cell, coarse.face), is_owned);
          inner_and_border[is_inner ? 0 : 1].push_back(coarse);
        }
  for (const std::vector<CellFace> &faces : inner_and_border) {
    for (const CellFace &coarse : faces) {
      number_of(coarse) = static_cast<std::uint32_t>(coarse_faces.size());
      coarse_faces.push_back(coarse);
    }
    if (!faces.empty())
      coarse_faces.resize(padded_to_simd(coarse_faces.size()), faces.back());
  }
  n_inner_mortars = padded_to_simd(inner_and_border.front().size());
  return numbers;
}

void FaceLinks::link_batch(std::uint32_t batch, const Numbers &numbers) {
  const Mesh &mesh = dg_space.mesh();
  const unsigned n_cells = dg_space.cells_in_batch(batch);
  bool needs_ghosts = false;
  for (unsigned face = 0; face < faces_per_cell; ++face) {
    for (unsigned lane = 0; lane < simd_width; ++lane) {
      const CellIndex cell = batch * simd_width + (lane < n_cells ? lane : 0);
      const Face &link = mesh.face(cell, face);
      if (link.at_boundary()) {
        add_lane(lane, cell % simd_width, {batch, 0, node_order(face, {}), FaceSource::cell, {}});
      } else if (!link.is_hanging()) {
        add_face_lane(lane, link.neighbour, link, numbers);
        needs_ghosts = needs_ghosts || !mesh.is_owned(link.neighbour);
      } else {
        const CellFace coarse = coarse_face_of(cell, face, link);
        const std::uint32_t mortar = numbers.mortars[std::size_t{coarse.cell} * faces_per_cell + coarse.face];
        LaneGroup side{
            mortar / simd_width * sides_per_mortar(), 0, node_order(lone_face, {}), FaceSource::mortar, {}};
        if (link.beyond == Beyond::coarser) {
          side.batch += 1 + link.subface;
          side.transform = link.transform;
          side.node_order = node_order(lone_face, link.pairing.orientation);
        }
        add_lane(lane, mortar % simd_width, side);
        hanging_bits[std::size_t{batch} * faces_per_cell + face] |= 1U << lane;
        needs_ghosts = needs_ghosts || mortar >= n_inner_mortars;
      }
    }
    for (LaneGroup &group : std::span(lane_groups).subspan(group_begin.back()))
      group.face = static_cast<std::uint8_t>(face);
    group_begin.push_back(static_cast<std::uint32_t>(lane_groups.size()));
  }
  (needs_ghosts ? border : inner).push_back(batch);
}

void FaceLinks::link_mortar_side(std::size_t mortar_batch, unsigned side, const Numbers &numbers) {
  const Mesh &mesh = dg_space.mesh();
  for (unsigned lane = 0; lane < simd_width; ++lane) {
    const auto [coarse, face] = coarse_faces[mortar_batch * simd_width + lane];
    const CellIndex fine = side == 0 ? no_cell : mesh.neighbours(coarse, face)[side - 1];
    if (side > 0 && (mesh.is_owned(coarse) || mesh.is_owned(fine))) {
      add_face_lane(lane, fine, mesh.face(coarse, face), numbers);
    } else {
      Face to_itself;
      to_itself.pairing.neighbour_face = static_cast<std::uint8_t>(face);
      add_face_lane(lane, coarse, to_itself, numbers);
    }
  }
  group_begin.push_back(static_cast<std::uint32_t>(lane_groups.size()));
}

/// Lets a lane read the face of `source` to which `link` leads.
void FaceLinks::add_face_lane(unsigned lane, CellIndex source, const Face &link, const Numbers &numbers) {
  const auto [face, orientation] = link.pairing;
  const bool is_ghost = !dg_space.mesh().is_owned(source);
  const std::uint32_t number =
      is_ghost ? numbers.ghosts[std::size_t{source} * faces_per_cell + face] : source;
  add_lane(lane, number % simd_width,
           {number / simd_width,
            link.transform,
            node_order(is_ghost ? lone_face : face, orientation),
            is_ghost ? FaceSource::ghost : FaceSource::cell,
            {}});
}

void FaceLinks::add_lane(unsigned lane, unsigned source_lane, LaneGroup wanted) {
  if (wanted.transform != 0 && !dg_space.mesh().coarse().transforms[wanted.transform].turns())
    wanted.transform = 0;
  std::size_t index = group_begin.back();
  for (; index < lane_groups.size(); ++index)
    if (const LaneGroup &group = lane_groups[index];
        group.batch == wanted.batch && group.transform == wanted.transform &&
        group.node_order == wanted.node_order && group.source == wanted.source)
      break;
  if (index == lane_groups.size())
    lane_groups.push_back(wanted);
  lane_groups[index].lanes.add(lane, source_lane);
}

} // namespace khamsin::internal
