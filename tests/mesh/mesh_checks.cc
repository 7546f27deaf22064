#include "mesh_checks.h"

#include <support/gmsh_meshes.h>
#include <support/meshes.h>

#include <khamsin/errors.h>
#include <khamsin/internal/mesh/geometry/face_area.h>

#include <gtest/gtest.h>

#include <fstream>

namespace khamsin::testing {

std::set<unsigned> expect_faces_match(const internal::Mesh &mesh) {
  using namespace internal;
  const Topology &topology = mesh.topology();
  std::vector<CellGeometry> geometries;
  for (CellId cell = 0; cell < topology.n_base_cells(); ++cell)
    geometries.push_back(topology.geometry(cell));

  std::set<unsigned> orientations;
  double largest_gap = 0, extent = 0;
  for (CellId cell = 0; cell < topology.n_base_cells(); ++cell)
    for (unsigned f = 0; f < n_faces(mesh.dim()); ++f) {
      const auto [neighbour, link] = topology.face(cell, f);
      if (link.at_boundary())
        continue;
      const auto [origin, back] = topology.face(neighbour, link.pairing.neighbour_face);
      EXPECT_TRUE(origin == cell && back.pairing.neighbour_face == f) << "cell " << cell << ", face " << f;
      orientations.insert(link.pairing.orientation.index());
      for (Vector3 point :
           {Vector3{0.3, -0.6, 0.8}, Vector3{1, 1, 1}, Vector3{-1, -1, -1}, Vector3{1, -1, 0.2}}) {
        point[2] *= mesh.dim() - 2;
        point[face_axis(f)] = face_sign(f);
        const Vector3 own = geometries[cell].position(point);
        const Vector3 other = geometries[neighbour].position(link.pairing.point_across(f, point));
        largest_gap = std::max(largest_gap, norm(mesh.transform(link)(own) - other));
        extent = std::max(extent, norm(own));
      }
    }
  EXPECT_LE(largest_gap, 2e-14 * extent);
  return orientations;
}

unsigned count_disagreeing_faces(const internal::Mesh &mesh) {
  unsigned count = 0;
  for (const auto &faces : mesh.coarse().cell_faces)
    for (const internal::Face &face : faces)
      count += face.transform == 0 && face.pairing.orientation.index() % 4 != 0 ? 1 : 0;
  return count / 2;
}

std::vector<internal::Vector3> boundary_face_centres(const internal::Mesh &mesh, const std::string &name) {
  using namespace internal;
  std::vector<Vector3> centres;
  for (CellId cell = 0; cell < mesh.n_global_cells(); ++cell)
    for (unsigned f = 0; f < n_faces(mesh.dim()); ++f) {
      const Face face = mesh.topology().face(cell, f).face;
      if (face.at_boundary() && mesh.coarse().boundary_names.at(face.boundary) == name)
        centres.push_back(
            mesh.topology().geometry(cell).position(face_sign(f) * Matrix3::identity()[face_axis(f)]));
    }
  EXPECT_FALSE(centres.empty()) << name;
  return centres;
}

double boundary_area(const internal::Mesh &mesh, const std::string &name) {
  using namespace internal;
  double area = 0;
  for (CellId cell = 0; cell < mesh.n_global_cells(); ++cell)
    for (unsigned f = 0; f < n_faces(mesh.dim()); ++f)
      if (const Face face = mesh.topology().face(cell, f).face;
          face.at_boundary() && mesh.coarse().boundary_names.at(face.boundary) == name)
        area += face_area(mesh.topology().geometry(cell), mesh.dim(), f, gauss(8));
  return area;
}

std::string settings_for_text(const std::string &text, const std::string &name) {
  std::ofstream(temporary_mesh_path(name), std::ios::binary) << text;
  return gmsh_settings(temporary_mesh_path(name));
}

void expect_refused(unsigned dim, const std::string &settings, const std::string &expected) {
  try {
    make_mesh(dim, settings);
    ADD_FAILURE() << "Accepted:\n" << settings;
  } catch (const InputError &error) {
    EXPECT_PRED_FORMAT2(::testing::IsSubstring, expected, error.what());
  }
}

} // namespace khamsin::testing
