#include <khamsin/internal/simulation/adaptation/buffer.h>

#include <algorithm>

// Each cell holds the seed that asks most of it, and offers it to its neighbours (Danielsson 1980). The cells
// of a sweep all see the state before it, so the result does not depend on their order or on the partition.

namespace khamsin::internal {
namespace {

/// The seed that a cell holds, in the cell's own periodic image.
struct Influence {
  double level = 0;
  Vector3 centre{};
  Matrix3 axes{};
  Reach reach{};
};

struct Standing {
  double demand = 0;
  double sweep = -1; ///< in which the cell took its seed
};

template <typename Row>
void fill_halo_rows(const Mesh &mesh, std::vector<Row> &rows) {
  constexpr unsigned n_columns = sizeof(Row) / sizeof(double);
  mesh.fill_halo({reinterpret_cast<double *>(rows.data()), rows.size() * n_columns}, n_columns);
}

template <unsigned dim>
class Spreading {
public:
  Spreading(const Mesh &mesh, const std::vector<Seed> &seeds, const std::vector<Reach> &reaches)
      : mesh(mesh), reaches(reaches), standings(mesh.n_cells()), influences(mesh.n_cells()),
        is_listed(mesh.n_owned_cells()) {
    for (const Seed &seed : seeds)
      if (seed.level + 1 > standings[seed.cell].demand) {
        standings[seed.cell] = {seed.level + 1., 1};
        influences[seed.cell] = {static_cast<double>(seed.level), seed.centre, seed.axes};
        changed.push_back(seed.cell);
      }
    gather_reaches();
    for (unsigned sweep = 1; sweep_after(sweep);)
      ++sweep;
  }

  std::vector<double> demands() const {
    std::vector<double> result(mesh.n_owned_cells());
    for (CellIndex cell = 0; cell < result.size(); ++cell)
      result[cell] = standings[cell].demand;
    return result;
  }

private:
  struct Taken {
    CellIndex cell;
    double demand;
    Influence influence;
  };

  void gather_reaches();
  /// Passes on what was taken in sweep number `last`. Returns false once no rank has anything to pass on.
  bool sweep_after(double last);
  double reaches_to(CellIndex cell, const Influence &seed) const;
  void list_neighbours(CellIndex cell);
  void take_offers(CellIndex cell, double last);

  const Mesh &mesh;
  const std::vector<Reach> &reaches;
  std::vector<Standing> standings;
  std::vector<Influence> influences;
  std::vector<CellIndex> changed, listed;
  std::vector<std::uint8_t> is_listed;
  std::vector<Taken> taken;
};

// A shock is faster than the signals ahead of it, but not than those behind it.
template <unsigned dim>
void Spreading<dim>::gather_reaches() {
  constexpr unsigned cells_in_a_shock = 2;
  std::vector<Reach> around = reaches;
  around.resize(mesh.n_cells());
  for (unsigned layer = 0; layer < cells_in_a_shock; ++layer) {
    fill_halo_rows(mesh, around);
    for (const CellIndex cell : changed) {
      Reach reach = around[cell];
      for (unsigned face = 0; face < n_faces(dim); ++face)
        for (const CellIndex neighbour : mesh.neighbours(cell, face)) {
          Reach beyond = around[neighbour];
          if (const Face &side = mesh.face(cell, face); side.transform != 0)
            beyond.drift = transpose(mesh.transform(side).linear) * beyond.drift;
          reach.enclose(beyond);
        }
      influences[cell].reach = reach;
    }
    for (const CellIndex cell : changed)
      around[cell] = influences[cell].reach;
  }
}

// From the gaps along the cell's own axes, so that thin cells on a curved wall are not taken for thick ones.
template <unsigned dim>
double Spreading<dim>::reaches_to(CellIndex cell, const Influence &seed) const {
  const CellGeometry &geometry = mesh.geometry(cell);
  const Vector3 apart = geometry.centre() - seed.centre;
  Vector3 way{};
  for (unsigned axis = 0; axis < dim; ++axis) {
    const Vector3 &gradient = geometry.inverse_axes()[axis];
    const double offset = dot(gradient, apart);
    double gap = std::abs(offset) - 1;
    for (unsigned along = 0; along < dim; ++along)
      gap -= std::abs(dot(gradient, seed.axes.column(along)));
    way += (std::copysign(std::max(gap, 0.), offset) / dot(gradient, gradient)) * gradient;
  }
  return seed.reach.multiples_in(way);
}

template <unsigned dim>
void Spreading<dim>::list_neighbours(CellIndex cell) {
  const double most = influences[cell].level + 1;
  for (unsigned face = 0; face < n_faces(dim); ++face)
    for (const CellIndex neighbour : mesh.neighbours(cell, face))
      if (mesh.is_owned(neighbour) && is_listed[neighbour] == 0 && standings[neighbour].demand < most) {
        is_listed[neighbour] = 1;
        listed.push_back(neighbour);
      }
}

template <unsigned dim>
void Spreading<dim>::take_offers(CellIndex cell, double last) {
  constexpr double least_demand = 0.5, round_off = 1e-9;
  double best = std::max(standings[cell].demand, least_demand);
  for (unsigned face = 0; face < n_faces(dim); ++face)
    for (const CellIndex neighbour : mesh.neighbours(cell, face)) {
      // A demand falls on its way, so a neighbour that has less has next to nothing to add.
      if (standings[neighbour].sweep != last || standings[neighbour].demand <= best + round_off)
        continue;
      Influence offer = influences[neighbour];
      if (const Face &side = mesh.face(cell, face); side.transform != 0) {
        const Isometry back = inverse(mesh.transform(side));
        offer = {offer.level,
                 back(offer.centre),
                 back.linear * offer.axes,
                 {back.linear * offer.reach.drift, offer.reach.radius}};
      }
      offer.reach.enclose(reaches[cell]);
      if (const double demand = offer.level + 1 - reaches_to(cell, offer); demand > best + round_off) {
        best = demand;
        if (!taken.empty() && taken.back().cell == cell)
          taken.pop_back();
        taken.push_back({cell, demand, offer});
      }
    }
}

template <unsigned dim>
bool Spreading<dim>::sweep_after(double last) {
  if (!mesh.communicator().any(!changed.empty()))
    return false;
  fill_halo_rows(mesh, standings);
  fill_halo_rows(mesh, influences);
  for (CellIndex cell = mesh.n_owned_cells(); cell < mesh.n_cells(); ++cell)
    if (standings[cell].sweep == last)
      changed.push_back(cell);
  for (const CellIndex cell : changed)
    list_neighbours(cell);
  for (const CellIndex cell : listed) {
    is_listed[cell] = 0;
    take_offers(cell, last);
  }
  changed.clear();
  for (const auto &[cell, demand, influence] : taken) {
    standings[cell] = {demand, last + 1};
    influences[cell] = influence;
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
  if (!mesh.communicator().any(!seeds.empty()))
    return std::vector<double>(mesh.n_owned_cells());
  return mesh.dim() == 2 ? Spreading<2>(mesh, seeds, reaches).demands()
                         : Spreading<3>(mesh, seeds, reaches).demands();
}

} // namespace khamsin::internal
