#include <khamsin/internal/simulation/adaptation/buffer.h>

#include <algorithm>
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
  Reach reach{};
};

class Spreading {
public:
  Spreading(const Mesh &mesh, const std::vector<Seed> &seeds, const std::vector<Reach> &reaches);

  double demand(CellIndex cell) const { return rows[std::size_t{n_columns} * cell]; }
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
  }
  Influence seen_across(CellIndex cell, unsigned face, CellIndex neighbour) const;
  double reaches_to(CellIndex cell, const Influence &seed) const;
  void list_neighbours(CellIndex cell);
  void take_offers(CellIndex cell, double last);

  const Mesh &mesh;
  const std::vector<Reach> &reaches;
  std::vector<double> rows;
  std::vector<CellIndex> changed, listed;
  std::vector<bool> is_listed;
  std::vector<std::pair<CellIndex, Influence>> taken;
};

Spreading::Spreading(const Mesh &mesh, const std::vector<Seed> &seeds, const std::vector<Reach> &reaches)
    : mesh(mesh), reaches(reaches), rows(std::size_t{n_columns} * mesh.n_cells()),
      is_listed(mesh.n_owned_cells()) {
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    set(cell, {.reach = reaches[cell]});
  for (const Seed &seed : seeds)
    if (seed.level + 1 > demand(seed.cell)) {
      set(seed.cell,
          {seed.level + 1., 1, static_cast<double>(seed.level), seed.centre, seed.axes, reaches[seed.cell]});
      changed.push_back(seed.cell);
    }
  // A shock is faster than the signals ahead of it, but not than those behind it.
  constexpr unsigned cells_in_a_shock = 2;
  for (unsigned layer = 0; layer < cells_in_a_shock; ++layer) {
    mesh.fill_halo(rows, n_columns);
    for (const CellIndex cell : changed) {
      Reach &reach = taken.emplace_back(cell, get(cell)).second.reach;
      for (unsigned face = 0; face < n_faces(mesh.dim()); ++face)
        for (const CellIndex neighbour : mesh.neighbours(cell, face))
          reach.enclose(seen_across(cell, face, neighbour).reach);
    }
    for (const auto &[cell, influence] : taken)
      set(cell, influence);
    taken.clear();
  }
}

Influence Spreading::seen_across(CellIndex cell, unsigned face, CellIndex neighbour) const {
  Influence influence = get(neighbour);
  if (const Face &side = mesh.face(cell, face); side.transform != 0) {
    const Isometry back = inverse(mesh.transform(side));
    influence.centre = back(influence.centre);
    influence.axes = back.linear * influence.axes;
    influence.reach.drift = back.linear * influence.reach.drift;
  }
  return influence;
}

// From the gaps along the cell's own axes, so that thin cells on a curved wall are not taken for thick ones.
double Spreading::reaches_to(CellIndex cell, const Influence &seed) const {
  const CellGeometry &geometry = mesh.geometry(cell);
  Vector3 way{};
  for (unsigned axis = 0; axis < mesh.dim(); ++axis) {
    const Vector3 &gradient = geometry.inverse_axes()[axis];
    const double offset = dot(gradient, geometry.centre() - seed.centre);
    double gap = std::abs(offset) - 1;
    for (unsigned along = 0; along < mesh.dim(); ++along)
      gap -= std::abs(dot(gradient, seed.axes.column(along)));
    if (gap > 0)
      way += (std::copysign(gap, offset) / dot(gradient, gradient)) * gradient;
  }
  const double distance = norm(way);
  return distance > 0 ? distance / seed.reach.along(way / distance) : 0;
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
      Influence offer = seen_across(cell, face, neighbour);
      offer.reach.enclose(reaches[cell]);
      offer.demand = offer.level + 1 - reaches_to(cell, offer);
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
  for (const auto &[cell, influence] : taken) {
    set(cell, influence);
    changed.push_back(cell);
  }
  listed.clear();
  taken.clear();
  return true;
}

} // namespace

Interval cell_widths(const Mesh &mesh, CellIndex cell) {
  const Matrix3 &gradients = mesh.geometry(cell).inverse_axes();
  const auto [least, most] = std::minmax({dot(gradients[0], gradients[0]), dot(gradients[1], gradients[1]),
                                          dot(gradients[mesh.dim() - 1], gradients[mesh.dim() - 1])});
  return {2 / std::sqrt(most), 2 / std::sqrt(least)};
}

std::vector<double> spread_levels(const Mesh &mesh, const std::vector<Seed> &seeds,
                                  const std::vector<Reach> &reaches) {
  Spreading spreading(mesh, seeds, reaches);
  for (unsigned sweep = 1; spreading.sweep_after(sweep);)
    ++sweep;
  std::vector<double> demands(mesh.n_owned_cells());
  for (CellIndex cell = 0; cell < demands.size(); ++cell)
    demands[cell] = spreading.demand(cell);
  return demands;
}

} // namespace khamsin::internal
