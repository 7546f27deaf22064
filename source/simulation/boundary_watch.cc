#include <khamsin/internal/simulation/boundary_watch.h>

#include <khamsin/internal/simulation/solver.h>
#include <khamsin/plugin/boundaries.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// The crossings of sound that a flow must last to count as settled.
constexpr double settling_crossings = 6;

bool has_reservoir(const FluidBoundary &condition) {
  return condition.model.name == "reservoir";
}

/// How far the flow is from an inflow's state, in multiples of what deserves a warning: 1 % of the mass flow,
/// or Mach 1e-4 if the state is at rest.
double inflow_miss(const FluidBoundary &condition, const BoundaryFlow &flow) {
  if (flow.area == 0 || (condition.type != BoundaryType::inflow && !has_reservoir(condition)))
    return 0;
  if (flow.moving_area == 0)
    return -flow.outflow / (1e-4 * flow.impedance);
  return flow.aimed_in > 0 ? (flow.taken_in / flow.aimed_in - 1) / 0.01 : 0;
}

std::string inflow_warning(const FluidBoundary &condition, const BoundaryFlow &flow) {
  const char *remedy =
      flow.supersonic_area > 0.5 * flow.area
          ? "A shock has reached it. Move it upstream, refine the mesh there, or lower the back pressure."
      : has_reservoir(condition) ? "So the total pressure and temperature are not held. To hold them, remove "
                                   "'Mach number' or choose "
                                   "'Type = total pressure inlet'."
                                 : "To hold what you give, choose 'Type = velocity inlet', 'mass flow inlet' "
                                   "or 'total pressure inlet'.";
  return condition.type_origin.message(fmt::format(
      "The flow has settled away from this boundary's state: {:.4g} kg/s enter, where the state gives "
      "{:.4g}. An inflow takes from its state only the waves that enter. {}",
      flow.moving_area == 0 ? -flow.outflow : flow.taken_in, flow.aimed_in, remedy));
}

template <typename Test>
bool has_boundary(const Solver &solver, const Test &test) {
  return std::ranges::any_of(solver.boundaries, test, &BoundarySettings::fluid);
}

bool has_varying_boundary(const Solver &solver) {
  return has_boundary(solver, [](const FluidBoundary &b) { return !b.is_solid() && b.depends_on_time(); });
}

} // namespace

std::vector<std::string> BoundaryWatch::after_step(const CaseSettings &settings, const Solver &solver) {
  const double time = solver.clock.time;
  const bool is_last = time >= settings.time.end_time;
  if (settings.fluid.is_frozen || (time < next_look && !is_last))
    return {};
  survey_boundaries(settings, solver, flows);
  if (crossing_time == 0)
    crossing_time = sound_crossing_time(solver, flows);
  next_look = time + crossing_time / 7;
  follow_inflows(solver);
  follow_swings(solver);
  if (is_last && time > settling_crossings * crossing_time) {
    judge_outlets(solver);
    judge_swings(solver);
  }
  return std::exchange(news, {});
}

std::vector<std::string> BoundaryWatch::after_steady_state(const CaseSettings &settings,
                                                           const Solver &solver) {
  survey_boundaries(settings, solver, flows);
  for (unsigned b = 0; b < flows.size(); ++b)
    if (const FluidBoundary &condition = solver.boundaries[b].fluid;
        std::abs(inflow_miss(condition, flows[b])) > 1 && is_news(Topic::inflow, b))
      news.push_back(inflow_warning(condition, flows[b]));
  judge_outlets(solver);
  return std::exchange(news, {});
}

void BoundaryWatch::follow_inflows(const Solver &solver) {
  constexpr unsigned fewest_looks = 5; // implicit steps may be longer than a crossing
  streaks.resize(flows.size());
  for (unsigned b = 0; b < flows.size(); ++b) {
    const FluidBoundary &condition = solver.boundaries[b].fluid;
    const double miss = inflow_miss(condition, flows[b]);
    Streak &streak = streaks[b];
    streak = {streak.start, std::min(streak.least, miss), std::max(streak.most, miss), streak.n_looks + 1};
    if (!(std::abs(miss) > 1 && streak.most - streak.least < 0.15 * std::abs(miss)))
      streak = {solver.clock.time, miss, miss, 1};
    if (streak.n_looks >= fewest_looks &&
        solver.clock.time - streak.start > settling_crossings * crossing_time && is_news(Topic::inflow, b))
      news.push_back(inflow_warning(condition, flows[b]));
  }
}

void BoundaryWatch::follow_swings(const Solver &solver) {
  double excess = 0, fed = 0;
  for (unsigned b = 0; b < flows.size(); ++b) {
    excess += flows[b].outflow;
    fed += solver.boundaries[b].fluid.holds_flow() ? std::abs(flows[b].outflow) : 0;
  }
  if (const int sign = excess > 0 ? 1 : -1; fed > 0 && std::abs(excess) > 0.1 * fed && sign != swing_sign) {
    swing_sign = sign;
    ++n_swings;
    last_swing = solver.clock.time;
  }
}

void BoundaryWatch::judge_swings(const Solver &solver) {
  if (n_swings < 10 || solver.clock.time - last_swing > settling_crossings * crossing_time ||
      has_varying_boundary(solver) || !has_boundary(solver, &FluidBoundary::is_pressure_outlet))
    return;
  const auto inlet =
      std::ranges::find_if(solver.boundaries, &FluidBoundary::holds_flow, &BoundarySettings::fluid);
  news.push_back(inlet->fluid.type_origin.message(
      "The outflow still swings by more than 10 % about what this inlet feeds: sound is reflected both here "
      "and at "
      "an outlet with a Pressure. If that is not meant, start from the steady flow with 'Time/Steady "
      "state/Method = "
      "implicit'" +
      std::string(inlet->fluid.mass_flow ? ", or let the Mass flow rise slowly."
                                         : ", or choose 'Type = mass flow inlet'. That damps the sound, "
                                           "while a held velocity feeds it in a duct that widens.")));
}

void BoundaryWatch::judge_outlets(const Solver &solver) {
  constexpr double round_off = 1e-9; // of the heights on a level boundary, in J/kg
  const bool lacks_back_pressure =
      has_boundary(solver, &FluidBoundary::is_inlet) && !has_varying_boundary(solver) &&
      !has_boundary(solver,
                    [](const FluidBoundary &b) { return b.has_outer_state() || b.is_pressure_outlet(); });
  for (unsigned b = 0; b < flows.size(); ++b) {
    const FluidBoundary &condition = solver.boundaries[b].fluid;
    const BoundaryFlow &flow = flows[b];
    if (flow.area == 0 || flow.supersonic_area > 0.5 * flow.area)
      continue;
    if (condition.type == BoundaryType::outflow && lacks_back_pressure && is_news(Topic::pressure_level, b))
      news.push_back(
          condition.type_origin.message("The flow leaves here below the speed of sound, and no boundary sets "
                                        "its pressure, so the result depends "
                                        "on how the run started. Give this outflow a 'Pressure'."));
    const Formula &pressure = condition.formulas.pressure;
    const double speed = flow.outflow / flow.density;
    if (condition.holds_pressure() && flow.drop > 0.05 * speed * speed + round_off &&
        !pressure.depends_on("x") && !pressure.depends_on("y") && !pressure.depends_on("z") &&
        is_news(Topic::gravity, b))
      news.push_back(
          pressure.origin().message(fmt::format("It is the same at all heights, while under gravity a fluid "
                                                "at rest has {:.3g} Pa more at the foot of this "
                                                "boundary than at its top. That drives a flow of its own. "
                                                "Give the hydrostatic pressure as a formula.",
                                                flow.drop * flow.density / flow.area)));
  }
}

} // namespace khamsin::internal
