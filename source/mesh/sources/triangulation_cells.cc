#include <khamsin/internal/mesh/sources/triangulation_cells.h>

#include <khamsin/internal/mesh/sources/structured_block.h>

#include <deal.II/grid/manifold_lib.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <bit>
#include <map>

namespace khamsin::internal {
namespace {

/// Null where blending the object's own boundary is right, which is all that a transfinite manifold does.
template <int dim, typename Object>
const dealii::Manifold<dim> *curved_manifold(const Object &object) {
  const dealii::Manifold<dim> *manifold = &object->get_manifold();
  const bool is_blended =
      dynamic_cast<const dealii::FlatManifold<dim> *>(manifold) != nullptr ||
      dynamic_cast<const dealii::TransfiniteInterpolationManifold<dim> *>(manifold) != nullptr;
  return is_blended ? nullptr : manifold;
}

/// Places the nodes of edges, then faces, then the interior, each by transfinite interpolation (Gordon and
/// Hall, 1973) from those before.
template <int dim>
class ManifoldSampler {
public:
  using Cell = typename dealii::Triangulation<dim>::active_cell_iterator;

  explicit ManifoldSampler(unsigned order)
      : order(order), points(gauss_lobatto(order + 1).points), nodes(power(order + 1, dim)) {}

  const std::vector<dealii::Point<dim>> &sample(const Cell &cell) {
    const unsigned n = order + 1;
    for (int n_free_axes = 0; n_free_axes <= dim; ++n_free_axes)
      for (unsigned node = 0; node < nodes.size(); ++node) {
        const BlockIndex index = block_index(node, {n, n, n});
        unsigned free_axes = 0, vertex = 0;
        for (unsigned axis = 0; axis < dim; ++axis) {
          free_axes |= index[axis] % order != 0 ? 1U << axis : 0;
          vertex |= index[axis] == order ? 1U << axis : 0;
        }
        if (std::popcount(free_axes) == n_free_axes)
          nodes[node] = free_axes == 0 ? cell->vertex(vertex)
                                       : blend(index, free_axes, manifold_of(cell, vertex, free_axes));
      }
    return nodes;
  }

private:
  /// Of the edge or face that extends from `vertex` along `free_axes`.
  static const dealii::Manifold<dim> *manifold_of(const Cell &cell, unsigned vertex, unsigned free_axes) {
    if (std::popcount(free_axes) == dim)
      return nullptr;
    if (std::popcount(free_axes) == 2) {
      const unsigned axis = std::countr_one(free_axes);
      return curved_manifold<dim>(cell->face(2 * axis + ((vertex >> axis) & 1U)));
    }
    const auto is_end = [&](unsigned index) {
      return index == cell->vertex_index(vertex) || index == cell->vertex_index(vertex | free_axes);
    };
    for (const unsigned l : cell->line_indices())
      if (const auto line = cell->line(l); is_end(line->vertex_index(0)) && is_end(line->vertex_index(1)))
        return curved_manifold<dim>(line);
    return nullptr;
  }

  dealii::Point<dim> blend(const BlockIndex &index, unsigned free_axes,
                           const dealii::Manifold<dim> *manifold) {
    around.clear();
    weights.clear();
    for (unsigned moved = free_axes; moved != 0; moved = (moved - 1) & free_axes)
      for (unsigned sides = 0; sides < n_vertices(dim); ++sides) {
        if ((sides & ~moved) != 0)
          continue;
        BlockIndex source = index;
        double weight = std::popcount(moved) % 2 == 1 ? 1 : -1;
        for (unsigned axis = 0; axis < dim; ++axis)
          if (((moved >> axis) & 1U) != 0) {
            const unsigned side = (sides >> axis) & 1U;
            weight *= (1 + face_sign(side) * points[index[axis]]) / 2;
            source[axis] = side * order;
          }
        around.push_back(nodes[source[0] + (order + 1) * (source[1] + (order + 1) * source[2])]);
        weights.push_back(weight);
      }
    if (manifold != nullptr && around.size() == 2)
      return manifold->get_intermediate_point(around[0], around[1], weights[1]);
    if (manifold != nullptr)
      return manifold->get_new_point(dealii::make_array_view(around), dealii::make_array_view(weights));
    dealii::Point<dim> sum = around[0];
    for (std::size_t i = 1; i < around.size(); ++i)
      sum += weights[i] * (around[i] - around[0]);
    return sum;
  }

  unsigned order;
  std::vector<double> points;
  std::vector<dealii::Point<dim>> nodes;
  std::vector<dealii::Point<dim>> around;
  std::vector<double> weights;
};

} // namespace

template <int dim>
unsigned sampling_order(const dealii::Triangulation<dim> &triangulation) {
  bool is_curved = false;
  for (const auto &cell : triangulation.active_cell_iterators()) {
    for (const unsigned l : cell->line_indices())
      is_curved = is_curved || curved_manifold<dim>(cell->line(l)) != nullptr;
    for (const unsigned f : cell->face_indices())
      is_curved = is_curved || curved_manifold<dim>(cell->face(f)) != nullptr;
  }
  constexpr double most_nodes = 2e6; // every rank holds them
  unsigned order = highest_sampled_order;
  while (order > highest_imported_order &&
         1. * triangulation.n_active_cells() * power(order + 1, dim) > most_nodes)
    --order;
  return is_curved ? order : 1;
}

template <int dim>
ImportedCells cells_of_triangulation(const dealii::Triangulation<dim> &triangulation) {
  ImportedCells imported{dim, sampling_order(triangulation), {}, {}, {unnamed_group}, {unnamed_group}};
  std::map<dealii::types::boundary_id, std::uint32_t> group_of_id;
  for (const auto &face : triangulation.active_face_iterators())
    if (face->at_boundary())
      group_of_id[face->boundary_id()] = 0;
  for (auto &[id, group] : group_of_id) {
    group = imported.group_names.size();
    imported.group_names.push_back(std::to_string(id));
  }

  ManifoldSampler<dim> sampler(imported.order);
  std::vector<std::uint32_t> numbers(triangulation.n_vertices(), no_cell); // a vertex may be unused
  std::uint32_t n_numbered = 0;
  for (const auto &cell : triangulation.active_cell_iterators()) {
    ImportedCell &copy = imported.cells.emplace_back(ImportedCell{cell->active_cell_index(), {}, {}});
    for (const unsigned v : cell->vertex_indices()) {
      std::uint32_t &number = numbers[cell->vertex_index(v)];
      copy.vertices[v] = number = number == no_cell ? n_numbered++ : number;
    }
    for (const unsigned f : cell->face_indices())
      if (cell->at_boundary(f))
        copy.groups[f].fill(group_of_id.at(cell->face(f)->boundary_id()));
    for (const dealii::Point<dim> &node : sampler.sample(cell))
      imported.nodes.push_back({node[0], node[1], dim == 3 ? node[dim - 1] : 0.});
  }
  return imported;
}

template unsigned sampling_order(const dealii::Triangulation<2> &);
template unsigned sampling_order(const dealii::Triangulation<3> &);
template ImportedCells cells_of_triangulation(const dealii::Triangulation<2> &);
template ImportedCells cells_of_triangulation(const dealii::Triangulation<3> &);

} // namespace khamsin::internal
