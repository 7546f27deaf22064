#include <khamsin/internal/simulation/adaptation/adaptation.h>

#include <khamsin/internal/simulation/solver.h>
#include <khamsin/internal/simulation/warning_log.h>
#include <khamsin/internal/simulation/work_estimate.h>

#include <fmt/core.h>

// A front gets its level out to one reach, the level below out to two, and so on. After signals have gone one
// reach, no cell lacks more than one level, which one change of the mesh makes good.

namespace khamsin::internal {
namespace {

/// Finer cells would add nothing to a frozen fluid, and its features do not move.
void hold_fronts_in_place(const Mesh &mesh, Marks &marks) {
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    Marks::raise(marks.held[cell],
                 std::max(std::exchange(marks.front[cell], 0), std::exchange(marks.carried[cell], 0)));
}

/// In which the fastest signal crosses one of the finest cells.
double steps_across_a_cell(const Mesh &mesh, double way_in_a_step) {
  double width = 0;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    if (mesh.level(cell) == mesh.finest_level())
      width = std::max(width, cell_widths(mesh, cell).lower);
  width = mesh.communicator().max(width);
  return way_in_a_step > 0 ? width / way_in_a_step : Range::unbounded;
}

std::vector<double> demands_of(const std::vector<unsigned> &fronts, unsigned finest, const Mesh &mesh,
                               const std::vector<Reach> &reaches) {
  std::vector<Seed> seeds;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    if (const unsigned level = std::min(fronts[cell], finest); level > 0)
      seeds.push_back({cell, level, mesh.geometry(cell).centre(), mesh.geometry(cell).axes()});
  return spread_levels(mesh, seeds, reaches);
}

/// After so many steps an expansion fan is some twenty cells wide, and no longer needs the finer ones.
unsigned finest_allowed(const AdaptationSettings &settings, const Solver &solver, Occasion occasion) {
  constexpr std::uint64_t steps_on_a_level = 64;
  const std::uint64_t given_up = solver.clock.steps / steps_on_a_level;
  const bool is_in_time = occasion == Occasion::start || occasion == Occasion::step;
  return settings.levels +
         (is_in_time && given_up < settings.start_levels ? settings.start_levels - given_up : 0);
}

} // namespace

void refuse_unfit_adaptation(const AdaptationSettings &settings, const Mesh &mesh) {
  if (const std::string &obstacle = mesh.forest().obstacle_to_adaptation(); !obstacle.empty())
    settings.levels_origin.fail(fmt::format(
        "This mesh cannot adapt, because {}. Set 'Levels = 0', and use Mesh/Refinements.", obstacle));
  if (const unsigned deepest = mesh.topology().deepest_level();
      settings.levels + settings.start_levels > deepest)
    settings.levels_origin.fail(fmt::format("This mesh has room for {} levels at most. Lower it.", deepest));
  if (const CellId n_cells = mesh.topology().n_base_cells(); settings.most_cells.value_or(n_cells) < n_cells)
    settings.most_cells_origin.fail(fmt::format(
        "The mesh has {} cells before it adapts, and never has fewer. Raise it, or start from fewer cells.",
        n_cells));
  for (const NearBoundary &near : settings.near_boundaries)
    find_boundary(near, mesh.coarse());
}

bool Adaptation::is_due(const Solver &solver) const {
  constexpr double nearly = 0.9; // steps vary a little, and a buffer ends in whole cells
  return settings.adaptation.levels > 0 && nearly * speed_up * next_step(solver) > time_left;
}

void Adaptation::after_step(const Solver &solver, double step) {
  if (settings.adaptation.levels == 0)
    return;
  constexpr std::uint64_t checks_in_an_interval = 6;
  if (++steps_since_look % std::max<std::uint64_t>(interval / checks_in_an_interval, 1) == 0) {
    const double speed = measure_signal_speeds(settings, solver).any;
    speed_up = speed > speed_at_look ? speed / speed_at_look : 1;
  }
  time_left -= speed_up * step;
}

// Longer intervals save changes, and widen the bands of fine cells. The sum is flat around its least, where
// changes take a quarter to a third of the time, whether the bands are all of the mesh or little of it. Once
// a band is mostly buffer, a change grows as dear as it grows rare.
double Adaptation::weigh_costs(const Solver &solver, double speed) {
  constexpr double steps_over_changes = 3, shortest = 8, longest = 64, most_cells_crossed = 8;
  const WorkEstimate work(settings, solver.mesh.dim(), solver.clock);
  const auto n_cells = static_cast<double>(solver.mesh.n_global_cells());
  const double n_parcels = solver.mesh.communicator().sum(static_cast<double>(solver.parcels.size())),
               change = work.change(n_cells, n_parcels);
  const double best = std::min(steps_over_changes * change / work.step(n_cells, n_parcels),
                               most_cells_crossed / (solver.mesh.dim() - 1) *
                                   steps_across_a_cell(solver.mesh, speed * next_step(solver)));
  constexpr double off_whole = 0.37; // so that round-off decides nothing in a case of round numbers
  interval = settings.adaptation.interval.value_or(
      static_cast<unsigned>(std::clamp(best, shortest, longest) + off_whole));
  return std::clamp(change / work.step(n_cells, 0), 2., longest / steps_over_changes);
}

double Adaptation::next_step(const Solver &solver) const {
  const double step = solver.integrator->nominal_step();
  return std::isfinite(step) ? step : settings.time.end_time;
}

Adaptation::Survey Adaptation::survey(const Solver &solver, Occasion occasion, const SignalSpeeds &speeds) {
  const AdaptationSettings &wanted = settings.adaptation;
  const Mesh &mesh = solver.mesh;
  const bool is_in_time = occasion == Occasion::start || occasion == Occasion::step,
             is_frozen = settings.fluid.is_frozen && is_in_time;
  const unsigned n_steps = is_in_time ? static_cast<unsigned>(interval) : 0;
  // At the start, the mesh that is being planned has one more level, and so shorter steps.
  const bool gains_a_level = occasion == Occasion::start &&
                             mesh.finest_level() < finest_allowed(wanted, solver, occasion) &&
                             !settings.time.fixed_step;
  const double step = next_step(solver) / (gains_a_level ? 2 : 1), time = solver.clock.time,
               duration = n_steps > 0 ? n_steps * step : 0;
  const Outlook outlook(time, std::min(time + duration, settings.time.end_time), n_steps);
  time_left = duration;
  speed_at_look = speeds.any;
  speed_up = 1;

  Marks marks(mesh);
  if (wanted.follows_fluid && occasion != Occasion::before_steady) {
    const FluidRoughness roughness(solver.space, settings.fluid.gas, solver.state.conserved);
    roughness.widen(amplitudes, std::max(speeds.flow, solver.is_two_way() ? speeds.parcel : 0));
    if (is_in_time && !is_frozen)
      mark_fronts_from_boundaries(settings, solver, outlook, occasion == Occasion::start, amplitudes, marks);
    mark_rough_fluid(roughness, amplitudes, wanted, marks);
    if (occasion == Occasion::start)
      mark_hidden_features(settings, solver.space, amplitudes, marks);
    else if (is_frozen)
      hold_fronts_in_place(mesh, marks);
  }
  if (wanted.follows_fluid && !is_frozen)
    mark_sources(settings, mesh, outlook, marks);
  if (wanted.follows_clouds && solver.particles)
    mark_cloud_edges(mesh, solver.parcels, marks);
  if (wanted.model && occasion != Occasion::before_steady)
    mark_by_model(settings, solver, marks);
  mark_least_levels(wanted, mesh, outlook, marks);

  constexpr double speed_gain = 0.2; // of the flow's own speeds
  const std::vector<Reach> none(mesh.n_owned_cells());
  Reaches reaches = n_steps > 0 && step > 0
                        ? reaches_of_signals(settings, solver, step, n_steps, speed_gain * amplitudes.motion)
                        : Reaches{none, none};
  const auto widen = [&mesh](CellIndex cell, Reach &reach) {
    constexpr double least_reach = 0.45; // in cells; not a half, so that round-off decides nothing
    reach.radius = std::max(reach.radius, least_reach * cell_widths(mesh, cell).lower);
  };
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    // The fluid does not yet tell what a new front will become, or which way it will go.
    const bool is_new = occasion == Occasion::start || marks.least[cell] > mesh.level(cell);
    if (is_new)
      Marks::raise(marks.front[cell], std::exchange(marks.carried[cell], 0));
    if (marks.carried[cell] > 0)
      widen(cell, reaches.of_matter[cell]);
    if (Reach &reach = reaches.of_sound[cell]; marks.front[cell] > 0) {
      if (is_new)
        reach = {{}, norm(reach.drift) + reach.radius};
      widen(cell, reach);
    }
  }
  return {std::move(marks), std::move(reaches)};
}

Adaptation::Plan Adaptation::plan_up_to(unsigned level, const Mesh &mesh, const Survey &survey) {
  constexpr double spare_reach = 0.1; // before a cell is coarsened, lest it flicker
  const Marks &marks = survey.marks;
  std::vector<double> demands = demands_of(marks.front, level, mesh, survey.reaches.of_sound);
  std::ranges::transform(demands, demands_of(marks.carried, level, mesh, survey.reaches.of_matter),
                         demands.begin(), std::ranges::max);

  std::vector<unsigned> wanted(mesh.n_owned_cells());
  double shortfall = 0, lack = 0, highest_front = 0, highest_least = 0;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    const auto within_reach = [](double demand) {
      return static_cast<unsigned>(std::max(demand - 1e-6, 0.));
    };
    const unsigned now = mesh.level(cell), least = std::min(marks.least[cell], level),
                   held = std::min(
                       {std::max(marks.held[cell], within_reach(demands[cell] + spare_reach)), now, level});
    wanted[cell] = std::max({within_reach(demands[cell]), least, held});
    shortfall = std::max(shortfall, demands[cell] - (now + 1));
    lack = std::max(lack, static_cast<double>(least) - now);
    highest_front = std::max<double>(highest_front, std::max(marks.front[cell], marks.carried[cell]));
    highest_least = std::max<double>(highest_least, marks.least[cell]);
  }
  std::array all{shortfall, lack, highest_front, highest_least};
  mesh.communicator().max_each(all);
  return {balanced_changes(mesh, wanted), all[0], all[1] > 0, std::max(all[2], all[3]) > level,
          std::min(static_cast<unsigned>(all[2]), level)};
}

Adaptation::Plan Adaptation::plan_within_cap(const Mesh &mesh, const Survey &survey, unsigned finest) {
  const AdaptationSettings &wanted = settings.adaptation;
  if (!wanted.most_cells)
    return plan_up_to(finest, mesh, survey);
  const unsigned before = finest - std::min<unsigned>(levels_given_up, finest);
  for (unsigned level = std::min(before + 1, finest);; --level) {
    Plan plan = plan_up_to(level, mesh, survey);
    const double room =
        (level > before ? 0.8 : 1) * static_cast<double>(*wanted.most_cells); // lest it flicker
    const std::uint64_t n_cells = mesh.n_global_cells() + plan.changes.n_added - plan.changes.n_removed;
    if (level > 0 && static_cast<double>(n_cells) > room)
      continue;
    levels_given_up = finest - level;
    constexpr std::string_view cause = "most cells";
    if (plan.is_capped && static_cast<double>(levels_given_up) > warnings.worst(cause))
      warnings.record(cause, static_cast<double>(levels_given_up),
                      wanted.most_cells_origin.message(fmt::format(
                          "has at times held the mesh to {} of its {} levels. To use them all, raise it.",
                          level, finest)));
    return plan;
  }
}

Adaptation::Decision Adaptation::look(const Solver &solver, Occasion occasion) {
  constexpr double most_shortfall = 0.6; // so that looks are not too frequent
  constexpr double share_worth_a_change = 0.05;
  const SignalSpeeds speeds = measure_signal_speeds(settings, solver);
  const double steps_for_a_change = weigh_costs(solver, speeds.any);
  const Mesh &mesh = solver.mesh;
  const unsigned finest = finest_allowed(settings.adaptation, solver, occasion);
  Plan plan = plan_within_cap(mesh, survey(solver, occasion, speeds), finest);

  // Needless cells are removed once they have cost as much as that does.
  const double needless =
      static_cast<double>(plan.changes.n_removed) / static_cast<double>(mesh.n_global_cells());
  wasted_steps += needless * static_cast<double>(std::exchange(steps_since_look, 0));
  const bool must_refine =
                 plan.changes.n_added > 0 && (plan.shortfall > most_shortfall || plan.lacks_least_level),
             must_coarsen = needless > 0 && (occasion == Occasion::step ? wasted_steps > steps_for_a_change
                                                                        : needless > share_worth_a_change),
             is_over_cap =
                 needless > 0 && mesh.n_global_cells() > settings.adaptation.most_cells.value_or(-1);
  if (!must_refine && !must_coarsen && !is_over_cap) {
    time_left *= 1 - plan.shortfall;
    return {};
  }
  wasted_steps = 0;
  // A new front has further levels to climb, and the steps are still long.
  const bool is_rising = plan.highest_front > mesh.finest_level() && plan.highest_front < finest;
  time_left *= is_rising ? 0.25 : 1;
  return {std::move(plan.changes.by_cell), plan.lacks_least_level};
}

void Adaptation::list_state(StateList &list) {
  if (settings.adaptation.levels == 0)
    return;
  list.add("adaptation/motion_amplitude", amplitudes.motion);
  list.add("adaptation/contact_amplitude", amplitudes.contact);
  list.add("adaptation/levels_given_up", levels_given_up);
  list.add("adaptation/interval", interval);
  list.add("adaptation/speed_at_look", speed_at_look);
  list.add("adaptation/speed_up", speed_up);
  list.add("adaptation/time_left", time_left);
  list.add("adaptation/steps_since_look", steps_since_look);
  list.add("adaptation/wasted_steps", wasted_steps);
}

} // namespace khamsin::internal
