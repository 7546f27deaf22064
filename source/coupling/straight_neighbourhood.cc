#include <khamsin/internal/coupling/straight_neighbourhood.h>

namespace khamsin::internal {
namespace {

// The symmetric matrix that takes the unit ball to the same ellipsoid. Newton's iteration for the polar
// decomposition (Higham 1986) at least halves the distance from a rotation, and ends quadratically.
Matrix3Of<Simd> symmetric_factor(const Matrix3Of<Simd> &matrix) {
  constexpr unsigned n_iterations = 32;
  Matrix3Of<Simd> rotation = matrix;
  for (unsigned iteration = 0; iteration < n_iterations; ++iteration)
    rotation = Simd(0.5) * (rotation + transpose(inverse(rotation)));
  return matrix * transpose(rotation);
}

} // namespace

void StraightNeighbourhood::add(const Vector3 &vector) {
  for (unsigned axis = 0; axis < dim; ++axis)
    numbers.push_back(0x1p-32 * std::rint(0x1p32 * vector[axis]));
}

void StraightNeighbourhood::add(const Matrix3 &matrix) {
  for (unsigned row = 0; row < dim; ++row)
    add(matrix[row]);
}

Vector3 StraightNeighbourhood::read_vector(std::size_t &next) const {
  Vector3 vector{};
  for (unsigned axis = 0; axis < dim; ++axis)
    vector[axis] = numbers[next++];
  return vector;
}

Matrix3 StraightNeighbourhood::read_matrix(std::size_t &next) const {
  Matrix3 matrix = Matrix3::identity();
  for (unsigned row = 0; row < dim; ++row)
    matrix[row] = read_vector(next);
  return matrix;
}

bool StraightNeighbourhood::describe(const KernelLinks &links, const KernelMetric &metric, CellIndex host) {
  const Mesh &mesh = links.mesh();
  const CellGeometry &own = mesh.geometry(host);
  dim = mesh.dim();
  numbers.clear();
  for (unsigned vertex = 0; vertex < n_vertices(dim); ++vertex)
    add(own.inverse_axes() * metric.at(host, reference_vertex(dim, vertex)).first);
  for (const KernelLinks::Outgoing &link : links.from(host)) {
    const CellGeometry &target = mesh.geometry(link.target);
    if (!target.is_affine())
      return false;
    const Isometry back = inverse(links.transform(link.transform));
    add(own.inverse_axes() * (link.transform == 0 ? target.axes() : back.linear * target.axes()));
    add(own.inverse_axes() * (back(target.centre()) - own.centre()));
  }
  return true;
}

std::vector<CellGeometry> StraightNeighbourhood::targets() const {
  std::vector<CellGeometry> cells;
  std::vector<Vector3> vertices(n_vertices(dim));
  for (std::size_t next = vertices.size() * dim * dim; next < numbers.size();) {
    const Matrix3 axes = read_matrix(next);
    const Vector3 centre = read_vector(next);
    const unsigned flip = determinant(axes) < 0 ? 1 : 0; // a mirror image is left-handed
    for (unsigned vertex = 0; vertex < vertices.size(); ++vertex)
      vertices[vertex] = centre + axes * reference_vertex(dim, vertex ^ flip);
    cells.emplace_back(dim, 1, vertices);
  }
  return cells;
}

void StraightNeighbourhood::place(const Vector3Of<Simd> &reference, KernelBatch &kernels) const {
  Matrix3Of<Simd> axes = broadcast<Simd>(Matrix3{});
  std::size_t next = 0;
  for (unsigned vertex = 0; vertex < n_vertices(dim); ++vertex) {
    Simd weight(1.);
    for (unsigned axis = 0; axis < dim; ++axis)
      weight *= 0.5 * (1. + reference_vertex(dim, vertex)[axis] * reference[axis]);
    axes = axes + weight * broadcast<Simd>(read_matrix(next));
  }
  kernels.position = reference;
  kernels.axes = SymmetricMatrix<Simd>::from(symmetric_factor(axes));
  for (unsigned axis = 0; axis < dim; ++axis) {
    kernels.lower[axis] = reference[axis] - norm(axes[axis]);
    kernels.upper[axis] = reference[axis] + norm(axes[axis]);
  }
}

} // namespace khamsin::internal
