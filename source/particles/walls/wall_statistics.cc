#include <khamsin/internal/particles/walls/wall_statistics.h>

#include <khamsin/internal/mesh/geometry/face_area.h>
#include <khamsin/internal/mesh/mesh.h>
#include <khamsin/internal/state/state_list.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// The outward normal, times the area that a unit of the reference face has there.
Vector3 outward_area_vector(const CellGeometry &geometry, unsigned face, const Vector3 &reference) {
  const Matrix3 jacobian = geometry.map(reference).jacobian;
  const unsigned axis = face_axis(face);
  return face_sign(face) * cross(jacobian.column((axis + 1) % 3), jacobian.column((axis + 2) % 3));
}

WallFace measure_wall_face(const Mesh &mesh, CellIndex cell, unsigned face, const Quadrature &rule) {
  const CellGeometry &geometry = mesh.geometry(cell);
  Vector3 point{};
  point[face_axis(face)] = face_sign(face);
  const Vector3 centre = geometry.position(point), outward = outward_area_vector(geometry, face, point);

  const double area = mesh.depth() * face_area(geometry, mesh.dim(), face, rule);
  return {cell, face, mesh.face(cell, face).boundary, centre, outward / norm(outward), area};
}

} // namespace

std::vector<WallFace> owned_wall_faces(const Mesh &mesh) {
  const Quadrature rule = gauss(2 * mesh.coarse().order + 2);
  std::vector<WallFace> faces;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned face = 0; face < n_faces(mesh.dim()); ++face)
      if (mesh.face(cell, face).at_boundary())
        faces.push_back(measure_wall_face(mesh, cell, face, rule));
  return faces;
}

ImpactSums &ImpactSums::operator+=(const ImpactSums &other) {
  impacts += other.impacts;
  mass += other.mass;
  kinetic_energy += other.kinetic_energy;
  heat += other.heat;
  eroded_volume += other.eroded_volume;
  impulse += other.impulse;
  return *this;
}

WallStatistics::WallStatistics(const Mesh &mesh)
    : wall_faces(owned_wall_faces(mesh)), committed(wall_faces.size()), pending(wall_faces.size()) {}

std::size_t WallStatistics::index(CellIndex cell, unsigned face) const {
  const auto comes_before = [&](const WallFace &wall) {
    return std::pair(wall.cell, wall.face) < std::pair(cell, face);
  };
  return std::partition_point(wall_faces.begin(), wall_faces.end(), comes_before) - wall_faces.begin();
}

void WallStatistics::add(CellIndex cell, unsigned face, const ImpactSums &impact) {
  pending[index(cell, face)] += impact;
}

void WallStatistics::commit() {
  for (std::size_t face = 0; face < pending.size(); ++face)
    committed[face] += pending[face];
  discard();
}

void WallStatistics::discard() {
  std::fill(pending.begin(), pending.end(), ImpactSums{});
}

void WallStatistics::reset() {
  std::fill(committed.begin(), committed.end(), ImpactSums{});
}

void WallStatistics::list_state(StateList &list) {
  list.add_face_values("impacts", wall_faces, impact_sum_members.size(),
                       [this](std::size_t face, unsigned column) -> double & {
                         return committed[face].*impact_sum_members[column];
                       });
}

} // namespace khamsin::internal
