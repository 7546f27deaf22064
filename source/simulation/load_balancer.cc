#include <khamsin/internal/simulation/load_balancer.h>

#include <algorithm>
#include <numeric>

namespace khamsin::internal {
namespace {

constexpr unsigned steps_between_load_checks = 5;
constexpr double tolerated_waiting = 0.02; // of a step
constexpr double stretches_per_rank = 128;

/// Cuts a rank's cells into aligned blocks of the curve, which are compact in space. Blocks of eight are
/// split only when they are far too heavy, since a cut through one shifts all later cells across the SIMD
/// lanes.
std::vector<CurveWork> own_stretches(const Mesh &mesh, double cell_work,
                                     const std::vector<double> &parcel_work, double stretch_work) {
  const auto place_of = [&mesh](std::uint64_t cell) { return mesh.forest().place(mesh.id(cell)); };
  std::vector<CurveWork> stretches;
  for (std::uint64_t first = 0, length = 1; first < mesh.n_owned_cells(); first += length) {
    const std::uint64_t place = place_of(first);
    double parcels = parcel_work[first];
    for (length = 1; place % (2 * length) == 0; length *= 2) {
      const std::uint64_t end = first + 2 * length;
      if (end > mesh.n_owned_cells() || place_of(end - 1) != place + 2 * length - 1)
        break;
      const double more = std::accumulate(&parcel_work[first + length], parcel_work.data() + end, parcels);
      if (more + cell_work * static_cast<double>(2 * length) > stretch_work * (length < 8 ? 4 : 1))
        break;
      parcels = more;
    }
    stretches.push_back({place + length, cell_work * static_cast<double>(length), parcels});
  }
  return stretches;
}

} // namespace

/// In nominal nanoseconds. Since the fluid and the parcels are balanced separately, the prices' accuracy
/// bears on when to repartition, and hardly on how.
struct LoadBalancer::Load {
  /// Collective.
  Load(const CaseSettings &settings, const Mesh &mesh, const Clock &clock, double n_own_parcels) {
    const Communicator &ranks = mesh.communicator();
    const double nodes = power(settings.fluid.degree + 1, mesh.dim()), is_3d = mesh.dim() - 2.;
    const double stages =
        clock.steps > 0 ? static_cast<double>(clock.stages) / static_cast<double>(clock.steps) : 10;
    cell_step = settings.fluid.is_frozen ? 20 : 20 * nodes * stages;
    parcel_step = 120 + (settings.is_two_way ? 150 + 700 * is_3d : 0);

    std::array most{static_cast<double>(mesh.n_owned_cells()), n_own_parcels};
    ranks.max_each(most);
    const double cells = static_cast<double>(mesh.topology().n_cells()) / ranks.size();
    const double parcels = ranks.sum(n_own_parcels) / ranks.size();
    step_time = cell_step * most[0] + parcel_step * most[1];
    mean_work = cell_step * cells + parcel_step * parcels;
    rebuilding = 5e6 + (settings.is_two_way ? 600 : 300) * nodes * cells + 400 * parcels;
  }

  double waiting() const { return (1 - tolerated_waiting) * step_time - mean_work; }

  double cell_step, parcel_step;
  double step_time, mean_work, rebuilding;
};

bool can_balance(const CaseSettings &settings, const CoarseMesh &mesh, const Communicator &ranks) {
  return settings.balances_load && ranks.size() > 1 && mesh.owners.empty();
}

bool LoadBalancer::finds_better_first_division(const CaseSettings &settings, const Mesh &mesh,
                                               const std::vector<double> &parcels) {
  const Load load(settings, mesh, {}, std::accumulate(parcels.begin(), parcels.end(), 0.));
  return load.waiting() > 0 && divides_anew(load, mesh, parcels);
}

// It repartitions once the waiting since the last time has cost as much as doing so. That spends at most
// twice what foresight would on a load that stays, and is the best period for one that drifts evenly.
bool LoadBalancer::finds_better_division(const CaseSettings &settings, const Solver &solver) {
  const Mesh &mesh = solver.mesh;
  if (!can_balance(settings, mesh.coarse(), mesh.communicator()) ||
      solver.clock.steps % steps_between_load_checks != 0)
    return false;
  const Load load(settings, mesh, solver.clock, static_cast<double>(solver.parcels.size()));
  if (load.waiting() <= 0)
    return false;
  lost_time += load.waiting() * steps_between_load_checks;
  if (lost_time < load.rebuilding)
    return false;

  lost_time = 0;
  std::vector<double> parcels(mesh.n_owned_cells());
  for (CellIndex cell = 0; cell < parcels.size(); ++cell)
    parcels[cell] = static_cast<double>(solver.parcels.end(cell) - solver.parcels.begin(cell));
  if (!divides_anew(load, mesh, parcels))
    return false;
  ++repartitions;
  return true;
}

bool LoadBalancer::divides_anew(const Load &load, const Mesh &mesh, const std::vector<double> &parcels) {
  const Communicator &ranks = mesh.communicator();
  std::vector<double> work(parcels.size());
  std::transform(parcels.begin(), parcels.end(), work.begin(),
                 [&load](double n) { return load.parcel_step * n; });
  std::vector<CurveWork> stretches =
      ranks.all_gather(own_stretches(mesh, load.cell_step, work, load.mean_work / stretches_per_rank));
  std::sort(stretches.begin(), stretches.end(),
            [](const CurveWork &a, const CurveWork &b) { return a.end < b.end; });
  // A few cells may hold so many parcels that no division helps.
  const double saving = load.step_time - divide_curve(stretches, ranks.size()).step_time;
  if (!(saving >= tolerated_waiting * load.step_time + load.waiting() / 4))
    return false;
  stretch_ends = fluid_work = parcel_work = {};
  for (const CurveWork &stretch : stretches) {
    stretch_ends.push_back(static_cast<double>(stretch.end));
    fluid_work.push_back(stretch.fluid);
    parcel_work.push_back(stretch.parcels);
  }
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
