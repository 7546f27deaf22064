#include <khamsin/internal/mesh/point_location.h>

#include <khamsin/internal/mesh/box_tree.h>
#include <khamsin/internal/mesh/mapping_inverse.h>

namespace khamsin::internal {
namespace {

/// Encloses frame * (x - centre) for all points x within `margin` of a cell.
BoundingBox cell_bounds_in_frame(const CellGeometry &geometry, unsigned dim, const Matrix3 &frame,
                                 double margin) {
  BoundingBox box{};
  const auto add_term = [&](const Vector3 &coefficient, bool changes_sign) {
    const Vector3 term = frame * coefficient;
    for (unsigned axis = 0; axis < 3; ++axis) {
      box.lower[axis] += changes_sign ? -std::abs(term[axis]) : std::min(term[axis], 0.);
      box.upper[axis] += changes_sign ? std::abs(term[axis]) : std::max(term[axis], 0.);
    }
  };
  const unsigned n = geometry.order() + 1;
  for (unsigned term = 0; term < geometry.coefficients().size(); ++term)
    add_term(geometry.coefficients()[term], term % n % 2 + term / n % n % 2 + term / n / n % 2 > 0);
  for (unsigned axis = 0; axis < dim; ++axis) {
    if (geometry.is_affine())
      add_term(geometry.axes().column(axis), true);
    add_term(margin * Matrix3::identity()[axis], true);
  }
  return box;
}

// In round-offs. Tolerances hold face by face, so they reach further at a sharp corner.
constexpr double reach_of_a_cell = 1000;

std::vector<BoundingBox> cell_bounds_in_space(const Mesh &mesh, double margin) {
  std::vector<BoundingBox> boxes;
  boxes.reserve(mesh.n_cells());
  for (CellIndex cell = 0; cell < mesh.n_cells(); ++cell) {
    const CellGeometry &geometry = mesh.geometry(cell);
    const BoundingBox offsets = cell_bounds_in_frame(geometry, mesh.dim(), Matrix3::identity(), margin);
    boxes.push_back({geometry.centre() + offsets.lower, geometry.centre() + offsets.upper});
  }
  return boxes;
}

} // namespace

struct PointLocator::Index {
  explicit Index(const Mesh &mesh)
      : round_off(coordinate_round_off(mesh.coarse())), reach(reach_of_a_cell * round_off),
        tree(cell_bounds_in_space(mesh, reach)) {
    aligned_boxes.reserve(mesh.n_cells());
    for (CellIndex cell = 0; cell < mesh.n_cells(); ++cell)
      aligned_boxes.push_back(
          cell_bounds_in_frame(mesh.geometry(cell), mesh.dim(), mesh.geometry(cell).inverse_axes(), reach));
  }

  double round_off;
  double reach;
  BoxTree tree;
  std::vector<BoundingBox> aligned_boxes; ///< along each cell's own axes: tight for thin, slanted cells too
};

PointLocator::PointLocator(const Mesh &mesh) : mesh(mesh), index(std::make_unique<Index>(mesh)) {}

PointLocator::~PointLocator() = default;

std::optional<Location> PointLocator::locate(const Vector3 &point) const {
  const Vector3 target{point[0], point[1], mesh.dim() == 3 ? point[2] : 0.};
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
