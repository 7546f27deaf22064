#include <khamsin/internal/dg/mortar_maps.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// Applies a matrix to the lines of `n_in` faces taken end to end, and cuts the result into `n_out` faces.
template <unsigned n, unsigned n_in, unsigned n_out>
void map_lines(const double *matrix, std::size_t stride, std::size_t size, const Simd *input, Simd *output) {
  for (std::size_t slab = 0; slab < size; slab += n * stride)
    for (std::size_t first = slab; first < slab + stride; ++first) {
      Simd line[n_in * n];
#pragma GCC unroll 16
      for (unsigned j = 0; j < n_in * n; ++j)
        line[j] = input[first + j / n * size + j % n * stride];
      const double *row = matrix;
      for (std::size_t face = 0; face < n_out; ++face)
        for (std::size_t i = 0; i < n; ++i, row += std::size_t{n_in} * n) {
          Simd sum = row[0] * line[0];
#pragma GCC unroll 16
          for (unsigned j = 1; j < n_in * n; ++j)
            sum += row[j] * line[j];
          output[first + face * size + i * stride] = sum;
        }
    }
}

template <unsigned n_in, unsigned n_out, unsigned... lower_degrees>
auto map_among(unsigned degree, std::integer_sequence<unsigned, lower_degrees...> /*all*/) {
  return std::array{&map_lines<lower_degrees + 2, n_in, n_out>...}.at(degree - 1);
}

std::vector<double> in_both_halves(const std::vector<double> &points) {
  std::vector<double> result;
  for (const double side : {-1., 1.})
    for (const double point : points)
      result.push_back(0.5 * (point + side));
  return result;
}

// With the exact mass matrix, not the nodes' own quadrature: only then does the projection undo the
// restriction, as a uniform flow on a curved face needs. On Gauss points that matrix is diagonal.
Table polynomial_projection(const std::vector<double> &nodes) {
  const auto n = static_cast<unsigned>(nodes.size());
  const Quadrature rule = gauss(n);
  const Table to_gauss = lagrange_values(nodes, rule.points),
              from_gauss = lagrange_values(rule.points, nodes);
  const Table tests = lagrange_values(rule.points, in_both_halves(rule.points));
  Table result(n, 2 * n);
  for (unsigned i = 0; i < n; ++i)
    for (unsigned j = 0; j < 2 * n; ++j) {
      long double sum = 0;
      for (unsigned k = 0; k < n; ++k)
        for (unsigned q = 0; q < n; ++q)
          sum += 0.5L * from_gauss(i, k) / rule.weights[k] * tests(j / n * n + q, k) * rule.weights[q] *
                 to_gauss(q, j % n);
      result(i, j) = static_cast<double>(sum);
    }
  return result;
}

/// Entry (i, j) is the share of the i-th of the intervals between `rows` that lies in the j-th of `columns`.
Table overlaps(const std::vector<double> &rows, const std::vector<double> &columns) {
  Table result(rows.size() - 1, columns.size() - 1);
  for (unsigned i = 0; i < result.rows; ++i)
    for (unsigned j = 0; j < result.columns; ++j)
      result(i, j) = std::max(0., std::min(rows[i + 1], columns[j + 1]) - std::max(rows[i], columns[j])) /
                     (rows[i + 1] - rows[i]);
  return result;
}

} // namespace

MortarMaps::MortarMaps(const DgSpace &space, unsigned n_components, FaceQuantity quantity, FaceShape shape)
    : components(n_components), face_size(components * space.nodes_per_face()),
      halves(space.dim() == 3 ? 2 * face_size : 0) {
  const auto &[points, weights] = space.rule();
  if (shape == FaceShape::polynomial) {
    restriction = lagrange_values(points, in_both_halves(points));
    projection = polynomial_projection(points);
  } else {
    std::vector<double> coarse_edges{-1};
    for (unsigned i = 0; i < space.degree(); ++i)
      coarse_edges.push_back(coarse_edges.back() + weights[i]);
    std::vector<double> fine_edges = in_both_halves(coarse_edges);
    coarse_edges.push_back(1);
    fine_edges.push_back(1);
    restriction = overlaps(fine_edges, coarse_edges);
    projection = overlaps(coarse_edges, fine_edges);
  }
  for (std::size_t i = 0; i < restriction.values.size() && quantity == FaceQuantity::flux; ++i) {
    restriction.values[i] *= 0.5;
    projection.values[i] *= 2;
  }
  constexpr auto degrees = std::make_integer_sequence<unsigned, highest_degree>();
  split = map_among<1, 2>(space.degree(), degrees);
  merge = map_among<2, 1>(space.degree(), degrees);
}

void MortarMaps::to_fine(const Simd *coarse, Simd *fine) {
  const double *matrix = restriction.values.data();
  if (halves.empty())
    return split(matrix, components, face_size, coarse, fine);
  split(matrix, components * restriction.columns, face_size, coarse, halves.data());
  for (std::size_t half = 0; half < 2; ++half)
    split(matrix, components, face_size, &halves[half * face_size], fine + 2 * half * face_size);
}

void MortarMaps::to_coarse(const Simd *fine, Simd *coarse) {
  const double *matrix = projection.values.data();
  if (halves.empty())
    return merge(matrix, components, face_size, fine, coarse);
  for (std::size_t half = 0; half < 2; ++half)
    merge(matrix, components, face_size, fine + 2 * half * face_size, &halves[half * face_size]);
  merge(matrix, components * projection.rows, face_size, halves.data(), coarse);
}

} // namespace khamsin::internal
