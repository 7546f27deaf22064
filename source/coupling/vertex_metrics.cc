#include <khamsin/internal/coupling/vertex_metrics.h>

#include <khamsin/internal/base/assertion.h>
#include <khamsin/internal/base/neighbour_exchange.h>
#include <khamsin/internal/dg/hanging_vertices.h>

#include <utility>

namespace khamsin::internal {
namespace {

// The semi-axes of the image of the unit ball, as rows, the longest first; equal ones keep the order of the
// cell's axes. One-sided Jacobi rotations find the shortest to full precision even in very thin cells.
Matrix3 principal_axes(const Matrix3 &jacobian, unsigned dim) {
  Matrix3 axes = transpose(jacobian);
  constexpr unsigned most_sweeps = 20;
  bool has_turned = true;
  for (unsigned sweep = 0; sweep < most_sweeps && std::exchange(has_turned, false); ++sweep)
    for (unsigned i = 0; i < dim; ++i)
      for (unsigned j = 0; j < i; ++j) {
        const Vector3 a = axes[j], b = axes[i];
        if (std::abs(dot(a, b)) <= 1e-11 * norm(a) * norm(b))
          continue;
        const double angle = 0.5 * std::atan(2 * dot(a, b) / (dot(a, a) - dot(b, b)));
        axes[j] = std::cos(angle) * a + std::sin(angle) * b;
        axes[i] = std::cos(angle) * b - std::sin(angle) * a;
        has_turned = true;
      }
  for (unsigned i = 1; i < dim; ++i)
    for (unsigned j = i; j > 0 && norm(axes[j]) > (1 + 1e-9) * norm(axes[j - 1]); --j)
      std::swap(axes[j], axes[j - 1]);
  return axes;
}

// The metric of a cell that touches the host, in the host's frame and for the host's level.
Matrix3 seen_from_host(Matrix3 metric, const TouchingCell &image, CellIndex host, const Mesh &mesh) {
  if (const unsigned level = mesh.level(image.cell); level != mesh.level(host))
    for (unsigned axis = 0; axis < mesh.dim(); ++axis)
      metric[axis] = (level > mesh.level(host) ? 2. : 0.5) * metric[axis];
  const Matrix3 &turn = image.transform.linear;
  return image.transform.turns() ? transpose(turn) * metric * turn : metric;
}

bool has_finer_neighbours(const Mesh &mesh, CellIndex cell) {
  for (unsigned face = 0; face < n_faces(mesh.dim()); ++face)
    if (mesh.face(cell, face).beyond == Beyond::finer)
      return true;
  return false;
}

} // namespace

VertexMetrics::VertexMetrics(SymmetryPlanes &planes, const ProjectionSettings &settings)
    : mesh(planes.mesh()), planes(planes), scale_factors(settings.scale_factors),
      is_isotropic(settings.isotropic), own_metrics(mesh.n_cells()),
      halo_corners(mesh.n_cells() - mesh.n_owned_cells()) {
  if (mesh.finest_level() > 0)
    exchange_corners();
}

// The far corners of a coarser cell may touch cells beyond the halo. Of the coarser cells around a hanging
// vertex, at least one has a finer neighbour across a face, so only those need to be sent.
void VertexMetrics::exchange_corners() {
  const unsigned n = n_vertices(mesh.dim());
  NeighbourExchange exchange(mesh.communicator(), mesh.neighbour_ranks());
  for (std::size_t neighbour = 0; neighbour < mesh.mirrors().size(); ++neighbour)
    for (const CellIndex cell : mesh.mirrors()[neighbour]) {
      if (!has_finer_neighbours(mesh, cell))
        continue;
      std::vector<double> &message = exchange.outgoing(neighbour);
      message.push_back(static_cast<double>(mesh.id(cell)));
      for (unsigned vertex = 0; vertex < n; ++vertex)
        for (const double entry : SymmetricMatrix<double>::from(at_corner(cell, vertex)).entries)
          message.push_back(entry);
    }
  exchange.start();
  exchange.finish();
  for (std::size_t neighbour = 0; neighbour < mesh.mirrors().size(); ++neighbour) {
    const std::vector<double> &message = exchange.incoming(neighbour);
    for (auto next = message.begin(); next != message.end();) {
      const CellIndex cell = mesh.find(static_cast<CellId>(*next++));
      for (SymmetricMatrix<double> &corner : halo_corners.grow(cell - mesh.n_owned_cells(), n))
        for (double &entry : corner.entries)
          entry = *next++;
    }
  }
}

Matrix3 VertexMetrics::of_jacobian(const Matrix3 &jacobian) const {
  const unsigned dim = mesh.dim();
  const Matrix3 axes = principal_axes(jacobian, dim);
  Matrix3 metric{};
  for (unsigned k = 0; k < 3; ++k) {
    const double factor = (k < dim ? scale_factors[k] : 1) / norm(axes[k]);
    for (unsigned i = 0; i < 3; ++i)
      metric[i] += (factor * axes[k][i]) * axes[k];
  }
  if (!is_isotropic)
    return metric;
  Matrix3 ball = std::pow(determinant(metric), 1. / dim) * Matrix3::identity();
  if (dim == 2)
    ball[2][2] = 1;
  return ball;
}

Matrix3 VertexMetrics::unaveraged(CellIndex cell, unsigned vertex) {
  if (own_metrics[cell].empty()) {
    const CellGeometry &geometry = mesh.geometry(cell);
    unsigned corner = 0;
    for (auto &metric : own_metrics.grow(cell, geometry.is_affine() ? 1 : n_vertices(mesh.dim())))
      metric = SymmetricMatrix<double>::from(
          of_jacobian(geometry.map(reference_vertex(mesh.dim(), corner++)).jacobian));
  }
  return own_metrics[cell][own_metrics[cell].size() == 1 ? 0 : vertex].full();
}

// Of no use at a hanging vertex.
Matrix3 VertexMetrics::average(const VertexImages &images) {
  Matrix3 sum{};
  for (const TouchingCell &image : images)
    sum = sum + seen_from_host(unaveraged(image.cell, child_holding(image.reference, mesh.dim())), image,
                               images.front().cell, mesh);
  return (1. / static_cast<double>(images.size())) * sum;
}

// A corner of a face or edge with finer cells on it touches no coarser ones, and so does not hang itself.
Matrix3 VertexMetrics::at_corner(CellIndex cell, unsigned vertex) {
  if (!mesh.is_owned(cell))
    return halo_corners[cell - mesh.n_owned_cells()][vertex].full();
  planes.find_images(cell, vertex, corner_images);
  return average(corner_images);
}

Matrix3 VertexMetrics::at(const VertexImages &images) {
  const auto hangs = [this](const TouchingCell &image) { return is_hanging_at(image.reference, mesh.dim()); };
  if (std::none_of(images.begin(), images.end(), hangs))
    return average(images);
  const auto coarser = std::find_if(images.begin(), images.end(), [&](const TouchingCell &image) {
    return hangs(image) &&
           (mesh.is_owned(image.cell) || !halo_corners[image.cell - mesh.n_owned_cells()].empty());
  });
  KHAMSIN_ASSERT(coarser != images.end(), "the corners around a hanging vertex are known");
  const unsigned corners = corners_around(coarser->reference, mesh.dim());
  Matrix3 sum{};
  for (unsigned rest = corners; rest != 0; rest &= rest - 1)
    sum = sum + at_corner(coarser->cell, std::countr_zero(rest));
  return seen_from_host((1. / std::popcount(corners)) * sum, *coarser, images.front().cell, mesh);
}

} // namespace khamsin::internal
