#include <khamsin/internal/solvers/cell_colours.h>

#include <khamsin/internal/base/neighbour_exchange.h>
#include <khamsin/internal/dg/face_traces.h>

#include <bit>
#include <cmath>
#include <set>

namespace khamsin::internal {
namespace {

/// Sets of colours as bits. There are at most 37 colours, so a set travels exactly as a double.
class ColourSets {
public:
  explicit ColourSets(const DgSpace &space)
      : space(space), links(space), traces(links, 1, std::nullopt), no_field(space, 1) {}

  /// Adds to each cell's set those of its face neighbours.
  std::vector<Simd> spread(const std::vector<Simd> &sets) {
    std::vector<Simd> result = sets;
    traces.start_exchange(no_field, sets.data());
    traces.for_each_batch([&](std::size_t batch) {
      for (unsigned face = 0; face < n_faces(space.dim()); ++face) {
        const Simd beyond = traces.gather_cell_value(batch, face);
        for (unsigned lane = 0; lane < space.cells_in_batch(batch); ++lane)
          unite(lanes(&result[batch])[lane], lanes(&beyond)[lane]);
      }
    });
    return result;
  }

  static void unite(double &set, double other) {
    set = static_cast<double>(static_cast<std::uint64_t>(set) | static_cast<std::uint64_t>(other));
  }

private:
  const DgSpace &space;
  FaceLinks links;
  FaceTraces traces;
  NodalField no_field;
};

/// Scrambled, so that the chains of ranks that wait for each other are short.
std::uint32_t colouring_turn(int rank) {
  return static_cast<std::uint32_t>(rank) * 0x9E3779B1U;
}

template <typename Work>
void for_owned_neighbours(const Mesh &mesh, CellIndex cell, const Work &work) {
  for (unsigned face = 0; face < n_faces(mesh.dim()); ++face)
    if (const CellIndex neighbour = mesh.face(cell, face).neighbour; mesh.is_owned(neighbour))
      work(neighbour);
}

/// Always colours the cell with the fewest choices next (Brelaz's rule), which on regular meshes needs far
/// fewer colours than a sweep. `taken` holds the colours within two faces of each cell.
void colour_own_cells(const Mesh &mesh, double *taken, double *own) {
  const auto n_taken = [taken](CellIndex cell) {
    return std::popcount(static_cast<std::uint64_t>(taken[cell]));
  };
  std::set<std::pair<int, CellIndex>> waiting;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    waiting.emplace(-n_taken(cell), cell);
  while (!waiting.empty()) {
    const CellIndex cell = waiting.extract(waiting.begin()).value().second;
    own[cell] = std::ldexp(1., std::countr_one(static_cast<std::uint64_t>(taken[cell])));
    const auto forbid = [&](CellIndex other) {
      if (waiting.erase({-n_taken(other), other}) == 0)
        return;
      ColourSets::unite(taken[other], own[cell]);
      waiting.emplace(-n_taken(other), other);
    };
    for_owned_neighbours(mesh, cell, [&](CellIndex neighbour) {
      forbid(neighbour);
      for_owned_neighbours(mesh, neighbour, forbid);
    });
  }
}

} // namespace

CellColours::CellColours(const DgSpace &space) : by_batch(space.n_batches(), Simd(-1.)) {
  const Mesh &mesh = space.mesh();
  const Communicator &ranks = mesh.communicator();
  ColourSets sets(space);
  NeighbourExchange progress(ranks, mesh.neighbour_ranks());
  std::vector<Simd> own(space.n_batches(), Simd(0.));
  for (bool is_done = false; ranks.any(!is_done);) {
    for (std::size_t i = 0; i < progress.ranks().size(); ++i)
      progress.outgoing(i).assign(1, is_done ? 1. : 0.);
    progress.start();
    progress.finish();
    bool has_turn = !is_done;
    for (std::size_t i = 0; i < progress.ranks().size(); ++i)
      if (progress.incoming(i)[0] == 0 && colouring_turn(progress.ranks()[i]) < colouring_turn(ranks.rank()))
        has_turn = false;
    std::vector<Simd> taken = sets.spread(sets.spread(own));
    if (has_turn) {
      colour_own_cells(mesh, lanes(taken.data()), lanes(own.data()));
      is_done = true;
    }
  }
  double highest = 0;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    lanes(by_batch.data())[cell] = std::ilogb(lanes(own.data())[cell]);
    highest = std::max(highest, lanes(by_batch.data())[cell]);
  }
  count = 1 + static_cast<unsigned>(ranks.max(highest));
}

} // namespace khamsin::internal
