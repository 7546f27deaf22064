#include <khamsin/internal/simulation/adaptation/criteria.h>

#include <khamsin/internal/particles/store/particle_store.h>

namespace khamsin::internal {
namespace {

/// For each cell of a mesh: its volume, and the sums of its parcels' volumes and of their squares.
class ParcelPools {
public:
  explicit ParcelPools(const Mesh &mesh) : sums(std::size_t{3} * mesh.n_cells()) {}

  std::span<double, 3> operator[](CellIndex cell) {
    return std::span(sums).subspan(std::size_t{3} * cell).first<3>();
  }
  void fill_halo(const Mesh &mesh) { mesh.fill_halo(sums, 3); }

private:
  std::vector<double> sums;
};

using ParcelPool = std::span<const double, 3>;

/// By the factor `deviations`, and by as many standard deviations of parcels that fall at random.
bool is_denser(ParcelPool a, ParcelPool b, double deviations) {
  if (!(a[1] * a[1] > deviations * deviations * a[2]) || !(a[1] * b[0] > deviations * b[1] * a[0]))
    return false;
  const double share = a[0] / (a[0] + b[0]);
  return a[1] - share * (a[1] + b[1]) > deviations * std::sqrt(share * (1 - share) * (a[2] + b[2]));
}

bool is_cloud_edge(ParcelPool a, ParcelPool b, double deviations) {
  return is_denser(a, b, deviations) || is_denser(b, a, deviations);
}

ParcelPools pools_of_cells(const Mesh &mesh, const ParticleStore &parcels) {
  ParcelPools pools(mesh);
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    const auto pool = pools[cell];
    pool[0] = determinant(mesh.geometry(cell).axes());
    for (std::size_t parcel = parcels.begin(cell); parcel < parcels.end(cell); ++parcel) {
      const double d = parcels[columns::diameter][parcel],
                   volume = parcels[columns::weight][parcel] * d * d * d;
      pool[1] += volume;
      pool[2] += volume * volume;
    }
  }
  pools.fill_halo(mesh);
  return pools;
}

/// Of each cell with those of its siblings that are not divided.
ParcelPools pools_of_families(const Mesh &mesh, ParcelPools &cells) {
  ParcelPools pools(mesh);
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    if (mesh.level(cell) == 0)
      continue;
    const CellId parent = parent_of(mesh.id(cell), mesh.dim());
    if (cell > 0 && mesh.level(cell - 1) > 0 && parent_of(mesh.id(cell - 1), mesh.dim()) == parent) {
      std::ranges::copy(pools[cell - 1], pools[cell].begin());
      continue;
    }
    for (unsigned child = 0; child < n_vertices(mesh.dim()); ++child)
      if (const CellIndex sibling = mesh.find(child_of(parent, child, mesh.dim())); sibling != no_cell)
        for (unsigned i = 0; i < 3; ++i)
          pools[cell][i] += cells[sibling][i];
  }
  pools.fill_halo(mesh);
  return pools;
}

} // namespace

void mark_cloud_edges(const Mesh &mesh, const ParticleStore &parcels, Marks &marks) {
  // Not whole, so that round-off does not decide about a lattice of equal parcels.
  constexpr double certain = 3.95, likely = 2.95;
  ParcelPools cells = pools_of_cells(mesh, parcels), families = pools_of_families(mesh, cells);
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    const unsigned level = mesh.level(cell);
    for (unsigned face = 0; face < n_faces(mesh.dim()); ++face)
      for (const CellIndex neighbour : mesh.neighbours(cell, face)) {
        if (is_cloud_edge(cells[cell], cells[neighbour], certain))
          Marks::raise(marks.carried[cell], level + 1);
        if (level == 0 || mesh.level(neighbour) > level)
          continue;
        const ParcelPool beyond = mesh.level(neighbour) == level ? families[neighbour] : cells[neighbour];
        if (is_cloud_edge(families[cell], beyond, likely))
          Marks::raise((is_cloud_edge(families[cell], beyond, certain) ? marks.carried : marks.held)[cell],
                       level);
      }
  }
}

} // namespace khamsin::internal
