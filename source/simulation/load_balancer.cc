#include <khamsin/internal/simulation/load_balancer.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

constexpr unsigned steps_between_load_checks = 10;
constexpr double steps_expected_at_start = 200;
constexpr double tolerated_waiting = 0.03; // of a step
constexpr std::size_t stretches_per_rank = 256;

/// Nominal nanoseconds. Since the fluid and the parcels are balanced separately, their accuracy bears on when
/// to repartition, and hardly on how.
struct WorkPrices {
  double cell_step;
  double parcel_step;
  double rebuilding; ///< on a rank with the mean load
};

WorkPrices work_prices(const CaseSettings &settings, const Solver &solver, double n_parcels) {
  const Mesh &mesh = solver.mesh;
  const Clock &clock = solver.clock;
  const double nodes = solver.space.nodes_per_cell(), is_3d = mesh.dim() - 2.;
  const double stages =
      clock.steps > 0 ? static_cast<double>(clock.stages) / static_cast<double>(clock.steps) : 10;
  const double cell_step = settings.fluid.is_frozen ? 20 : 20 * nodes * stages;
  const double parcel_step = 150 + (solver.feedback ? 300 + 1000 * is_3d : 0);

  const double shared_set_up =
      1200 * nodes * static_cast<double>(mesh.topology().n_cells()) + 500 * n_parcels;
  // Every rank builds all coarse cells.
  const double rebuilding = 5e6 + 1e4 * static_cast<double>(mesh.coarse().cell_faces.size()) +
                            shared_set_up / mesh.communicator().size();
  return {cell_step, parcel_step, rebuilding};
}

/// Of the whole curve, on every rank.
std::vector<CurveWork> count_curve_work(const Solver &solver, const WorkPrices &prices, double stretch_work) {
  const Mesh &mesh = solver.mesh;
  std::vector<CurveWork> own;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    const std::uint64_t place = mesh.forest().place(mesh.id(cell));
    const double parcels =
        prices.parcel_step * static_cast<double>(solver.parcels.end(cell) - solver.parcels.begin(cell));
    if (own.empty() || own.back().end != place ||
        own.back().fluid + own.back().parcels + parcels >= stretch_work)
      own.push_back({0, 0, 0});
    own.back() = {place + 1, own.back().fluid + prices.cell_step, own.back().parcels + parcels};
  }
  std::vector<CurveWork> all = mesh.communicator().all_gather(own);
  std::sort(all.begin(), all.end(), [](const CurveWork &a, const CurveWork &b) { return a.end < b.end; });
  return all;
}

} // namespace

// It repartitions once the waiting since the last time has cost as much as doing so. That spends at most
// twice what foresight would on a load that stays, and is the best period for one that drifts evenly.
bool LoadBalancer::finds_better_division(const CaseSettings &settings, const Solver &solver) {
  const Communicator &ranks = solver.mesh.communicator();
  const bool is_free = settings.balances_load && ranks.size() > 1 && solver.mesh.coarse().owners.empty();
  if (!is_free || solver.clock.steps % steps_between_load_checks != 0)
    return false;
  std::array most{static_cast<double>(solver.mesh.n_owned_cells()),
                  static_cast<double>(solver.parcels.size())};
  const double n_parcels = ranks.sum(most[1]);
  ranks.max_each(most);
  const WorkPrices prices = work_prices(settings, solver, n_parcels);
  const double step_time = prices.cell_step * most[0] + prices.parcel_step * most[1];
  const double work = prices.cell_step * static_cast<double>(solver.mesh.topology().n_cells()) +
                      prices.parcel_step * n_parcels;
  const double waiting = (1 - tolerated_waiting) * step_time - work / ranks.size();
  if (waiting <= 0)
    return false;
  lost_time += waiting * (solver.clock.steps == 0 ? steps_expected_at_start : steps_between_load_checks);
  if (lost_time < prices.rebuilding)
    return false;

  lost_time = 0;
  const std::vector<CurveWork> stretches =
      count_curve_work(solver, prices, work / static_cast<double>(stretches_per_rank * ranks.size()));
  // A few cells may hold so many parcels that no division helps.
  if (step_time - divide_curve(stretches, ranks.size()).step_time <
      tolerated_waiting * step_time + waiting / 4)
    return false;
  stretch_ends = fluid_work = parcel_work = {};
  for (const CurveWork &stretch : stretches) {
    stretch_ends.push_back(static_cast<double>(stretch.end));
    fluid_work.push_back(stretch.fluid);
    parcel_work.push_back(stretch.parcels);
  }
  ++repartitions;
  return true;
}

std::vector<CurvePiece> LoadBalancer::pieces(int n_ranks) const {
  if (stretch_ends.size() < static_cast<std::size_t>(n_ranks))
    return {};
  std::vector<CurveWork> stretches;
  stretches.reserve(stretch_ends.size());
  for (std::size_t i = 0; i < stretch_ends.size(); ++i)
    stretches.push_back({static_cast<std::uint64_t>(stretch_ends[i]), fluid_work[i], parcel_work[i]});
  return divide_curve(stretches, n_ranks).pieces;
}

void LoadBalancer::list_state(StateList &list) {
  list.add("load_balance/stretch_ends", stretch_ends);
  list.add("load_balance/fluid_work", fluid_work);
  list.add("load_balance/parcel_work", parcel_work);
  list.add("load_balance/lost_time", lost_time);
  list.add("load_balance/repartitions", repartitions);
}

} // namespace khamsin::internal
