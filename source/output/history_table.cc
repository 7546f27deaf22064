#include <khamsin/internal/output/history_table.h>

#include <khamsin/errors.h>
#include <khamsin/internal/output/file_names.h>
#include <khamsin/internal/output/grid_sampler.h>
#include <khamsin/internal/output/summary.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// Sums whose error does not grow with the number of terms (Knuth's two-sum), so that they can show
/// conservation to round-off on large meshes.
template <std::size_t n>
class CompensatedTotals {
public:
  void add(const std::array<double, n> &terms) {
    for (std::size_t i = 0; i < n; ++i) {
      const double sum = sums[i] + terms[i], taken = sum - sums[i];
      errors[i] += (sums[i] - (sum - taken)) + (terms[i] - taken);
      sums[i] = sum;
    }
  }

  std::array<double, n> over(const Communicator &ranks) const {
    std::array<double, n> totals{};
    for (std::size_t i = 0; i < n; ++i)
      totals[i] = sums[i] + errors[i];
    ranks.sum_each(totals);
    return totals;
  }

private:
  std::array<double, n> sums{};
  std::array<double, n> errors{};
};

struct FluidTotals {
  double mass;
  Vector3 momentum;
  double energy;
  double min_density;
  double min_pressure;
};

FluidTotals sum_fluid(const DgSpace &space, const EquationOfState &gas, const NodalField &state) {
  const unsigned dim = space.dim();
  CompensatedTotals<5> sums;
  std::array minima{std::numeric_limits<double>::infinity(), std::numeric_limits<double>::infinity()};
  for (CellIndex cell = 0; cell < space.mesh().n_owned_cells(); ++cell)
    for (unsigned node = 0; node < space.nodes_per_cell(); ++node) {
      const ConservedPoint u = conserved_at_node(state, cell, node);
      const double volume = space.node_volume(cell, node);
      sums.add(
          {volume * u[0], volume * u[1], volume * u[2], dim == 3 ? volume * u[3] : 0., volume * u[dim + 1]});
      minima = {std::min(minima[0], u[0]), std::min(minima[1], gas.point(dim, u.data()).pressure)};
    }
  const Communicator &ranks = space.mesh().communicator();
  const auto totals = sums.over(ranks);
  ranks.min_each(minima);
  return {totals[0], {totals[1], totals[2], totals[3]}, totals[4], minima[0], minima[1]};
}

struct ParticleTotals {
  double mass;
  Vector3 momentum;
  double kinetic_energy;
  double thermal_energy;
  Vector3 mean_position;
};

ParticleTotals sum_particles(const ParticleStore &particles, const Communicator &ranks) {
  CompensatedTotals<9> sums;
  for (std::size_t parcel = 0; parcel < particles.size(); ++parcel) {
    const double m = particles.mass(parcel);
    const Vector3 x = particles.get(columns::position, parcel), v = particles.get(columns::velocity, parcel);
    const double heat = particles.material(parcel).thermal_energy(particles[columns::temperature][parcel]);
    double kinetic = 0.5 * dot(v, v);
    if (const auto spin = particles.spin()) // a sphere's moment of inertia is m D^2 / 10
      kinetic +=
          0.05 * std::pow(particles[columns::diameter][parcel] * norm(particles.get(*spin, parcel)), 2);
    sums.add({m, m * v[0], m * v[1], m * v[2], m * kinetic, m * heat, m * x[0], m * x[1], m * x[2]});
  }
  const auto totals = sums.over(ranks);
  const Vector3 mean = totals[0] > 0 ? Vector3{totals[6], totals[7], totals[8]} / totals[0] : Vector3{};
  return {totals[0], {totals[1], totals[2], totals[3]}, totals[4], totals[5], mean};
}

void check_ledger(const ParcelLedger &ledger, double time) {
  const ParcelCounts &counts = ledger.counts;
  if (counts.seeded + counts.injected != ledger.present + counts.exited + counts.deposited)
    throw RunError(
        fmt::format("The parcels do not add up at t = {} s: {} were seeded and {} injected, but {} are "
                    "present, {} have exited and {} are deposited. This is a fault in Khamsin; "
                    "please report it with the case.",
                    time, counts.seeded, counts.injected, ledger.present, counts.exited, counts.deposited));
}

std::string history_vector(const Vector3 &vector) {
  return fmt::format("{},{},{}", vector[0], vector[1], vector[2]);
}

} // namespace

std::string column_word(const std::string &name) {
  std::string word;
  for (const char c : file_names::encode(name))
    word += c == ',' || c == ';' || c == '#' ? fmt::format("%{:02X}", unsigned(c)) : std::string(1, c);
  return word;
}

void HistoryTable::add_wall(const std::string &name, const WallAverages &wall) {
  wall_columns += fmt::format(",{0}_force_x,{0}_force_y,{0}_force_z,{0}_heat", "wall_" + column_word(name));
  walls.push_back(&wall);
}

void HistoryTable::add_columns(std::vector<HistoryColumn> columns) {
  extra_columns = std::move(columns);
  std::stable_partition(extra_columns.begin(), extra_columns.end(),
                        [](const HistoryColumn &column) { return !column.comes_last; });
}

void HistoryTable::write(unsigned number, double time, const NodalField &state,
                         const ParticleStore &particles, std::uint64_t collisions) const {
  constexpr std::string_view header =
      "time,fluid_mass,fluid_momentum_x,fluid_momentum_y,fluid_momentum_z,fluid_energy,parcels,particle_mass,"
      "particle_momentum_x,particle_momentum_y,particle_momentum_z,particle_kinetic_energy,"
      "particle_thermal_energy,particle_mean_x,particle_mean_y,particle_mean_z,collisions,min_density,"
      "min_pressure";
  const FluidTotals fluid = sum_fluid(space, gas, state);
  const ParticleTotals cloud = sum_particles(particles, folder.communicator());
  const ParcelLedger ledger = sum_parcel_ledger(particles, folder.communicator());
  std::string wall_values;
  for (const WallAverages *wall : walls) {
    WallTotals totals = wall->totals();
    folder.communicator().sum_each(totals);
    for (const double total : totals)
      wall_values += fmt::format(",{}", total);
  }
  std::string extra_names, extra_values;
  for (const HistoryColumn &column : extra_columns) {
    extra_names += "," + column.name;
    extra_values += fmt::format(",{}", column.value());
  }
  folder.add_rows(file_names::history, number, fmt::format("{}{}{}\n", header, wall_columns, extra_names),
                  fmt::format("{},{},{},{},{},{},{},{},{},{},{},{},{}{}\n", time, fluid.mass,
                              history_vector(fluid.momentum), fluid.energy, ledger.present, cloud.mass,
                              history_vector(cloud.momentum), cloud.kinetic_energy, cloud.thermal_energy,
                              history_vector(cloud.mean_position), collisions, fluid.min_density,
                              fluid.min_pressure, wall_values + extra_values));
  check_ledger(ledger, time);
}

} // namespace khamsin::internal
