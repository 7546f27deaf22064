#include <khamsin/internal/dg/curved_metric.h>

#include <algorithm>

namespace khamsin::internal {

CurvedMetric::CurvedMetric(const Mesh &mesh, const std::vector<double> &points)
    : mesh(mesh), points(points), n_nodes(power(points.size(), mesh.dim())),
      n_terms(mesh.dim() * mesh.dim() + 1), derivative(lagrange_derivatives(points, points)),
      restrictions(mesh.has_forest() ? 2U << mesh.finest_level() : 0),
      positions(n_nodes, broadcast<Simd>(Vector3{0, 0, 1})), first_slopes(positions),
      second_slopes(positions), tangents{positions, positions, positions}, matrix(derivative.values.size()),
      line(points.size()) {}

void CurvedMetric::evaluate(const std::array<CellIndex, simd_width> &cells, Simd *metric) {
  for (unsigned lane = 0; lane < simd_width; ++lane)
    load_positions(lane, cells[lane]);
  evaluate_from_positions(metric);
  if (!mesh.has_forest() || std::ranges::all_of(cells, [this](CellIndex c) { return mesh.level(c) == 0; }))
    return;
  for (unsigned axis = 0; axis < mesh.dim(); ++axis)
    restrict_along(axis, cells, metric);
  Simd width;
  for (unsigned lane = 0; lane < simd_width; ++lane)
    lanes(&width)[lane] = 1. / (1U << mesh.level(cells[lane]));
  const Simd area = mesh.dim() == 2 ? width : width * width;
  for (std::size_t i = 0; i < n_nodes * n_terms; ++i)
    metric[i] *= i % n_terms + 1 < n_terms ? area : area * width;
}

// The descendants of a base cell follow each other, so that it is sampled once.
void CurvedMetric::load_positions(unsigned lane, CellIndex cell) {
  const CellId id = mesh.id(cell), base = mesh.has_forest() ? base_of(id, mesh.dim()) : id;
  if (sampled_base != base)
    sampled_offsets = base == id ? mesh.geometry(cell).offsets_on_grid(points)
                                 : mesh.topology().geometry(base).offsets_on_grid(points);
  sampled_base = base;
  for (std::size_t node = 0; node < n_nodes; ++node)
    for (unsigned d = 0; d < 3; ++d)
      lanes(&positions[node][d])[lane] = sampled_offsets[node][d];
}

void CurvedMetric::differentiate(unsigned axis, const Field &field, Field &result) const {
  const std::size_t n = points.size(), stride = power(n, axis);
  for (std::size_t slab = 0; slab < n_nodes; slab += n * stride)
    for (std::size_t first = slab; first < slab + stride; ++first)
      for (unsigned i = 0; i < n; ++i) {
        auto sum = Simd(derivative(i, 0)) * field[first];
        for (unsigned j = 1; j < n; ++j)
          sum += Simd(derivative(i, j)) * field[first + j * stride];
        result[first + i * stride] = sum;
      }
}

// In 3D, the invariant curl form (Kopriva 2006, J. Sci. Comput. 26), whose discrete divergence vanishes, so
// that a uniform flow stays uniform on any mesh.
void CurvedMetric::evaluate_from_positions(Simd *metric) {
  const unsigned dim = mesh.dim();
  for (unsigned axis = 0; axis < dim; ++axis)
    differentiate(axis, positions, tangents[axis]);
  for (std::size_t node = 0; node < n_nodes; ++node)
    metric[(node + 1) * n_terms - 1] = dot(tangents[0][node], cross(tangents[1][node], tangents[2][node]));

  std::array<Field, 3> &potentials = tangents;
  for (unsigned axis = 0; axis < 3 && dim == 3; ++axis)
    for (std::size_t node = 0; node < n_nodes; ++node)
      potentials[axis][node] = Simd(0.5) * cross(positions[node], tangents[axis][node]);

  for (std::size_t axis = 0; axis < dim; ++axis) {
    const unsigned next = (axis + 1) % 3, last = (axis + 2) % 3;
    if (dim == 3) {
      differentiate(next, potentials[last], first_slopes);
      differentiate(last, potentials[next], second_slopes);
    }
    for (std::size_t node = 0; node < n_nodes; ++node) {
      const auto area = dim == 2 ? cross(tangents[next][node], tangents[last][node])
                                 : first_slopes[node] - second_slopes[node];
      std::copy_n(area.entries, dim, metric + node * n_terms + axis * dim);
    }
  }
}

const Table &CurvedMetric::restriction(CellId cell, unsigned axis) {
  const unsigned level = level_of(cell), n_intervals = 1U << level;
  unsigned interval = 0;
  for (unsigned bit = 0; bit < level; ++bit)
    interval |= static_cast<unsigned>((cell >> (bit * mesh.dim() + axis)) & 1U) << bit;
  Table &table = restrictions[n_intervals + interval];
  if (table.rows == 0) {
    std::vector<double> in_base = points;
    for (double &point : in_base)
      point = (point + (2. * interval + 1 - n_intervals)) / n_intervals;
    table = lagrange_values(points, in_base);
  }
  return table;
}

void CurvedMetric::restrict_along(unsigned axis, const std::array<CellIndex, simd_width> &cells,
                                  Simd *metric) {
  for (unsigned lane = 0; lane < simd_width; ++lane) {
    const Table &table = restriction(mesh.id(cells[lane]), axis);
    for (std::size_t i = 0; i < matrix.size(); ++i)
      lanes(&matrix[i])[lane] = table.values[i];
  }
  const std::size_t n = points.size(), stride = power(n, axis) * n_terms;
  for (std::size_t slab = 0; slab < n_nodes * n_terms; slab += n * stride)
    for (Simd *first = metric + slab; first < metric + slab + stride; ++first) {
      for (std::size_t j = 0; j < n; ++j)
        line[j] = first[j * stride];
      for (std::size_t i = 0; i < n; ++i) {
        Simd sum = matrix[i * n] * line[0];
        for (std::size_t j = 1; j < n; ++j)
          sum += matrix[i * n + j] * line[j];
        first[i * stride] = sum;
      }
    }
}

} // namespace khamsin::internal
