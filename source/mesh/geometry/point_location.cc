#include <khamsin/internal/mesh/geometry/point_location.h>

#include <khamsin/internal/mesh/geometry/cell_bounds.h>
#include <khamsin/internal/mesh/geometry/mapping_inverse.h>
#include <khamsin/internal/mesh/geometry/thin_wall_index.h>

namespace khamsin::internal {
namespace {

// In round-offs. Tolerances hold face by face, so they reach further at a sharp corner.
constexpr double reach_of_a_cell = 1000;

std::vector<BoundingBox> cell_bounds_in_space(const Mesh &mesh, double margin) {
  std::vector<BoundingBox> boxes;
  boxes.reserve(mesh.n_cells());
  for (CellIndex cell = 0; cell < mesh.n_cells(); ++cell)
    boxes.push_back(cell_bounds(mesh.geometry(cell), mesh.dim(), margin));
  return boxes;
}

} // namespace

struct PointLocator::Index {
  explicit Index(const Mesh &mesh)
      : round_off(coordinate_round_off(mesh.coarse())), reach(reach_of_a_cell * round_off),
        tree(cell_bounds_in_space(mesh, reach)), thin_walls(mesh.topology()) {
    aligned_boxes.reserve(mesh.n_cells());
    for (CellIndex cell = 0; cell < mesh.n_cells(); ++cell)
      aligned_boxes.push_back(
          cell_bounds_in_frame(mesh.geometry(cell), mesh.dim(), mesh.geometry(cell).inverse_axes(), reach));
  }

  double round_off;
  double reach;
  BoxTree tree;
  ThinWallIndex thin_walls;
  std::vector<BoundingBox> aligned_boxes; ///< along each cell's own axes: tight for thin, slanted cells too
};

PointLocator::PointLocator(const Mesh &mesh) : mesh(mesh), index(std::make_unique<Index>(mesh)) {}

PointLocator::~PointLocator() = default;

std::optional<Location> PointLocator::locate(const Vector3 &point) const {
  const Vector3 target{point[0], point[1], mesh.dim() == 3 ? point[2] : 0.};
  if (const auto place = index->thin_walls.locate(target)) {
    const Location location = mesh.find(place->cell, place->reference);
    return mesh.is_owned(location.cell) ? std::optional(location) : std::nullopt;
  }
  std::optional<Location> found;
  bool is_clear_of_faces = false;
  for (const Search search : {Search::quick, Search::thorough}) {
    index->tree.visit_boxes_around(target, [&](CellIndex cell) {
      const CellGeometry &geometry = mesh.geometry(cell);
      if ((found && mesh.id(found->cell) <= mesh.id(cell)) ||
          !index->aligned_boxes[cell].contains(geometry.inverse_axes() * (target - geometry.centre())))
        return false;
      if (const auto preimage = invert_mapping(geometry, mesh.dim(), target, index->round_off, search)) {
        found = Location{cell, preimage->reference};
        is_clear_of_faces = preimage->clearance > index->reach;
      }
      return is_clear_of_faces;
    });
    if (found)
      break;
  }
  return found && mesh.is_owned(found->cell) ? found : std::nullopt;
}

} // namespace khamsin::internal
