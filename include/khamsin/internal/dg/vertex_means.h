#pragma once

#include <khamsin/internal/base/neighbour_exchange.h>
#include <khamsin/internal/base/simd.h>
#include <khamsin/internal/mesh/mesh.h>

namespace khamsin::internal {

/// Averages a number over the cells around each vertex, across ranks and periodic faces. A hanging vertex
/// takes the mean of the corners of the edge or face that it hangs on, so multilinear interpolation is
/// continuous.
class VertexMeans {
public:
  explicit VertexMeans(const Mesh &mesh);

  /// `cell_values` are those of the owned cells, by batch. Collective among neighbours.
  void update(const Simd *cell_values);

  /// By vertex of the batch's cells; zero in spare lanes.
  const Simd *of_batch(std::size_t batch) const { return &means[batch * vertices_per_cell]; }

private:
  /// For each vertex in turn, what it is the mean of, and where that goes among the lanes of `means`.
  struct Stencils {
    std::vector<std::uint32_t> sources, places;
    std::vector<std::pair<std::uint32_t, std::uint32_t>> ends; ///< of each vertex's entries in those two

    void apply(const double *from, double *to) const;
  };

  std::uint32_t place_of(CellIndex cell, unsigned vertex) const;
  void add_vertex(const std::vector<TouchingCell> &star, std::vector<bool> &is_placed);
  template <typename Pack>
  void receive_halo(const Pack &pack, double *halo);

  const Mesh &mesh;
  std::size_t vertices_per_cell;
  NeighbourExchange exchange;
  std::vector<double> values; ///< by cell, the halo included
  Stencils of_cells, of_corners;
  std::vector<Simd> means; ///< after the batches, by cell and vertex of the halo
};

} // namespace khamsin::internal
