#include <khamsin/internal/mesh/forest/foreign_mesh.h>

#include <khamsin/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <tuple>

// Cells that touch and differ by one level at most share a vertex. So each cell reports its vertices to ranks
// that their names choose, and hears from these who else is there. Where levels differ by more, they do so at
// some vertex of the coarser cell too.

namespace khamsin::internal {
namespace {

struct VertexVisit {
  /// The least cell around the vertex at the first level that has it, and that cell's number for it.
  std::pair<CellId, std::uint64_t> vertex;
  std::uint64_t rank;
  CellId cell;

  bool operator==(const VertexVisit &) const = default;
  bool operator<(const VertexVisit &other) const {
    return std::tie(vertex, rank, cell) < std::tie(other.vertex, other.rank, other.cell);
  }
};

/// Sends each visit to the rank that is paired with it. Collective.
std::vector<VertexVisit> deliver_visits(std::vector<std::pair<int, VertexVisit>> addressed,
                                        const Communicator &ranks) {
  std::sort(addressed.begin(), addressed.end());
  addressed.erase(std::unique(addressed.begin(), addressed.end()), addressed.end());
  std::vector<int> n_sent(ranks.size()), n_received(n_sent), sent_before(n_sent), received_before(n_sent);
  std::vector<VertexVisit> sent;
  sent.reserve(addressed.size());
  for (const auto &[rank, visit] : addressed) {
    ++n_sent[rank];
    sent.push_back(visit);
  }
  MPI_Alltoall(n_sent.data(), 1, MPI_INT, n_received.data(), 1, MPI_INT, ranks.handle());
  std::exclusive_scan(n_sent.begin(), n_sent.end(), sent_before.begin(), 0);
  std::exclusive_scan(n_received.begin(), n_received.end(), received_before.begin(), 0);
  std::vector<VertexVisit> received(received_before.back() + n_received.back());
  MPI_Datatype row = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(sizeof(VertexVisit), MPI_BYTE, &row);
  MPI_Type_commit(&row);
  MPI_Alltoallv(sent.data(), n_sent.data(), sent_before.data(), row, received.data(), n_received.data(),
                received_before.data(), row, ranks.handle());
  MPI_Type_free(&row);
  std::sort(received.begin(), received.end());
  return received;
}

std::vector<std::pair<int, VertexVisit>> visit_vertices(const std::vector<CellId> &owned,
                                                        const Topology &topology, const Communicator &ranks) {
  const unsigned dim = topology.coarse().dim;
  std::vector<std::pair<int, VertexVisit>> visits;
  std::vector<VertexNeighbour> star;
  for (const CellId cell : owned)
    for (unsigned vertex = 0; vertex < n_vertices(dim); ++vertex) {
      CellId first = cell;
      while (level_of(first) > 0 && child_number(first, dim) == vertex)
        first = parent_of(first, dim);
      topology.vertex_star(first, vertex, star);
      VertexVisit visit{{first, vertex}, static_cast<std::uint64_t>(ranks.rank()), cell};
      for (const VertexNeighbour &other : star)
        visit.vertex = std::min(visit.vertex, {other.cell, other.vertex});
      const std::uint64_t scrambled = (visit.vertex.first * 0x9E3779B97F4A7C15U) >> 32U;
      visits.emplace_back(static_cast<int>(scrambled % ranks.size()), visit);
    }
  return visits;
}

[[noreturn]] void refuse_level_jump(const Topology &topology, CellId finer) {
  throw InputError(
      fmt::format("A ParticleSystem needs cells that touch, at a corner or across a periodic boundary too, "
                  "to differ by one "
                  "level at most, but {} touches a coarser one. Construct the triangulation with "
                  "limit_level_difference_at_vertices, and give it its periodic pairs by add_periodicity() "
                  "before refining it.",
                  topology.describe(finer, topology.geometry(finer).centre())));
}

} // namespace

std::vector<std::pair<int, CellId>> find_halo(const std::vector<CellId> &owned, const Topology &topology,
                                              const Communicator &ranks) {
  const std::vector<VertexVisit> visits = deliver_visits(visit_vertices(owned, topology, ranks), ranks);
  std::vector<std::pair<int, VertexVisit>> answers;
  ranks.collectively([&] {
    for (auto first = visits.begin(), last = first; first != visits.end(); first = last) {
      last = std::find_if(first, visits.end(),
                          [&](const VertexVisit &next) { return next.vertex != first->vertex; });
      for (auto own = first; own != last; ++own)
        for (auto other = first; other != last; ++other) {
          if (level_of(own->cell) > level_of(other->cell) + 1)
            refuse_level_jump(topology, own->cell);
          if (own->rank != other->rank)
            answers.emplace_back(static_cast<int>(own->rank), VertexVisit{{}, other->rank, other->cell});
        }
    }
  });
  std::vector<std::pair<int, CellId>> halo;
  for (const VertexVisit &answer : deliver_visits(std::move(answers), ranks))
    halo.emplace_back(static_cast<int>(answer.rank), answer.cell);
  halo.erase(std::unique(halo.begin(), halo.end()), halo.end());
  return halo;
}

} // namespace khamsin::internal
