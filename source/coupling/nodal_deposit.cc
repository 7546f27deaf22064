#include <khamsin/internal/coupling/nodal_deposit.h>

namespace khamsin::internal {
namespace {

// Sums value(q) against each basis function; the results go `stride` apart.
template <unsigned n_nodes, typename Value>
KHAMSIN_INLINE void test_along_axis(const double *basis, unsigned n_points, const Value &value, Simd *results,
                                    std::size_t stride) {
  Simd sums[n_nodes];
#pragma GCC unroll 8
  for (unsigned i = 0; i < n_nodes; ++i)
    sums[i] = Simd(0.);
  for (unsigned q = 0; q < n_points; ++q, basis += n_nodes) {
    const Simd term = value(q);
#pragma GCC unroll 8
    for (unsigned i = 0; i < n_nodes; ++i)
      sums[i] += basis[i] * term;
  }
#pragma GCC unroll 8
  for (unsigned i = 0; i < n_nodes; ++i)
    results[i * stride] = sums[i];
}

// The table's columns across the lanes, by batch of columns and then row; zero where it has no entry.
std::vector<Simd> columns_across_lanes(const Table &table, std::size_t n_rows) {
  std::vector<Simd> result(n_batches_for(table.columns) * n_rows, Simd(0.));
  for (unsigned row = 0; row < table.rows; ++row)
    for (unsigned column = 0; column < table.columns; ++column)
      lanes(&result[column / simd_width * n_rows + row])[column % simd_width] = table(row, column);
  return result;
}

} // namespace

NodalDeposit::NodalDeposit(const DgSpace &space, const Quadrature &rule)
    : space(space), batches_per_line(n_batches_for(space.nodes_per_line())),
      basis_at_points(lagrange_values(space.rule().points, rule.points)),
      basis_by_point(columns_across_lanes(basis_at_points, padded_to_simd(rule.points.size()))),
      basis_monomials(columns_across_lanes(nodal_to_monomial(space.rule().points), space.nodes_per_line())),
      moments(batches_per_line * space.nodes_per_face() * (space.dim() + 2), Simd(0.)) {
  for (const double weight : space.weights())
    inverse_weights.push_back(1 / (weight * space.mesh().depth()));
  partly_tested[0].resize(space.nodes_per_line() * rule.points.size() * (space.dim() + 2));
  partly_tested[1].resize(std::size_t{space.nodes_per_face()} * (space.dim() + 2));
}

void NodalDeposit::start(unsigned new_n_components, SparseNodalField &new_density) {
  n_components = new_n_components;
  density = &new_density;
}

void NodalDeposit::add_point(const Vector3 &reference, const double *strengths) {
  const unsigned n = space.nodes_per_line(), n_planes = space.dim() == 3 ? n : 1, n_strengths = n_components;
  Simd basis[3][n_batches_for(highest_degree + 1)];
  for (std::size_t batch = 0; batch < batches_per_line; ++batch) {
    const Simd *term = &basis_monomials[batch * n];
    Vector3Of<Simd> value{term[n - 1], term[n - 1], term[n - 1]};
    for (unsigned k = n - 1; k-- > 0;)
      value = {value[0] * reference[0] + term[k], value[1] * reference[1] + term[k],
               value[2] * reference[2] + term[k]};
    basis[0][batch] = value[0];
    basis[1][batch] = value[1];
    basis[2][batch] = n_planes == 1 ? Simd(1.) : value[2];
  }
  Simd *moment = moments.data();
  for (std::size_t batch = 0, n_batches = batches_per_line; batch < n_batches; ++batch)
    for (unsigned k = 0; k < n_planes; ++k)
      for (unsigned j = 0; j < n; ++j) {
        const Simd line = basis[0][batch] * (lanes(basis[1])[j] * lanes(basis[2])[k]);
        for (unsigned c = 0; c < n_strengths; ++c)
          *moment++ += line * strengths[c];
      }
  has_points = true;
}

void NodalDeposit::finish_points(CellIndex cell) {
  if (std::exchange(has_points, false))
    add_moments_to_field(cell, 1);
}

// Sum factorisation: the axes across the lines first, with whole lines in SIMD batches.
template <unsigned n_nodes>
void NodalDeposit::test_segment(const TargetPoints &points, unsigned segment, const Simd *values) {
  const unsigned n_points = points.lines_per_plane(), n_planes = space.dim() == 3 ? n_nodes : 1;
  const std::size_t n = n_components, plane_size = n_points * n;
  const TargetPoints::Line *const lines =
      &points.lines()[std::size_t{segment} * points.n_planes() * n_points];
  const double *const basis = basis_at_points.values.data();
  Simd *const planes = partly_tested[0].data(), *const node_lines = partly_tested[1].data();

  for (std::size_t j = 0; j < n_points; ++j)
    for (std::size_t c = 0, i = j * n; c < n; ++c, ++i) {
      const auto weighted = [&](std::size_t k) {
        return values[k * plane_size + i] * lines[k * n_points + j].weights;
      };
      if (n_planes == 1)
        planes[i] = weighted(0);
      else
        test_along_axis<n_nodes>(basis, n_points, weighted, planes + i, plane_size);
    }
  for (std::size_t k = 0; k < n_planes; ++k)
    for (std::size_t c = 0; c < n; ++c)
      test_along_axis<n_nodes>(
          basis, n_points, [&](std::size_t j) { return planes[k * plane_size + j * n + c]; },
          node_lines + k * n_nodes * n + c, n);

  Simd *moment = moments.data();
  for (std::size_t batch = 0; batch < n_batches_for(n_nodes); ++batch) {
    const Simd *const along = &basis_by_point[(batch * points.n_segments() + segment) * simd_width];
    for (std::size_t i = 0; i < n * n_nodes * n_planes; ++i, ++moment) {
      Simd sum = *moment;
#pragma GCC unroll 8
      for (unsigned lane = 0; lane < simd_width; ++lane)
        sum += along[lane] * lanes(node_lines + i)[lane];
      *moment = sum;
    }
  }
}

void NodalDeposit::test_gauss_values(const TargetPoints &points, const std::vector<Simd> &values) {
  static constexpr std::array test_by_degree{&NodalDeposit::test_segment<2>, &NodalDeposit::test_segment<3>,
                                             &NodalDeposit::test_segment<4>, &NodalDeposit::test_segment<5>,
                                             &NodalDeposit::test_segment<6>, &NodalDeposit::test_segment<7>,
                                             &NodalDeposit::test_segment<8>};
  static_assert(test_by_degree.size() == highest_degree);
  const std::size_t segment_size = std::size_t{points.n_planes()} * points.lines_per_plane() * n_components;
  for (unsigned segment = 0; segment < points.n_segments(); ++segment)
    (this->*test_by_degree[space.degree() - 1])(points, segment, &values[segment * segment_size]);
}

void NodalDeposit::finish_gauss_values(CellIndex cell) {
  add_moments_to_field(cell, determinant(space.mesh().geometry(cell).axes()));
}

template <typename Visitor>
void NodalDeposit::for_each_moment_batch(const Visitor &visit) {
  Simd *moment = moments.data();
  for (std::size_t first = 0; first < space.nodes_per_line(); first += simd_width)
    for (unsigned i = 0; i < space.nodes_per_face() * n_components; ++i)
      visit(*moment++, std::min<std::size_t>(simd_width, space.nodes_per_line() - first));
}

void NodalDeposit::pack_moments(std::vector<double> &message) {
  const std::size_t start = message.size();
  message.resize(start + std::size_t{space.nodes_per_cell()} * n_components);
  double *next = &message[start];
  for_each_moment_batch([&next](Simd &moment, std::size_t count) {
    next = std::copy_n(lanes(&moment), count, next);
    moment = Simd(0.);
  });
}

const double *NodalDeposit::unpack_moments(const double *record) {
  for_each_moment_batch([&record](Simd &moment, std::size_t count) {
    std::copy_n(record, count, lanes(&moment));
    record += count;
  });
  return record;
}

// Leaves the moments at zero.
void NodalDeposit::add_moments_to_field(CellIndex cell, double factor) {
  const std::size_t n = space.nodes_per_line(), n_lines = space.nodes_per_face(), n_strengths = n_components;
  const std::size_t node_size = std::size_t{density->values.n_components()} * simd_width;
  const BatchMetric metric = space.metric(cell / simd_width);
  const Simd *inverse_jacobians =
      space.dim() == 2 ? &metric.inverse_jacobian<2>(0) : &metric.inverse_jacobian<3>(0);
  double *const field = density->values.cell(cell);
  for (std::size_t line = 0; line < n_lines; ++line)
    for (std::size_t i = 0, node = line * n; i < n; ++i, ++node) {
      const double scale = factor * inverse_weights[node] *
                           lanes(inverse_jacobians + node * metric.node_stride)[cell % simd_width];
      const double *moment =
          lanes(&moments[(i / simd_width * n_lines + line) * n_strengths]) + i % simd_width;
      for (std::size_t c = 0; c < n_strengths; ++c)
        field[node * node_size + c * simd_width] += scale * moment[c * simd_width];
    }
  std::fill_n(moments.begin(), batches_per_line * n_lines * n_strengths, Simd(0.));
  density->is_active[cell / simd_width] = 1;
}

} // namespace khamsin::internal
