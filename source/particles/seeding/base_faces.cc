#include <khamsin/internal/particles/seeding/base_faces.h>

#include <khamsin/internal/mesh/forest/face_order.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

template <typename Visitor>
void for_each_owned_face_on(const Mesh &mesh, unsigned boundary, const Visitor &visit) {
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned f = 0; f < n_faces(mesh.dim()); ++f)
      if (mesh.face(cell, f).at_boundary() && mesh.face(cell, f).boundary == boundary)
        visit(cell, f);
}

/// Whether a cell on a face of its base cell holds that face's first corner.
bool begins_base_face(CellId cell, unsigned face, unsigned dim) {
  for (; level_of(cell) > 0; cell = parent_of(cell, dim))
    if (child_number(cell, dim) != face_vertex(face, 0))
      return false;
  return true;
}

auto order_of_faces(unsigned dim) {
  return [dim](const BaseFace &face) { return boundary_face_order(face.cell, face.face, dim); };
}

} // namespace

std::vector<BaseFace> gather_base_faces(const Mesh &mesh, unsigned boundary) {
  std::vector<double> numbers;
  for_each_owned_face_on(mesh, boundary, [&](CellIndex cell, unsigned face) {
    const CellId own = mesh.id(cell), id = mesh.has_forest() ? base_of(own, mesh.dim()) : own;
    if (id != own && !begins_base_face(own, face, mesh.dim()))
      return;
    numbers.insert(numbers.end(), {static_cast<double>(id), static_cast<double>(face)});
    if (id == own)
      mesh.geometry(cell).pack(numbers);
    else
      mesh.topology().geometry(id).pack(numbers);
  });
  numbers = mesh.communicator().all_gather(numbers);

  std::vector<BaseFace> faces;
  for (const double *next = numbers.data(); next != numbers.data() + numbers.size();) {
    const auto cell = static_cast<CellId>(*next++);
    const auto face = static_cast<unsigned>(*next++);
    faces.push_back({cell, face, CellGeometry::unpack(next)});
  }
  std::ranges::sort(faces, {}, order_of_faces(mesh.dim()));
  return faces;
}

std::vector<bool> has_owned_part(const std::vector<BaseFace> &faces, const Mesh &mesh, unsigned boundary) {
  std::vector<bool> result(faces.size());
  for_each_owned_face_on(mesh, boundary, [&](CellIndex cell, unsigned face) {
    const auto next = std::ranges::upper_bound(faces, boundary_face_order(mesh.id(cell), face, mesh.dim()),
                                               {}, order_of_faces(mesh.dim()));
    result[next - faces.begin() - 1] = true;
  });
  return result;
}

} // namespace khamsin::internal
