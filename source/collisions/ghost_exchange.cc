#include <khamsin/internal/collisions/ghost_exchange.h>

#include <khamsin/internal/mesh/geometry/cell_bounds.h>
#include <khamsin/internal/mesh/geometry/mapping_inverse.h>

#include <algorithm>
#include <bit>

namespace khamsin::internal {
namespace {

/// In 2D, the part of the slab over it.
AlignedBox spatial_box(const Mesh &mesh, const Vector3 &lower, const Vector3 &upper) {
  AlignedBox box{3, lower, upper};
  if (mesh.dim() == 2) {
    box.lower[2] = 0;
    box.upper[2] = mesh.depth();
  }
  return box;
}

std::vector<AlignedBox> owned_cell_boxes(const Mesh &mesh) {
  const double margin = 100 * coordinate_round_off(mesh.coarse());
  std::vector<AlignedBox> boxes;
  boxes.reserve(mesh.n_owned_cells());
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    const BoundingBox box = cell_bounds(mesh.geometry(cell), mesh.dim(), 0);
    boxes.push_back(spatial_box(mesh, box.lower, box.upper).grown(margin));
  }
  return boxes;
}

std::vector<AlignedBox> owned_boundary_boxes(const Mesh &mesh) {
  std::vector<AlignedBox> boxes;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned face = 0; face < n_faces(mesh.dim()); ++face)
      if (mesh.face(cell, face).at_boundary()) {
        const AlignedBox box =
            image_bounds(mesh.geometry(cell), AlignedBox::reference_face(mesh.dim(), face));
        boxes.push_back(spatial_box(mesh, box.lower, box.upper));
      }
  return boxes;
}

} // namespace

GhostExchange::GhostExchange(const Mesh &mesh, Purpose purpose)
    : mesh(mesh), purpose(purpose), cell_boxes(owned_cell_boxes(mesh)),
      cell_regions(mesh.communicator(), cell_boxes),
      boundary_regions(mesh.communicator(), owned_boundary_boxes(mesh)) {}

bool GhostExchange::set_reach(double new_reach) {
  reach = new_reach;
  if (!images.empty() && reach <= planned_reach && 8 * reach >= planned_reach)
    return true;
  planned_reach = 1.5 * reach;
  AlignedBox extent = AlignedBox::empty(3);
  for (int rank = 0; rank < mesh.communicator().size(); ++rank)
    extend_to_box(extent, cell_regions.bounds(rank));
  images = periodic_images(mesh.coarse(), extent, planned_reach, purpose == Purpose::pairs_in_space);
  if (images.empty())
    return false;
  find_partners();
  find_cells_near_boundary();
  ++plan_count;
  return true;
}

std::vector<CellIndex> GhostExchange::cells_near(std::size_t partner) const {
  std::vector<CellIndex> cells;
  cells.reserve(sources[partner].size());
  for (const Source &source : sources[partner])
    cells.push_back(source.cell);
  std::sort(cells.begin(), cells.end());
  cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
  return cells;
}

std::vector<GhostExchange::Source> GhostExchange::find_sources(int rank) const {
  const int own = mesh.communicator().rank();
  std::vector<Source> found;
  for (std::uint32_t index = rank == own ? 1 : 0; index < images.size() && !cell_boxes.empty(); ++index) {
    const Isometry &map = images[index].map;
    if ((rank == own && purpose == Purpose::pairs_in_space && images[index].inverse < index) ||
        !map_box(map, cell_regions.bounds(own)).grown(planned_reach).touches(cell_regions.bounds(rank)))
      continue;
    for (CellIndex cell = 0; cell < cell_boxes.size(); ++cell) {
      const AlignedBox target =
          cell_regions.part_touching(rank, map_box(map, cell_boxes[cell]).grown(planned_reach));
      if (!is_empty_box(target))
        found.push_back({cell, index, target});
    }
  }
  return found;
}

// Both ranks of a pair must find the same answer. They put the same question to the same outlines, through
// one copy of the arithmetic. The outlines are rough, so a partner may have nothing to send.
[[gnu::noinline]] bool GhostExchange::are_partners(int lower_rank, int higher_rank) const {
  return std::any_of(images.begin(), images.end(), [&](const PeriodicImage &image) {
    return cell_regions.comes_near(lower_rank, image.map, planned_reach, higher_rank) ||
           cell_regions.comes_near(higher_rank, image.map, planned_reach, lower_rank);
  });
}

void GhostExchange::find_partners() {
  const Communicator &ranks = mesh.communicator();
  const int own = ranks.rank();
  std::vector<int> partners;
  sources.clear();
  for (int rank = 0; rank < ranks.size(); ++rank)
    if (rank != own && are_partners(std::min(rank, own), std::max(rank, own))) {
      partners.push_back(rank);
      sources.push_back(find_sources(rank));
    }
  sources.push_back(find_sources(own));
  selected.resize(sources.size());
  exchange.emplace(ranks, std::move(partners));
}

void GhostExchange::find_cells_near_boundary() {
  near_boundary.assign(cell_boxes.size(), false);
  if (cell_boxes.empty())
    return;
  const AlignedBox &own = cell_regions.bounds(mesh.communicator().rank());
  for (const PeriodicImage &image : images)
    for (int rank = 0; rank < mesh.communicator().size(); ++rank) {
      if (!map_box(image.map, own).grown(planned_reach / 2).touches(boundary_regions.bounds(rank)))
        continue;
      for (CellIndex cell = 0; cell < cell_boxes.size(); ++cell)
        near_boundary[cell] =
            near_boundary[cell] || !is_empty_box(boundary_regions.part_touching(
                                       rank, map_box(image.map, cell_boxes[cell]).grown(planned_reach / 2)));
    }
}

void GhostExchange::select(const ParticleStore &parcels) {
  for (std::size_t partner = 0; partner < sources.size(); ++partner) {
    selected[partner].clear();
    for (const Source &source : sources[partner]) {
      const Isometry &map = images[source.image].map;
      const std::size_t end = parcels.end(source.cell);
      for (std::size_t first = parcels.begin(source.cell); first < end; first += simd_width) {
        const auto point = broadcast<Simd>(map.linear) * parcels.get_batch(columns::position, first) +
                           broadcast<Simd>(map.shift);
        Simd gap(0.);
        for (unsigned axis = 0; axis < 3; ++axis)
          gap =
              max(gap, max(source.target.lower[axis] - point[axis], point[axis] - source.target.upper[axis]));
        for (unsigned near = lane_bits(first_lanes(end - first) && gap <= Simd(reach)); near != 0;
             near &= near - 1)
          selected[partner].push_back(
              {static_cast<std::uint32_t>(first + std::countr_zero(near)), source.image});
      }
    }
  }
}

} // namespace khamsin::internal
