#include <khamsin/internal/coupling/target_points.h>

namespace khamsin::internal {
namespace {

// Horner's scheme along `axis`, for terms that already have their slopes along the axes before it.
template <unsigned axis, typename Jet>
KHAMSIN_INLINE Jet sum_terms(const Jet *terms, std::size_t count, std::size_t stride,
                             const Simd &coordinate) {
  constexpr unsigned other = 3 - axis; // the third axis is summed before the second
  Jet sum = terms[(count - 1) * stride];
  sum.slopes[axis] = broadcast<Simd>(Vector3{});
  for (std::size_t i = count - 1; i-- > 0;) {
    const Jet &term = terms[i * stride];
    sum.slopes[0] = coordinate * sum.slopes[0] + term.slopes[0];
    sum.slopes[other] = coordinate * sum.slopes[other] + term.slopes[other];
    sum.slopes[axis] = coordinate * sum.slopes[axis] + sum.value;
    sum.value = coordinate * sum.value + term.value;
  }
  return sum;
}

void bound_line(TargetPoints::Line &line, unsigned dim) {
  for (unsigned axis = 1; axis < dim; ++axis) {
    const double *values = lanes(&line.points[axis]);
    double lower = values[0], upper = values[0];
    for (unsigned lane = 1; lane < simd_width; ++lane) {
      lower = std::min(lower, values[lane]);
      upper = std::max(upper, values[lane]);
    }
    line.lower[axis] = lower;
    line.upper[axis] = upper;
  }
}

} // namespace

TargetPoints::TargetPoints(unsigned dim, unsigned n_points) : dimension(dim), line_rule(gauss(n_points)) {
  std::vector<double> points = line_rule.points, weights = line_rule.weights;
  points.resize(padded_to_simd(n_points), points.back());
  weights.resize(points.size(), 0.);
  for (std::size_t first = 0; first < n_points; first += simd_width)
    for (unsigned k = 0; k < n_planes(); ++k)
      for (unsigned j = 0; j < n_points; ++j) {
        const Vector3 place{0, points[j], dim == 3 ? points[k] : 0};
        affine_lines.push_back({{load(&points[first]), Simd(place[1]), Simd(place[2])},
                                load(&weights[first]) * (weights[j] * (dim == 3 ? weights[k] : 1)),
                                place,
                                place});
      }
  curved_lines = affine_lines;
}

void TargetPoints::set_cell(const CellGeometry &geometry) {
  is_affine = geometry.is_affine();
  for (unsigned segment = 0; segment < n_segments() && !is_affine; ++segment)
    map_segment(geometry, segment);
}

void TargetPoints::map_segment(const CellGeometry &geometry, unsigned segment) {
  const std::size_t n = geometry.order() + 1, n_slabs = dimension == 3 ? n : 1;
  std::size_t line = std::size_t{segment} * n_planes() * lines_per_plane();
  const Simd x = affine_lines[line].points[0];
  const Vector3Of<Simd> zero = broadcast<Simd>(Vector3{});
  const Matrix3Of<Simd> to_frame = broadcast<Simd>(geometry.inverse_axes());

  line_terms.resize(n * n_slabs);
  for (std::size_t term = 0; term < n * n_slabs; ++term) {
    Vector3Of<Simd> value = zero, slope = zero;
    for (std::size_t i = n; i-- > 0;) {
      slope = x * slope + value;
      value = x * value + broadcast<Simd>(geometry.coefficients()[term * n + i]);
    }
    line_terms[term] = {to_frame * value, {to_frame * slope, zero, zero}};
  }

  plane_terms.resize(n);
  for (unsigned k = 0; k < n_planes(); ++k) {
    for (std::size_t term = 0; term < n; ++term)
      plane_terms[term] = sum_terms<2>(&line_terms[term], n_slabs, n, affine_lines[line].points[2]);
    for (unsigned j = 0; j < lines_per_plane(); ++j, ++line) {
      const Jet jet = sum_terms<1>(plane_terms.data(), n, 1, affine_lines[line].points[1]);
      const Vector3Of<Simd> area = cross(jet.slopes[0], jet.slopes[1]);
      curved_lines[line].points = jet.value;
      curved_lines[line].weights =
          affine_lines[line].weights * (dimension == 3 ? dot(area, jet.slopes[2]) : area[2]);
      bound_line(curved_lines[line], dimension);
    }
  }
}

} // namespace khamsin::internal
