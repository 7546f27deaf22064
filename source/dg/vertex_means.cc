#include <khamsin/internal/dg/vertex_means.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

std::size_t place_of_vertex(std::size_t cell, unsigned vertex, std::size_t vertices_per_cell) {
  return (cell / simd_width * vertices_per_cell + vertex) * simd_width + cell % simd_width;
}

} // namespace

VertexMeans::VertexMeans(const Mesh &mesh)
    : mesh(mesh), vertices_per_cell(n_vertices(mesh.dim())),
      exchange(mesh.communicator(), mesh.neighbour_ranks()), cells_to_send(mesh.neighbour_ranks().size()),
      values(mesh.n_cells()), means(n_batches_for(mesh.n_owned_cells()) * vertices_per_cell, Simd(0.)) {
  std::vector<bool> is_placed(means.size() * simd_width);
  std::vector<VertexNeighbour> star;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned vertex = 0; vertex < vertices_per_cell; ++vertex)
      if (!is_placed[place_of_vertex(cell, vertex, vertices_per_cell)]) {
        mesh.topology().vertex_star(mesh.id(cell), vertex, star);
        // The same order of summation on every rank.
        std::sort(star.begin(), star.end(), [](const auto &a, const auto &b) { return a.cell < b.cell; });
        add_vertex(star, is_placed);
      }
  for (std::vector<CellIndex> &cells : cells_to_send) {
    std::sort(cells.begin(), cells.end(),
              [&mesh](CellIndex a, CellIndex b) { return mesh.id(a) < mesh.id(b); });
    cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
  }
}

void VertexMeans::add_vertex(const std::vector<VertexNeighbour> &star, std::vector<bool> &is_placed) {
  for (const VertexNeighbour &member : star) {
    const CellIndex cell = mesh.find(member.cell);
    star_cells.push_back(cell);
    if (!mesh.is_owned(cell))
      continue;
    places.push_back(place_of_vertex(cell, member.vertex, vertices_per_cell));
    is_placed[places.back()] = true;
    for (const VertexNeighbour &other : star)
      if (const CellIndex index = mesh.find(other.cell); !mesh.is_owned(index))
        cells_to_send[exchange.neighbour_of_rank(mesh.owner(index))].push_back(cell);
  }
  ends.emplace_back(star_cells.size(), places.size());
}

void VertexMeans::update(const Simd *cell_values) {
  auto next = std::copy_n(lanes(cell_values), mesh.n_owned_cells(), values.begin());
  exchange.clear_outgoing();
  for (std::size_t neighbour = 0; neighbour < cells_to_send.size(); ++neighbour)
    for (const CellIndex cell : cells_to_send[neighbour])
      exchange.outgoing(neighbour).push_back(values[cell]);
  exchange.start();
  exchange.finish();
  for (std::size_t neighbour = 0; neighbour < cells_to_send.size(); ++neighbour)
    next = std::copy(exchange.incoming(neighbour).begin(), exchange.incoming(neighbour).end(), next);

  std::size_t member = 0, place = 0;
  for (const auto &[members_end, places_end] : ends) {
    const auto count = static_cast<double>(members_end - member);
    double sum = 0;
    for (; member < members_end; ++member)
      sum += values[star_cells[member]];
    for (; place < places_end; ++place)
      lanes(means.data())[places[place]] = sum / count;
  }
}

} // namespace khamsin::internal
