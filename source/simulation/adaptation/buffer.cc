#include <khamsin/internal/simulation/adaptation/buffer.h>

#include <cstring>

// Each cell holds the seed that asks most of it, and offers it to its neighbours (Danielsson 1980). The cells
// of a sweep all see the state before it, so the result does not depend on their order or on the partition.

namespace khamsin::internal {
namespace {

struct Influence {
  double demand = 0;
  double sweep = -1; ///< in which the cell took it
  double level = 0;
  Vector3 centre{};
  Matrix3 axes{};
};

class Spreading {
public:
  Spreading(const Mesh &mesh, double reach)
      : mesh(mesh), reach(reach), rows(std::size_t{n_columns} * mesh.n_cells()),
        is_listed(mesh.n_owned_cells()) {}

  double demand(CellIndex cell) const { return rows[std::size_t{n_columns} * cell]; }
  void plant(const Seed &seed) {
    if (seed.level + 1 > demand(seed.cell))
      set(seed.cell, {seed.level + 1., 1, static_cast<double>(seed.level), seed.centre, seed.axes});
  }
  /// Passes on what was taken in sweep number `last`. Returns false once no rank has anything to pass on.
  bool sweep_after(double last);

private:
  static constexpr unsigned n_columns = sizeof(Influence) / sizeof(double);

  double sweep_of(CellIndex cell) const { return rows[std::size_t{n_columns} * cell + 1]; }
  Influence get(CellIndex cell) const {
    Influence influence;
    std::memcpy(static_cast<void *>(&influence), &rows[std::size_t{n_columns} * cell], sizeof(Influence));
    return influence;
  }
  void set(CellIndex cell, const Influence &influence) {
    std::memcpy(&rows[std::size_t{n_columns} * cell], &influence, sizeof(Influence));
    changed.push_back(cell);
  }
  double distance(CellIndex cell, const Influence &seed) const;
  void list_neighbours(CellIndex cell);
  void take_offers(CellIndex cell, double last);

  const Mesh &mesh;
  double reach;
  std::vector<double> rows;
  std::vector<CellIndex> changed, listed;
  std::vector<bool> is_listed;
  std::vector<std::pair<CellIndex, Influence>> taken;
};

// From the gaps along the cell's own axes, so that thin cells on a curved wall are not taken for thick ones.
double Spreading::distance(CellIndex cell, const Influence &seed) const {
  const CellGeometry &geometry = mesh.geometry(cell);
  double squares = 0;
  for (unsigned axis = 0; axis < mesh.dim(); ++axis) {
    const Vector3 &gradient = geometry.inverse_axes()[axis];
    double gap = std::abs(dot(gradient, seed.centre - geometry.centre())) - 1;
    for (unsigned along = 0; along < mesh.dim(); ++along)
      gap -= std::abs(dot(gradient, seed.axes.column(along)));
    squares += gap > 0 ? gap * gap / dot(gradient, gradient) : 0;
  }
  return std::sqrt(squares);
}

void Spreading::list_neighbours(CellIndex cell) {
  for (unsigned face = 0; face < n_faces(mesh.dim()); ++face)
    for (const CellIndex neighbour : mesh.neighbours(cell, face))
      if (mesh.is_owned(neighbour) && !is_listed[neighbour] && demand(neighbour) < get(cell).level + 1) {
        is_listed[neighbour] = true;
        listed.push_back(neighbour);
      }
}

void Spreading::take_offers(CellIndex cell, double last) {
  constexpr double least_demand = 0.5, round_off = 1e-9;
  double best = std::max(demand(cell), least_demand);
  for (unsigned face = 0; face < n_faces(mesh.dim()); ++face)
    for (const CellIndex neighbour : mesh.neighbours(cell, face)) {
      if (sweep_of(neighbour) != last)
        continue;
      Influence offer = get(neighbour);
      if (const Face &side = mesh.face(cell, face); side.transform != 0) {
        const Isometry back = inverse(mesh.transform(side));
        offer.centre = back(offer.centre);
        offer.axes = back.linear * offer.axes;
      }
      offer.demand = offer.level + 1 - distance(cell, offer) / reach;
      offer.sweep = last + 1;
      if (offer.demand > best + round_off) {
        best = offer.demand;
        taken.emplace_back(cell, offer);
      }
    }
}

bool Spreading::sweep_after(double last) {
  if (!mesh.communicator().any(!changed.empty()))
    return false;
  mesh.fill_halo(rows, n_columns);
  for (CellIndex cell = mesh.n_owned_cells(); cell < mesh.n_cells(); ++cell)
    if (sweep_of(cell) == last)
      changed.push_back(cell);
  for (const CellIndex cell : changed)
    list_neighbours(cell);
  for (const CellIndex cell : listed) {
    is_listed[cell] = false;
    take_offers(cell, last);
  }
  changed.clear();
  for (const auto &[cell, influence] : taken)
    set(cell, influence);
  listed.clear();
  taken.clear();
  return true;
}

} // namespace

std::vector<double> spread_levels(const Mesh &mesh, const std::vector<Seed> &seeds, double reach) {
  Spreading spreading(mesh, reach);
  for (const Seed &seed : seeds)
    spreading.plant(seed);
  for (unsigned sweep = 1; spreading.sweep_after(sweep);)
    ++sweep;
  std::vector<double> demands(mesh.n_owned_cells());
  for (CellIndex cell = 0; cell < demands.size(); ++cell)
    demands[cell] = spreading.demand(cell);
  return demands;
}

} // namespace khamsin::internal
