#include <khamsin/internal/solvers/cell_colours.h>

#include <khamsin/internal/base/neighbour_exchange.h>

#include <bitset>
#include <queue>

namespace khamsin::internal {
namespace {

// A cell with 24 finer neighbours needs 25. Were the last one ever shared, only the preconditioner would
// suffer.
constexpr unsigned most_colours = 128;
using ColourSet = std::bitset<most_colours>;

/// The cells on which a cell's rate depends. Viscous fluxes add those that face the same coarser cell.
template <typename Work>
void for_coupled_cells(const Mesh &mesh, CellIndex cell, const Work &work) {
  for (unsigned face = 0; face < n_faces(mesh.dim()); ++face) {
    for (const CellIndex neighbour : mesh.neighbours(cell, face))
      work(neighbour);
    if (const Face &link = mesh.face(cell, face); link.beyond == Beyond::coarser)
      for (const CellIndex sibling : mesh.neighbours(link.neighbour, link.pairing.neighbour_face))
        work(sibling);
  }
}

/// Adds to each owned cell's set those of its neighbours. Collective among neighbours.
std::vector<ColourSet> spread_colours(const Mesh &mesh, std::vector<ColourSet> sets) {
  constexpr unsigned word_bits = 32, n_words = most_colours / word_bits; // a word travels exactly as a double
  std::vector<double> words(std::size_t{mesh.n_cells()} * n_words);
  for (std::size_t i = 0; i < std::size_t{mesh.n_owned_cells()} * n_words; ++i)
    words[i] = static_cast<double>(
        ((sets[i / n_words] >> (i % n_words * word_bits)) & ColourSet(0xFFFFFFFFU)).to_ullong());
  mesh.fill_halo(words, n_words);
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for_coupled_cells(mesh, cell, [&](std::size_t neighbour) {
      for (std::size_t word = 0; word < n_words; ++word)
        sets[cell] |= ColourSet(static_cast<std::uint64_t>(words[neighbour * n_words + word]))
                      << (word * word_bits);
    });
  return sets;
}

/// Scrambled, so that the chains of ranks that wait for each other are short.
std::uint32_t colouring_turn(int rank) {
  return static_cast<std::uint32_t>(rank) * 0x9E3779B1U;
}

/// Always colours the cell with the fewest choices next (Brelaz's rule), which on regular meshes needs far
/// fewer colours than a sweep. `taken` holds the colours within two faces of each cell.
void colour_own_cells(const Mesh &mesh, std::vector<ColourSet> taken, std::vector<ColourSet> &own,
                      double *colours) {
  // A cell is queued again whenever it loses a choice, and its earlier entries are passed over.
  using Entry = std::pair<std::size_t, CellIndex>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> waiting;
  const auto enqueue = [&](CellIndex cell) { waiting.emplace(most_colours - taken[cell].count(), cell); };
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    enqueue(cell);
  while (!waiting.empty()) {
    const CellIndex cell = waiting.top().second;
    waiting.pop();
    if (own[cell].any())
      continue;
    unsigned colour = 0;
    while (colour + 1 < most_colours && taken[cell][colour])
      ++colour;
    own[cell].set(colour);
    colours[cell] = colour;
    const auto forbid = [&](CellIndex other) {
      if (!mesh.is_owned(other) || own[other].any() || taken[other][colour])
        return;
      taken[other].set(colour);
      enqueue(other);
    };
    for_coupled_cells(mesh, cell, [&](CellIndex neighbour) {
      forbid(neighbour);
      if (mesh.is_owned(neighbour))
        for_coupled_cells(mesh, neighbour, forbid);
    });
  }
}

} // namespace

CellColours::CellColours(const DgSpace &space) : by_batch(space.n_batches(), Simd(-1.)) {
  const Mesh &mesh = space.mesh();
  const Communicator &ranks = mesh.communicator();
  NeighbourExchange progress(ranks, mesh.neighbour_ranks());
  std::vector<ColourSet> own(mesh.n_owned_cells());
  for (bool is_done = false; ranks.any(!is_done);) {
    for (std::size_t i = 0; i < progress.ranks().size(); ++i)
      progress.outgoing(i).assign(1, is_done ? 1. : 0.);
    progress.start();
    progress.finish();
    bool has_turn = !is_done;
    for (std::size_t i = 0; i < progress.ranks().size(); ++i)
      if (progress.incoming(i)[0] == 0 && colouring_turn(progress.ranks()[i]) < colouring_turn(ranks.rank()))
        has_turn = false;
    std::vector<ColourSet> taken = spread_colours(mesh, spread_colours(mesh, own));
    if (has_turn) {
      colour_own_cells(mesh, std::move(taken), own, lanes(by_batch.data()));
      is_done = true;
    }
  }
  unsigned highest = 0;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    highest = std::max(highest, of(cell));
  count = 1 + static_cast<unsigned>(ranks.max(highest));
}

} // namespace khamsin::internal
