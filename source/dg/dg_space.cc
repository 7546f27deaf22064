#include <khamsin/internal/dg/dg_space.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

using Field = std::vector<Vector3>;

/// areas[axis][node], and the Jacobian determinant by node.
struct CellMetric {
  std::array<Field, 3> areas;
  std::vector<double> jacobians;
};

// In 3D, the invariant curl form (Kopriva 2006, J. Sci. Comput. 26), whose discrete divergence vanishes, so
// that a uniform flow stays uniform on any mesh.
CellMetric curved_metric(const Field &x, unsigned dim, const Table &derivative) {
  const auto along = [&](unsigned axis, const Field &field) {
    return apply_along(derivative, power(derivative.rows, axis), field);
  };
  const std::array<Field, 3> tangents{along(0, x), along(1, x),
                                      dim == 3 ? along(2, x) : Field(x.size(), {0, 0, 1})};

  CellMetric metric;
  for (std::size_t node = 0; node < x.size(); ++node)
    metric.jacobians.push_back(dot(tangents[0][node], cross(tangents[1][node], tangents[2][node])));

  std::array<Field, 3> potentials;
  for (unsigned axis = 0; axis < 3 && dim == 3; ++axis)
    for (std::size_t node = 0; node < x.size(); ++node)
      potentials[axis].push_back(0.5 * cross(x[node], tangents[axis][node]));

  for (unsigned axis = 0; axis < dim; ++axis) {
    const unsigned next = (axis + 1) % 3, last = (axis + 2) % 3;
    Field &area = metric.areas[axis];
    if (dim == 2) {
      for (std::size_t node = 0; node < x.size(); ++node)
        area.push_back(cross(tangents[next][node], tangents[last][node]));
    } else {
      area = along(next, potentials[last]);
      const Field subtracted = along(last, potentials[next]);
      for (std::size_t node = 0; node < x.size(); ++node)
        area[node] -= subtracted[node];
    }
  }
  return metric;
}

CellMetric affine_metric(const CellGeometry &geometry, unsigned n_nodes) {
  const Matrix3 tangents = transpose(geometry.axes());
  CellMetric metric{{}, std::vector<double>(n_nodes, determinant(tangents))};
  for (unsigned axis = 0; axis < 3; ++axis)
    metric.areas[axis].assign(n_nodes, cross(tangents[(axis + 1) % 3], tangents[(axis + 2) % 3]));
  return metric;
}

} // namespace

DgSpace::DgSpace(const Mesh &mesh, unsigned degree)
    : cells(mesh), line_rule(gauss_lobatto(degree + 1)),
      derivative(lagrange_derivatives(line_rule.points, line_rule.points)),
      n_face_nodes(power(degree + 1, mesh.dim() - 1)), metric_size(mesh.dim() * mesh.dim() + 1),
      node_weights(power(degree + 1, mesh.dim()), 1.) {
  for (unsigned node = 0; node < nodes_per_cell(); ++node)
    for (unsigned axis = 0, rest = node; axis < dim(); ++axis, rest /= nodes_per_line()) {
      const unsigned index = rest % nodes_per_line();
      node_weights[node] *= line_rule.weights[index];
      if (index == 0 || index == degree)
        nodes_of_face[2 * axis + index / degree].push_back(static_cast<std::uint16_t>(node));
    }

  const std::size_t batches = n_batches_for(mesh.n_owned_cells());
  for (std::size_t batch = 0; batch < batches; ++batch) {
    bool is_affine = true;
    for (unsigned lane = 0; lane < cells_in_batch(batch); ++lane)
      is_affine = is_affine && mesh.geometry(batch * simd_width + lane).is_affine();
    metric_offsets.push_back(metric_offsets.back() +
                             std::size_t{metric_size} * (is_affine ? 1 : nodes_per_cell()));
  }
  metrics.resize(metric_offsets.back());
  mesh.communicator().collectively([&] {
    for (std::size_t batch = 0; batch < batches; ++batch)
      add_metric(batch);
  });
}

void DgSpace::add_metric(std::size_t batch) {
  const unsigned n_nodes = metric(batch).is_affine() ? 1 : nodes_per_cell();
  for (unsigned lane = 0; lane < simd_width; ++lane) {
    const CellIndex cell = batch * simd_width + (lane < cells_in_batch(batch) ? lane : 0);
    const CellGeometry &geometry = cells.geometry(cell);
    const CellMetric terms =
        geometry.is_affine() ? affine_metric(geometry, n_nodes)
                             : curved_metric(geometry.offsets_on_grid(line_rule.points), dim(), derivative);
    Simd *entry = &metrics[metric_offsets[batch]];
    for (unsigned node = 0; node < n_nodes; ++node) {
      if (!(terms.jacobians[node] > 0))
        cells.coarse().origin.fail(fmt::format("{} is inverted when represented at degree {}. Curve the mesh "
                                               "less, refine it or raise Fluid/Degree.",
                                               cells.describe(cell), degree()));
      for (unsigned axis = 0; axis < dim(); ++axis)
        for (unsigned i = 0; i < dim(); ++i)
          lanes(entry++)[lane] = terms.areas[axis][node][i];
      lanes(entry++)[lane] = 1 / terms.jacobians[node];
    }
  }
}

double DgSpace::node_volume(CellIndex cell, unsigned node) const {
  const BatchMetric terms = metric(cell / simd_width);
  const Simd &inverse_jacobian =
      dim() == 2 ? terms.inverse_jacobian<2>(node) : terms.inverse_jacobian<3>(node);
  return cells.depth() * node_weights[node] / lanes(&inverse_jacobian)[cell % simd_width];
}

std::vector<Vector3> DgSpace::node_positions(CellIndex cell) const {
  std::vector<Vector3> positions = cells.geometry(cell).offsets_on_grid(line_rule.points);
  for (Vector3 &position : positions)
    position += cells.geometry(cell).centre();
  return positions;
}

} // namespace khamsin::internal
