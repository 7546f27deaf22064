#include <khamsin/internal/simulation/load_balancer.h>

#include <khamsin/internal/simulation/work_estimate.h>

#include <algorithm>
#include <numeric>

namespace khamsin::internal {
namespace {

constexpr unsigned steps_between_load_checks = 5;
constexpr double tolerated_waiting = 0.02; // of a step

/// In nominal nanoseconds.
struct Load : WorkEstimate {
  /// Collective.
  Load(const CaseSettings &settings, const Mesh &mesh, const Clock &clock, double n_own_parcels)
      : WorkEstimate(settings, mesh.dim(), clock) {
    const Communicator &ranks = mesh.communicator();
    std::array most{static_cast<double>(mesh.n_owned_cells()), n_own_parcels};
    ranks.max_each(most);
    const double cells = static_cast<double>(mesh.n_global_cells()) / ranks.size();
    const double parcels = ranks.sum(n_own_parcels) / ranks.size();
    step_time = step(most[0], most[1]);
    mean_work = step(cells, parcels);
    rebuilding = 5e6 + change(cells, parcels);
  }

  double waiting() const { return (1 - tolerated_waiting) * step_time - mean_work; }

  double step_time, mean_work, rebuilding;
};

/// The time of a step if p4est divided the mesh with this weight for a parcel, and 1 for a cell. Ranks wait
/// for their neighbours in every stage, so it is the most fluid work of any rank plus the most parcel work.
double step_time_with(double parcel_weight, const Load &load, const Mesh &mesh,
                      const std::vector<double> &parcels) {
  const Communicator &ranks = mesh.communicator();
  const auto n_ranks = static_cast<std::size_t>(ranks.size());
  const auto n_own = static_cast<std::uint64_t>(std::accumulate(parcels.begin(), parcels.end(), 0.));
  const auto weight_of = [parcel_weight](std::uint64_t n_cells, std::uint64_t n_parcels) {
    return static_cast<double>(n_cells) + parcel_weight * static_cast<double>(n_parcels);
  };
  const double share = weight_of(mesh.n_global_cells(), ranks.sum(n_own)) / ranks.size();
  const std::uint64_t cells_before = ranks.sum_before(mesh.n_owned_cells());
  double before = weight_of(cells_before, ranks.sum_before(n_own));
  std::vector<double> counts(2 * n_ranks);
  for (const double n_parcels : parcels) {
    const std::size_t rank = std::min(static_cast<std::size_t>(before / share), n_ranks - 1);
    counts[rank] += 1;
    counts[n_ranks + rank] += n_parcels;
    before += 1 + parcel_weight * n_parcels;
  }
  ranks.sum_each(counts);
  return load.cell_step * std::ranges::max(std::span(counts).first(n_ranks)) +
         load.parcel_step * std::ranges::max(std::span(counts).last(n_ranks));
}

/// A rank with many parcels cannot make up for them by having few cells, so a parcel's own cost is seldom its
/// best weight. Returns the time of a step too.
std::pair<CellWork, double> best_weights(const Load &load, const Mesh &mesh,
                                         const std::vector<double> &parcels) {
  double best_weight = 0, best_time = step_time_with(0, load, mesh, parcels);
  for (const double factor : {0.25, 1., 4., 64.}) {
    const double weight = factor * load.parcel_step / load.cell_step;
    if (const double time = step_time_with(weight, load, mesh, parcels); time < 0.99 * best_time)
      std::tie(best_weight, best_time) = std::pair(weight, time);
  }
  CellWork work{parcels};
  for (double &value : work.by_cell)
    value = 1 + best_weight * value;
  return {work, best_time};
}

/// Nothing unless it saves enough of the waiting.
std::optional<CellWork> worthwhile_weights(const Load &load, const Mesh &mesh,
                                           const std::vector<double> &parcels) {
  auto [work, time] = best_weights(load, mesh, parcels);
  if (!(load.step_time - time >= tolerated_waiting * load.step_time + load.waiting() / 4))
    return std::nullopt;
  return std::move(work);
}

std::vector<double> count_parcels_by_cell(const Solver &solver) {
  std::vector<double> parcels(solver.mesh.n_owned_cells());
  for (CellIndex cell = 0; cell < parcels.size() && solver.parcels.size() > 0; ++cell)
    parcels[cell] = static_cast<double>(solver.parcels.end(cell) - solver.parcels.begin(cell));
  return parcels;
}

} // namespace

std::optional<CellWork> LoadBalancer::better_first_division(const CaseSettings &settings, const Mesh &mesh,
                                                            const std::vector<double> &parcels) {
  const Load load(settings, mesh, {}, std::accumulate(parcels.begin(), parcels.end(), 0.));
  return load.waiting() > 0 ? worthwhile_weights(load, mesh, parcels) : std::nullopt;
}

// It repartitions once the waiting since the last time has cost as much as doing so. That spends at most
// twice what foresight would on a load that stays, and is the best period for one that drifts evenly.
std::optional<CellWork> LoadBalancer::better_division(const CaseSettings &settings, const Solver &solver) {
  const Mesh &mesh = solver.mesh;
  if (!is_needed(settings, mesh.communicator()) || solver.clock.steps % steps_between_load_checks != 0)
    return std::nullopt;
  const Load load(settings, mesh, solver.clock, static_cast<double>(solver.parcels.size()));
  lost_time += std::max(load.waiting(), 0.) * steps_between_load_checks;
  if (lost_time < load.rebuilding)
    return std::nullopt;
  lost_time = 0;
  std::optional<CellWork> work = worthwhile_weights(load, mesh, count_parcels_by_cell(solver));
  repartitions += work ? 1 : 0;
  return work;
}

CellWork LoadBalancer::division_for_adaptation(const CaseSettings &settings, const Solver &solver) {
  lost_time = 0;
  if (!is_needed(settings, solver.mesh.communicator()) || !settings.has_particles())
    return {};
  const Load load(settings, solver.mesh, solver.clock, static_cast<double>(solver.parcels.size()));
  return best_weights(load, solver.mesh, count_parcels_by_cell(solver)).first;
}

void LoadBalancer::list_state(StateList &list) {
  list.add("load_balance/lost_time", lost_time);
  list.add("load_balance/repartitions", repartitions);
}

} // namespace khamsin::internal
