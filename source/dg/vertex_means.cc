#include <khamsin/internal/dg/vertex_means.h>

#include <khamsin/internal/dg/hanging_vertices.h>

#include <algorithm>

namespace khamsin::internal {

VertexMeans::VertexMeans(const Mesh &mesh)
    : mesh(mesh), vertices_per_cell(n_vertices(mesh.dim())),
      exchange(mesh.communicator(), mesh.neighbour_ranks()), values(mesh.n_cells()),
      means(n_batches_for(place_of(mesh.n_cells(), 0)), Simd(0.)) {
  std::vector<bool> is_placed(means.size() * simd_width);
  std::vector<TouchingCell> star;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned vertex = 0; vertex < vertices_per_cell; ++vertex)
      if (!is_placed[place_of(cell, vertex)]) {
        mesh.vertex_star(cell, vertex, star);
        add_vertex(star, is_placed);
      }
}

std::uint32_t VertexMeans::place_of(CellIndex cell, unsigned vertex) const {
  if (mesh.is_owned(cell))
    return (cell / simd_width * vertices_per_cell + vertex) * simd_width + cell % simd_width;
  return (padded_to_simd(mesh.n_owned_cells()) + cell - mesh.n_owned_cells()) * vertices_per_cell + vertex;
}

// The sources go by id, so that every rank sums in the same order.
void VertexMeans::add_vertex(const std::vector<TouchingCell> &star, std::vector<bool> &is_placed) {
  const unsigned dim = mesh.dim();
  const TouchingCell *coarser = nullptr;
  for (const TouchingCell &member : star)
    if (is_hanging_at(member.reference, dim) &&
        (coarser == nullptr || mesh.id(member.cell) < mesh.id(coarser->cell)))
      coarser = &member;

  Stencils &stencils = coarser != nullptr ? of_corners : of_cells;
  if (coarser != nullptr) {
    for (unsigned corners = corners_around(coarser->reference, dim); corners != 0; corners &= corners - 1)
      stencils.sources.push_back(place_of(coarser->cell, std::countr_zero(corners)));
  } else {
    for (const TouchingCell &member : star)
      stencils.sources.push_back(member.cell);
    std::sort(stencils.sources.end() - std::ssize(star), stencils.sources.end(),
              [this](CellIndex a, CellIndex b) { return mesh.id(a) < mesh.id(b); });
  }
  for (const TouchingCell &member : star)
    if (mesh.is_owned(member.cell) && !is_hanging_at(member.reference, dim)) {
      stencils.places.push_back(place_of(member.cell, child_holding(member.reference, dim)));
      is_placed[stencils.places.back()] = true;
    }
  stencils.ends.emplace_back(stencils.sources.size(), stencils.places.size());
}

void VertexMeans::Stencils::apply(const double *from, double *to) const {
  std::size_t source = 0, place = 0;
  for (const auto &[sources_end, places_end] : ends) {
    const auto count = static_cast<double>(sources_end - source);
    double sum = 0;
    for (; source < sources_end; ++source)
      sum += from[sources[source]];
    for (; place < places_end; ++place)
      to[places[place]] = sum / count;
  }
}

template <typename Pack>
void VertexMeans::receive_halo(const Pack &pack, double *halo) {
  exchange.clear_outgoing();
  for (std::size_t neighbour = 0; neighbour < mesh.mirrors().size(); ++neighbour)
    for (const CellIndex cell : mesh.mirrors()[neighbour])
      pack(cell, exchange.outgoing(neighbour));
  exchange.start();
  exchange.finish();
  for (std::size_t neighbour = 0; neighbour < mesh.mirrors().size(); ++neighbour)
    halo = std::copy(exchange.incoming(neighbour).begin(), exchange.incoming(neighbour).end(), halo);
}

void VertexMeans::update(const Simd *cell_values) {
  double *const at_vertices = lanes(means.data());
  receive_halo([this](CellIndex cell, std::vector<double> &message) { message.push_back(values[cell]); },
               std::copy_n(lanes(cell_values), mesh.n_owned_cells(), values.data()));
  of_cells.apply(values.data(), at_vertices);
  if (mesh.finest_level() == 0)
    return;

  // The far corners of a coarser cell may touch cells beyond the halo, so its owner sends their means. They
  // do not hang themselves, since they touch the finer level.
  receive_halo(
      [&](CellIndex cell, std::vector<double> &message) {
        for (unsigned vertex = 0; vertex < vertices_per_cell; ++vertex)
          message.push_back(at_vertices[place_of(cell, vertex)]);
      },
      at_vertices + place_of(mesh.n_owned_cells(), 0));
  of_corners.apply(at_vertices, at_vertices);
}

} // namespace khamsin::internal
