#include <khamsin/internal/state/level_transfer.h>

#include <algorithm>
#include <limits>

namespace khamsin::internal {
namespace {

Table table_product(const Table &a, const Table &b) {
  Table product(a.rows, b.columns);
  for (unsigned i = 0; i < a.rows; ++i)
    for (unsigned k = 0; k < a.columns; ++k)
      for (unsigned j = 0; j < b.columns; ++j)
        product(i, j) += a(i, k) * b(k, j);
  return product;
}

std::vector<double> points_in_half(std::vector<double> points, unsigned half) {
  for (double &point : points)
    point = 0.5 * (point - 1) + half;
  return points;
}

/// The L2 projection of a polynomial on one half, and zero on the other.
Table projection_from_half(const std::vector<double> &nodes, unsigned half) {
  const Quadrature exact = gauss(nodes.size());
  // The Gauss rule's own mass matrix is exact and diagonal, so project onto its points and interpolate.
  const Table at_points = lagrange_values(exact.points, points_in_half(exact.points, half));
  Table onto_points(exact.points.size(), exact.points.size());
  for (unsigned i = 0; i < onto_points.rows; ++i)
    for (unsigned q = 0; q < onto_points.columns; ++q)
      onto_points(i, q) = 0.5 * exact.weights[q] * at_points(q, i) / exact.weights[i];
  return table_product(lagrange_values(exact.points, nodes),
                       table_product(onto_points, lagrange_values(nodes, exact.points)));
}

double internal_energy_of(const double *state, std::size_t n_components) {
  double momentum_squared = 0;
  for (std::size_t c = 1; c + 1 < n_components; ++c)
    momentum_squared += state[c] * state[c];
  return state[n_components - 1] - 0.5 * momentum_squared / state[0];
}

} // namespace

LevelTransfer::LevelTransfer(const DgSpace &space, NodalField &field, FieldRule rule)
    : space(space), field(field), rule(rule), n_nodes(space.nodes_per_cell()),
      n_components(field.n_components()), n_children(n_vertices(space.dim())), parent_jacobians(n_nodes),
      child_jacobians(n_children * n_nodes), mean(n_components) {
  const std::vector<double> &nodes = space.rule().points;
  for (unsigned half = 0; half < 2; ++half) {
    interpolation[half] = lagrange_values(nodes, points_in_half(nodes, half));
    projection[half] = projection_from_half(nodes, half);
    scratch[half].resize(n_nodes * n_components);
  }
}

void LevelTransfer::add_product(const Halves &halves, unsigned child, const double *from, double *to,
                                unsigned n_columns) {
  const std::size_t n = space.nodes_per_line(), size = n_nodes * n_columns;
  std::size_t stride = n_columns;
  for (unsigned axis = 0; axis < space.dim(); ++axis, stride *= n) {
    const Table &table = halves[(child >> axis) & 1U];
    double *result = axis + 1 == space.dim() ? to : scratch[axis].data();
    if (result != to)
      std::fill_n(result, size, 0.);
    for (std::size_t slab = 0; slab < size; slab += stride * n)
      for (unsigned i = 0; i < n; ++i)
        for (unsigned j = 0; j < n; ++j) {
          const double factor = table(i, j);
          for (std::size_t s = 0; s < stride; ++s)
            result[slab + i * stride + s] += factor * from[slab + j * stride + s];
        }
    from = result;
  }
}

void LevelTransfer::read_jacobians(CellIndex cell, double *jacobians) const {
  for (unsigned node = 0; node < n_nodes; ++node)
    jacobians[node] = space.node_volume(cell, node) / space.weights()[node];
}

// A common factor of the Jacobians cancels, so parent and children take theirs at the same scale.
void LevelTransfer::refine(const double *parent, CellIndex first_child) {
  std::ranges::fill(parent_jacobians, 0.);
  for (unsigned child = 0; child < n_children; ++child) {
    read_jacobians(first_child + child, &child_jacobians[child * n_nodes]);
    add_product(projection, child, &child_jacobians[child * n_nodes], parent_jacobians.data(), 1);
  }
  const std::span source(parent, n_nodes * n_components);
  take_source(source, parent_jacobians);
  results.assign(n_children * source.size(), 0.);
  for (unsigned child = 0; child < n_children; ++child)
    add_product(interpolation, child, deviations.data(), &results[child * source.size()], n_components);
  write(source, child_jacobians, first_child);
}

void LevelTransfer::coarsen(const double *children, CellIndex parent) {
  read_jacobians(parent, parent_jacobians.data());
  std::ranges::fill(child_jacobians, 0.);
  for (unsigned child = 0; child < n_children; ++child)
    add_product(interpolation, child, parent_jacobians.data(), &child_jacobians[child * n_nodes], 1);
  results.assign(n_nodes * n_components, 0.);
  const std::span source(children, n_children * results.size());
  take_source(source, child_jacobians);
  for (unsigned child = 0; child < n_children; ++child)
    add_product(projection, child, &deviations[child * results.size()], results.data(), n_components);
  write(source, parent_jacobians, parent);
}

void LevelTransfer::take_source(std::span<const double> values, const std::vector<double> &jacobians) {
  std::ranges::fill(mean, 0.);
  double volume = 0;
  for (std::size_t first = 0; first < jacobians.size(); first += n_nodes)
    for (std::size_t node = 0; node < n_nodes; ++node) {
      const double weight = space.weights()[node] * jacobians[first + node];
      volume += weight;
      for (std::size_t c = 0; c < n_components; ++c) // about the first value, so that a constant is exact
        mean[c] += weight * (values[(first + node) * n_components + c] - values[c]);
    }
  for (std::size_t c = 0; c < n_components; ++c)
    mean[c] = values[c] + mean[c] / volume;
  deviations.resize(values.size());
  for (std::size_t node = 0; node < jacobians.size(); ++node)
    for (std::size_t c = 0; c < n_components; ++c)
      deviations[node * n_components + c] = jacobians[node] * (values[node * n_components + c] - mean[c]);
}

void LevelTransfer::write(std::span<const double> source, const std::vector<double> &jacobians,
                          CellIndex first_cell) {
  for (std::size_t node = 0; node < jacobians.size(); ++node) {
    const double inverse = 1 / jacobians[node];
    for (std::size_t c = 0; c < n_components; ++c)
      results[node * n_components + c] *= inverse;
  }
  const double share = rule == FieldRule::project_gas ? admissible_share(source) : 1;
  const double *result = results.data();
  for (CellIndex cell = first_cell; result != results.data() + results.size(); ++cell)
    for (unsigned node = 0; node < n_nodes; ++node)
      for (unsigned c = 0; c < n_components; ++c)
        field(cell, node, c) = mean[c] + share * *result++;
}

// As in Zhang & Shu (2010, J. Comput. Phys. 229). The internal energy is concave, so its chord bounds it.
double LevelTransfer::admissible_share(std::span<const double> source) const {
  double density_floor = std::numeric_limits<double>::infinity(),
         energy_floor = std::numeric_limits<double>::infinity();
  for (std::size_t i = 0; i < source.size(); i += n_components) {
    density_floor = std::min(density_floor, 0.5 * source[i]);
    energy_floor = std::min(energy_floor, 0.5 * internal_energy_of(&source[i], n_components));
  }
  if (!(density_floor > 0 && energy_floor > 0))
    return 1; // no gas, as in a history that is not yet filled
  double share = 1;
  for (std::size_t i = 0; i < results.size(); i += n_components)
    if (mean[0] + results[i] < density_floor)
      share = std::min(share, (density_floor - mean[0]) / results[i]);
  const double mean_energy = internal_energy_of(mean.data(), n_components);
  double energy_share = 1;
  std::array<double, 5> state{};
  for (std::size_t i = 0; i < results.size(); i += n_components) {
    for (std::size_t c = 0; c < n_components; ++c)
      state[c] = mean[c] + share * results[i + c];
    if (const double energy = internal_energy_of(state.data(), n_components); energy < energy_floor)
      energy_share = std::min(energy_share, (mean_energy - energy_floor) / (mean_energy - energy));
  }
  return share * energy_share;
}

} // namespace khamsin::internal
