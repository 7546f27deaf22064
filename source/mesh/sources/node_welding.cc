#include <khamsin/internal/mesh/sources/node_welding.h>

#include <khamsin/internal/mesh/sources/disjoint_sets.h>

namespace khamsin::internal {
namespace {

template <typename Visit>
void for_each_node_pair(const CoarseMesh &mesh, unsigned order, std::size_t transform, Visit visit) {
  const std::size_t n = order + 1, per_cell = power(order + 1, mesh.dim);
  const auto node = [&](CellIndex cell, const std::array<unsigned, 3> &index) {
    return cell * per_cell + index[0] + n * (index[1] + n * index[2]);
  };
  for (CellIndex cell = 0; cell < mesh.cell_faces.size(); ++cell)
    for (unsigned f = 0; f < n_faces(mesh.dim); ++f) {
      const Face &face = mesh.cell_faces[cell][f];
      if (face.at_boundary() || face.transform != transform)
        continue;
      for (unsigned k = 0; k < per_cell / n; ++k) {
        std::array<unsigned, 3> index{};
        index[face_axis(f)] = face_side(f) * order;
        index[face_tangent_axes(f)[0]] = k % n;
        index[face_tangent_axes(f)[1]] = k / n;
        visit(node(cell, index), node(face.neighbour, face.pairing.across(f, index, 0U, order)));
      }
    }
}

// Across the axis of a rotation R, (I - R)^-1 = (I - R^T) / (3 - trace R).
Vector3 nearest_on_axis(const Isometry &rotation, const Vector3 &point) {
  const Matrix3 &turn = rotation.linear;
  const Vector3 moved = rotation(point) - point;
  return point + (moved - transpose(turn) * moved) / (3 - turn[0][0] - turn[1][1] - turn[2][2]);
}

// Where two periodic pairs meet, both can match only if their transforms commute.
void align_translations_with_rotations(std::vector<Isometry> &transforms) {
  for (Isometry &translation : transforms)
    for (const Isometry &rotation : transforms)
      if (!translation.turns() && rotation.turns()) {
        const Vector3 along = nearest_on_axis({rotation.linear, {}}, translation.shift);
        if (norm(along - translation.shift) < 1e-2 * norm(along))
          translation.shift = along;
      }
}

} // namespace

void weld_nodes(ImportedCells &imported, CoarseMesh &mesh) {
  std::vector<Vector3> &nodes = imported.nodes;
  DisjointSets copies(nodes.size()); // the cells' copies of each node
  for_each_node_pair(mesh, imported.order, 0,
                     [&](std::size_t own, std::size_t other) { copies.unite(own, other); });

  align_translations_with_rotations(mesh.transforms);
  for (std::size_t t = 1; t < mesh.transforms.size(); t += 2) {
    const Isometry &transform = mesh.transforms[t];
    for_each_node_pair(mesh, imported.order, t, [&](std::size_t own, std::size_t other) {
      const Vector3 &source = nodes[copies.least(own)];
      Vector3 &image = nodes[copies.least(other)];
      image = &source == &image && transform.turns() ? nearest_on_axis(transform, source) : transform(source);
    });
  }
  for (std::size_t node = 0; node < nodes.size(); ++node)
    nodes[node] = nodes[copies.least(node)];
}

} // namespace khamsin::internal
