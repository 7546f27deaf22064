#pragma once

#include <khamsin/internal/base/neighbour_exchange.h>
#include <khamsin/internal/base/simd.h>
#include <khamsin/internal/mesh/mesh.h>

namespace khamsin::internal {

/// Averages a number over the cells around each vertex, across ranks and periodic faces.
class VertexMeans {
public:
  explicit VertexMeans(const Mesh &mesh);

  /// `cell_values` are those of the owned cells, by batch. Collective among neighbours.
  void update(const Simd *cell_values);

  /// By vertex of the batch's cells; zero in spare lanes.
  const Simd *of_batch(std::size_t batch) const { return &means[batch * vertices_per_cell]; }

private:
  void add_vertex(const std::vector<VertexNeighbour> &star, std::vector<bool> &is_placed);

  const Mesh &mesh;
  std::size_t vertices_per_cell;
  NeighbourExchange exchange;
  std::vector<std::vector<CellIndex>> cells_to_send; ///< by neighbour, in the order of its halo
  std::vector<double> values;                        ///< by cell, the halo included

  /// For each vertex in turn, its cells, and where its mean goes among the lanes of `means`.
  std::vector<CellIndex> star_cells;
  std::vector<std::size_t> places;
  std::vector<std::pair<std::size_t, std::size_t>> ends; ///< of each vertex's entries in those two
  std::vector<Simd> means;
};

} // namespace khamsin::internal
