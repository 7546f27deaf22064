#include <khamsin/internal/coupling/kernel_metric.h>

#include <khamsin/internal/coupling/kernel_shape.h>

#include <numbers>
#include <utility>

namespace khamsin::internal {
namespace {

double integral_over_unit_ball(const KernelShape &shape, unsigned dim) {
  const Quadrature rule = gauss(40);
  double sum = 0;
  for (std::size_t q = 0; q < rule.points.size(); ++q) {
    const double s = 0.5 * (1 + rule.points[q]);
    const Simd closeness(1 - s * s);
    Simd value;
    shape.evaluate(1, &closeness, &value);
    sum += rule.weights[q] * lanes(&value)[0] * std::numbers::pi * (dim == 2 ? s : 2 * s * s);
  }
  return sum;
}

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

Matrix3 metric_of_jacobian(const Matrix3 &jacobian, unsigned dim, const ProjectionSettings &settings) {
  const Matrix3 axes = principal_axes(jacobian, dim);
  Matrix3 metric{};
  for (unsigned k = 0; k < 3; ++k) {
    const double factor = (k < dim ? settings.scale_factors[k] : 1) / norm(axes[k]);
    for (unsigned i = 0; i < 3; ++i)
      metric[i] += (factor * axes[k][i]) * axes[k];
  }
  if (!settings.isotropic)
    return metric;
  Matrix3 ball = std::pow(determinant(metric), 1. / dim) * Matrix3::identity();
  if (dim == 2)
    ball[2][2] = 1;
  return ball;
}

// By cell, the halo included, and vertex.
std::vector<SymmetricMatrix<double>> metrics_at_vertices(const Mesh &mesh,
                                                         const ProjectionSettings &settings) {
  std::vector<SymmetricMatrix<double>> metrics;
  for (CellIndex cell = 0; cell < mesh.n_cells(); ++cell)
    for (unsigned vertex = 0; vertex < n_vertices(mesh.dim()); ++vertex) {
      const CellGeometry &geometry = mesh.geometry(cell);
      if (vertex > 0 && geometry.is_affine()) {
        metrics.push_back(metrics.back());
        continue;
      }
      const Matrix3 jacobian = geometry.map(reference_vertex(mesh.dim(), vertex)).jacobian;
      metrics.push_back(SymmetricMatrix<double>::from(metric_of_jacobian(jacobian, mesh.dim(), settings)));
    }
  return metrics;
}

} // namespace

KernelMetric::KernelMetric(const SymmetryPlanes &planes, const ProjectionSettings &settings)
    : mesh(planes.mesh()), shape_integral(integral_over_unit_ball(*settings.kernel, mesh.dim())) {
  const std::size_t n = n_vertices(mesh.dim());
  const auto unaveraged = metrics_at_vertices(mesh, settings);
  multilinear_terms.reserve(mesh.n_owned_cells() * n);
  std::vector<Matrix3> averages(n);
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    for (unsigned vertex = 0; vertex < n; ++vertex) {
      const std::vector<VertexImage> images = planes.images_around(cell, vertex);
      Matrix3 sum{};
      for (const VertexImage &image : images) {
        const Matrix3 &turn = image.transform.linear;
        sum = sum + transpose(turn) * unaveraged[image.cell * n + image.vertex].full() * turn;
      }
      averages[vertex] = (1. / static_cast<double>(images.size())) * sum;
    }
    for (std::size_t bit = 1; bit < n; bit *= 2) // to the mean and slope along each axis
      for (std::size_t low = 0; low < n; ++low)
        if ((low & bit) == 0) {
          averages[low + bit] = 0.5 * (averages[low + bit] - averages[low]);
          averages[low] = averages[low] + averages[low + bit];
        }
    for (const Matrix3 &term : averages)
      multilinear_terms.push_back(SymmetricMatrix<double>::from(term));
  }
}

Simd KernelMetric::place(CellIndex host, const Vector3Of<Simd> &position, const Vector3Of<Simd> &reference,
                         KernelBatch &kernels) const {
  const CellGeometry &geometry = mesh.geometry(host);
  const SymmetricMatrix<Simd> axes = interpolate(host, reference);
  const Matrix3Of<Simd> metric = axes.full();
  const Vector3Of<Simd> offset = position - broadcast<Simd>(geometry.centre());
  for (unsigned axis = 0; axis < mesh.dim(); ++axis) {
    const Vector3Of<Simd> across = broadcast<Simd>(geometry.inverse_axes()[axis]);
    const Simd centre = dot(across, offset), reach = norm(metric * across);
    kernels.lower[axis] = centre - reach;
    kernels.upper[axis] = centre + reach;
  }
  kernels.position = position;
  kernels.axes = axes;
  return 1. / (shape_integral * determinant(metric));
}

} // namespace khamsin::internal
