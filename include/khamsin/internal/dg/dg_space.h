#pragma once

#include <khamsin/internal/base/simd.h>
#include <khamsin/internal/mesh/mesh.h>

namespace khamsin::internal {

inline constexpr unsigned highest_degree = 7;

/// The metric terms of one batch of cells. Affine batches store one set for all nodes.
struct BatchMetric {
  const Simd *values;
  unsigned node_stride; ///< 0 if affine

  bool is_affine() const { return node_stride == 0; }
  /// The dim components of J grad(reference_axis): the area vector of the surfaces across that axis.
  template <unsigned dim>
  const Simd *area(unsigned node, unsigned axis) const {
    return values + std::size_t{node} * node_stride + std::size_t{axis} * dim;
  }
  template <unsigned dim>
  const Simd &inverse_jacobian(unsigned node) const {
    return *area<dim>(node, dim);
  }
};

/// Polynomials on the Gauss-Lobatto nodes of the owned cells. Cell c is lane c % simd_width of batch
/// c / simd_width; spare lanes of the last batch take the geometry of its first cell.
///
/// An adapted cell restricts the polynomials of its base cell's metric terms. Children then share out their
/// parent's volume exactly, and the areas on the two sides of a hanging face agree.
class DgSpace {
public:
  /// Collective. Throws InputError for a cell that is inverted at a node.
  DgSpace(const Mesh &mesh, unsigned degree);

  const Mesh &mesh() const { return cells; }
  unsigned dim() const { return cells.dim(); }
  unsigned degree() const { return nodes_per_line() - 1; }
  unsigned nodes_per_line() const { return static_cast<unsigned>(line_rule.points.size()); }
  unsigned nodes_per_face() const { return n_face_nodes; }
  unsigned nodes_per_cell() const { return static_cast<unsigned>(node_weights.size()); }
  std::size_t n_batches() const { return metric_offsets.size() - 1; }
  unsigned cells_in_batch(std::size_t batch) const {
    return static_cast<unsigned>(
        std::min<std::size_t>(simd_width, cells.n_owned_cells() - batch * simd_width));
  }

  const Quadrature &rule() const { return line_rule; }
  /// The product of the rule's weights, by node.
  const std::vector<double> &weights() const { return node_weights; }
  /// The cell's nodes on a face, in the order of the face's own coordinates.
  const std::vector<std::uint16_t> &face_nodes(unsigned face) const { return nodes_of_face[face]; }

  BatchMetric metric(std::size_t batch) const {
    const std::size_t size = metric_offsets[batch + 1] - metric_offsets[batch];
    return {&metrics[metric_offsets[batch]], size == metric_size ? 0 : metric_size};
  }
  /// The diagonal of the mass matrix, depth included.
  double node_volume(CellIndex cell, unsigned node) const;
  std::vector<Vector3> node_positions(CellIndex cell) const;

private:
  void set_affine_metric(std::size_t batch);
  void invert_jacobians(std::size_t batch);

  const Mesh &cells;
  Quadrature line_rule;
  unsigned n_face_nodes;
  unsigned metric_size;
  std::vector<double> node_weights;
  std::array<std::vector<std::uint16_t>, 6> nodes_of_face;
  std::vector<Simd> metrics;
  std::vector<std::size_t> metric_offsets{0};
};

} // namespace khamsin::internal
