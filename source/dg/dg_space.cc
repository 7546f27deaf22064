#include <khamsin/internal/dg/dg_space.h>

#include <khamsin/internal/dg/curved_metric.h>

#include <fmt/core.h>

#include <bit>

namespace khamsin::internal {
namespace {

std::array<CellIndex, simd_width> cells_of_batch(const DgSpace &space, std::size_t batch) {
  std::array<CellIndex, simd_width> cells{};
  for (unsigned lane = 0; lane < simd_width; ++lane)
    cells[lane] = batch * simd_width + (lane < space.cells_in_batch(batch) ? lane : 0);
  return cells;
}

} // namespace

DgSpace::DgSpace(const Mesh &mesh, unsigned degree)
    : cells(mesh), line_rule(gauss_lobatto(degree + 1)), n_face_nodes(power(degree + 1, mesh.dim() - 1)),
      metric_size(mesh.dim() * mesh.dim() + 1), node_weights(power(degree + 1, mesh.dim()), 1.) {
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
    CurvedMetric curved(mesh, line_rule.points);
    for (std::size_t batch = 0; batch < batches; ++batch) {
      if (metric(batch).is_affine())
        set_affine_metric(batch);
      else
        curved.evaluate(cells_of_batch(*this, batch), &metrics[metric_offsets[batch]]);
      invert_jacobians(batch);
    }
  });
}

void DgSpace::set_affine_metric(std::size_t batch) {
  Matrix3Of<Simd> tangents{};
  unsigned lane = 0;
  for (const CellIndex cell : cells_of_batch(*this, batch)) {
    for (unsigned axis = 0; axis < 3; ++axis)
      for (unsigned d = 0; d < 3; ++d)
        lanes(&tangents[axis][d])[lane] = cells.geometry(cell).axes()[d][axis];
    ++lane;
  }
  Simd *entry = &metrics[metric_offsets[batch]];
  for (unsigned axis = 0; axis < dim(); ++axis)
    entry = std::copy_n(cross(tangents[(axis + 1) % 3], tangents[(axis + 2) % 3]).entries, dim(), entry);
  *entry = determinant(tangents);
}

void DgSpace::invert_jacobians(std::size_t batch) {
  unsigned inverted = 0;
  for (std::size_t i = metric_offsets[batch] + metric_size - 1; i < metric_offsets[batch + 1];
       i += metric_size) {
    inverted |= lane_bits(!(metrics[i] > Simd(0.)));
    metrics[i] = 1. / metrics[i];
  }
  if (inverted != 0)
    cells.coarse().origin.fail(fmt::format("{} is inverted when represented at degree {}. Curve the mesh "
                                           "less, refine it or raise Fluid/Degree.",
                                           cells.describe(batch * simd_width + std::countr_zero(inverted)),
                                           degree()));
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
