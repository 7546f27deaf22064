#include <khamsin/internal/coupling/kernel_metric.h>

#include <khamsin/internal/coupling/kernel_shape.h>

#include <numbers>

namespace khamsin::internal {
namespace {

// The integrals of s^k times the shape from 0 to 1.
std::array<double, 5> radial_moments(const KernelShape &shape) {
  static const Quadrature rule = gauss(40);
  std::array<double, 5> moments{};
  for (std::size_t q = 0; q < rule.points.size(); ++q) {
    const double s = 0.5 * (1 + rule.points[q]);
    const Simd closeness(1 - s * s);
    Simd value;
    shape.evaluate(1, &closeness, &value);
    double term = 0.5 * rule.weights[q] * lanes(&value)[0];
    for (double &moment : moments)
      moment += std::exchange(term, term * s);
  }
  return moments;
}

// At 2/3 the size has the same slope on both sides of a jump. Wide kernels get less, down to the finer
// level's own size, so that they end within the finer cells: semi-axes of 0.8 of their width do, from
// anywhere.
double size_at_jump_for(const ProjectionSettings &settings, unsigned dim) {
  const double widest =
      *std::max_element(settings.scale_factors.begin(), settings.scale_factors.begin() + dim);
  return std::clamp(0.8 / widest, 0.5, 2. / 3);
}

// From values at the vertices to the mean and slope along each axis.
template <typename Value>
void to_multilinear_terms(std::array<Value, 8> &values, std::size_t n) {
  for (std::size_t bit = 1; bit < n; bit *= 2)
    for (std::size_t low = 0; low < n; ++low)
      if ((low & bit) == 0) {
        values[low + bit] = 0.5 * (values[low + bit] - values[low]);
        values[low] = values[low] + values[low + bit];
      }
}

} // namespace

KernelMetric::KernelMetric(SymmetryPlanes &planes, const ProjectionSettings &settings)
    : mesh(planes.mesh()), vertex_metrics(planes, settings),
      size_at_jump(size_at_jump_for(settings, mesh.dim())), multilinear_terms(mesh.n_owned_cells()),
      ramps(mesh.n_owned_cells()) {
  const unsigned dim = mesh.dim();
  const std::array<double, 5> moments = radial_moments(*settings.kernel);
  shape_integral = (dim == 2 ? 2 : 4) * std::numbers::pi * moments[dim - 1];
  // A kink in the size leaves a ridge in a uniform cloud's source. A drift by the shape's variance along an
  // axis cancels its area, and one by the variance in one dimension less its height.
  const auto variance = [&moments](unsigned d) { return moments[d + 1] / (d * moments[d - 1]); };
  drift_factor = 0.5 * (variance(dim) + variance(dim - 1));
}

void KernelMetric::add_host(CellIndex host, std::span<const VertexImages> around) {
  const std::size_t n = around.size();
  std::array<Matrix3, 8> metrics;
  std::array<double, 8> sizes{};
  bool meets_other_level = false;
  for (std::size_t vertex = 0; vertex < n; ++vertex) {
    metrics[vertex] = vertex_metrics.at(around[vertex]);
    // All vertices of a hanging face or edge touch both levels, so the size is constant there, and
    // continuous.
    sizes[vertex] = 1;
    for (const TouchingCell &image : around[vertex])
      if (mesh.level(image.cell) != mesh.level(host)) {
        sizes[vertex] = mesh.level(image.cell) > mesh.level(host) ? size_at_jump : 2 * size_at_jump;
        meets_other_level = true;
      }
  }
  to_multilinear_terms(metrics, n);
  std::transform(metrics.begin(), metrics.begin() + n, multilinear_terms.grow(host, n).begin(),
                 SymmetricMatrix<double>::from);
  if (!meets_other_level)
    return;
  to_multilinear_terms(sizes, n);
  // The cell's own metric, unlike the average, keeps this bounded in thin curved cells.
  const CellGeometry &geometry = mesh.geometry(host);
  ramps.grow(host, 1).front() = {sizes, drift_factor * vertex_metrics.of_jacobian(geometry.axes()) *
                                            transpose(geometry.inverse_axes())};
}

template <unsigned dim, typename Number>
KHAMSIN_INLINE SymmetricMatrix<Number> KernelMetric::interpolate(CellIndex host,
                                                                 const Vector3Of<Number> &reference) const {
  const SymmetricMatrix<double> *term = multilinear_terms[host].data();
  const Number &x = reference[0], &y = reference[1];
  auto result = SymmetricMatrix<Number>::from(Matrix3Of<Number>::identity());
  for (unsigned e = 0; e < SymmetricMatrix<Number>::n_entries(dim); ++e) {
    const auto bilinear = [&](const SymmetricMatrix<double> *t) {
      return (t[0].entries[e] + x * t[1].entries[e]) + y * (t[2].entries[e] + x * t[3].entries[e]);
    };
    result.entries[e] = dim == 2 ? bilinear(term) : bilinear(term) + reference[2] * bilinear(term + 4);
  }
  return result;
}

// Scales the axes and returns the drift, which is drift_factor H^2 grad(ln size).
template <typename Number>
Vector3Of<Number> KernelMetric::apply_ramp(CellIndex host, const Vector3Of<Number> &reference,
                                           SymmetricMatrix<Number> &axes) const {
  const auto &[t, to_drift] = ramps[host].front();
  const Number &x = reference[0], &y = reference[1], &z = reference[2];
  const Number per_z = (t[4] + x * t[5]) + y * (t[6] + x * t[7]), per_xy = t[3] + z * t[7];
  const Number size = (t[0] + x * t[1]) + y * (t[2] + x * t[3]) + z * per_z;
  const Vector3Of<Number> slopes{t[1] + z * t[5] + y * per_xy, t[2] + z * t[6] + x * per_xy, per_z};
  for (unsigned e = 0; e < SymmetricMatrix<Number>::n_entries(mesh.dim()); ++e)
    axes.entries[e] *= size;
  return axes.full() * (broadcast<Number>(to_drift) * slopes);
}

std::pair<Matrix3, Vector3> KernelMetric::at(CellIndex host, const Vector3 &reference) const {
  SymmetricMatrix<double> axes =
      mesh.dim() == 2 ? interpolate<2>(host, reference) : interpolate<3>(host, reference);
  const Vector3 drift = is_at_jump(host) ? apply_ramp(host, reference, axes) : Vector3{};
  return {axes.full(), drift};
}

template <unsigned dim>
KHAMSIN_INLINE Simd KernelMetric::place_in(CellIndex host, const Vector3Of<Simd> &position,
                                           const Vector3Of<Simd> &reference, KernelBatch &kernels) const {
  const CellGeometry &geometry = mesh.geometry(host);
  kernels.axes = interpolate<dim>(host, reference);
  kernels.position = position;
  if (is_at_jump(host))
    kernels.position += apply_ramp(host, reference, kernels.axes);
  const Matrix3Of<Simd> metric = kernels.axes.full();
  const Vector3Of<Simd> offset = kernels.position - broadcast<Simd>(geometry.centre());
#pragma GCC unroll 3
  for (unsigned axis = 0; axis < dim; ++axis) {
    const Vector3Of<Simd> across = broadcast<Simd>(geometry.inverse_axes()[axis]);
    const Vector3Of<Simd> row{leading_dot<dim>(metric[0], across), leading_dot<dim>(metric[1], across),
                              leading_dot<dim>(metric[2], across)};
    const Simd centre = leading_dot<dim>(across, offset), reach = sqrt(leading_dot<dim>(row, row));
    kernels.lower[axis] = centre - reach;
    kernels.upper[axis] = centre + reach;
  }
  if constexpr (dim == 2)
    return 1. / (shape_integral * (metric[0][0] * metric[1][1] - metric[0][1] * metric[0][1]));
  else
    return normalisation(metric);
}

Simd KernelMetric::place(CellIndex host, const Vector3Of<Simd> &position, const Vector3Of<Simd> &reference,
                         KernelBatch &kernels) const {
  return mesh.dim() == 2 ? place_in<2>(host, position, reference, kernels)
                         : place_in<3>(host, position, reference, kernels);
}

} // namespace khamsin::internal
