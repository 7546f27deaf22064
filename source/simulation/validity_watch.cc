#include <khamsin/internal/simulation/validity_watch.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

constexpr std::string_view crowding_cause = "volume fraction";
/// A warning is written anew once its value has grown so much.
constexpr double noticeable_growth = 1.01;

std::string_view remedy_for(const Excursion &excursion, bool is_liquid) {
  const bool is_past_crisis = excursion.number == SlipNumber::reynolds && excursion.worst > 3e5;
  if (excursion.law == TransferLaw::drag) {
    if (is_past_crisis)
      return "Only 'Drag model = chow' has the drag crisis; it holds up to a Mach number of 0.6.";
    return is_liquid && excursion.number == SlipNumber::reynolds ? "Set 'Drag model = clift-gauvin'."
                                                                 : "Set 'Drag model = loth'.";
  }
  if (is_past_crisis)
    return "Give a 'Nusselt number' with 'Heat model = constant'.";
  return excursion.number == SlipNumber::reynolds && excursion.worst <= 5e4
             ? "Set 'Heat model = ranz-marshall'."
             : "Set 'Heat model = fox'.";
}

std::string describe_limit(const Excursion &excursion, const std::string &law_name) {
  return fmt::format("Particles/{} model: '{}' holds up to a {} number of {:g}",
                     excursion.law == TransferLaw::drag ? "Drag" : "Heat", law_name,
                     std::array{"Reynolds", "Mach", "Knudsen"}[static_cast<unsigned>(excursion.number)],
                     excursion.limit);
}

} // namespace

ValidityWatch::ValidityWatch(const CaseSettings &settings, const RecordedSettings &recorded,
                             const Solver &solver, WarningLog &warnings)
    : settings(settings), solver(solver),
      warnings(warnings), law_names{recorded.value("Particles/Drag model"),
                                    recorded.value("Particles/Heat model")},
      fraction_limit(volume_fraction_limit(*settings.forces.drag, *settings.forces.heat)) {
  if (!solver.particles)
    return;
  slip.emplace(settings, solver);
  fractions.emplace(solver.space, solver.parcels, fraction_limit);
  for (const Excursion &excursion : slip->judge())
    slip_causes.push_back(describe_limit(excursion, law_names[static_cast<unsigned>(excursion.law)]));
}

void ValidityWatch::check_sources() {
  if (!solver.particles)
    return;
  const std::vector<CloudSettings> none; // those of a resumed run are no longer as they were seeded
  const Crowding crowding =
      densest_source(solver.clock.steps == 0 ? settings.clouds : none, settings.injectors,
                     solver.particles->injectors, solver.mesh, solver.parcels);
  largest_fraction = std::max(largest_fraction, crowding.volume_fraction);
  if (crowding.exceeds(std::max(fraction_limit, warnings.worst(crowding_cause))))
    warnings.record(crowding_cause, crowding.volume_fraction, crowding.warning(fraction_limit));
}

void ValidityWatch::check_start() {
  if (!solver.particles || solver.clock.steps > 0)
    return;
  slip->sample_all();
  judge_slip();
  judge_volume_fractions();
}

void ValidityWatch::after_step(double step) {
  judge_step();
  if (!solver.particles)
    return;
  slip->sample_after_step(step);
  if (solver.clock.steps % SlipSurvey::steps_in_round == 0)
    conclude(false);
}

void ValidityWatch::conclude(bool has_failed) {
  if (!solver.particles)
    return;
  judge_slip();
  if (!has_failed)
    judge_volume_fractions();
}

void ValidityWatch::judge_slip() {
  const std::vector<Excursion> &excursions = slip->judge();
  for (std::size_t k = 0; k < excursions.size(); ++k) {
    const Excursion &excursion = excursions[k];
    const double known = warnings.worst(slip_causes[k]);
    if ((excursion.is_significant || known > 0) && excursion.worst > noticeable_growth * known)
      warnings.record(
          slip_causes[k], excursion.worst,
          fmt::format("{}, but over {:g} % of the particles' mass has gone beyond that, up to {:.3g}. {}",
                      slip_causes[k], 100 * SlipSurvey::real_share, excursion.worst,
                      remedy_for(excursion, settings.fluid.gas.liquid.has_value())));
  }
}

void ValidityWatch::judge_volume_fractions() {
  const VolumeFractions now = fractions->measure();
  largest_fraction = std::max(largest_fraction, now.largest);
  const double known = warnings.worst(crowding_cause);
  if (known == 0 ? now.share_above_limit > SlipSurvey::real_share
                 : largest_fraction > noticeable_growth * known)
    warnings.record(crowding_cause, largest_fraction, Crowding{largest_fraction}.warning(fraction_limit));
}

void ValidityWatch::judge_step() {
  constexpr double tenfold = 10;
  constexpr std::uint64_t lasting = 10; // a few short steps cost nothing
  const StepLimit limit = solver.integrator->step_limit();
  const double cut = limit.gas_step / limit.step;
  if (limit.cause.empty() || !(cut >= tenfold)) {
    cut_steps -= cut_steps > 0 ? 1 : 0;
    return;
  }
  cut_steps = std::min(cut_steps + 1, lasting);
  if (cut_steps == lasting && cut > noticeable_growth * warnings.worst(limit.cause))
    warnings.record(
        limit.cause, cut,
        fmt::format("The time step is cut to {:.3g} s, {:.3g} times less than the gas allows, by {}. {}",
                    limit.step, cut, limit.cause, limit.remedy));
}

void ValidityWatch::list_state(StateList &list) {
  list.add("validity/largest_volume_fraction", largest_fraction);
  list.add("validity/cut_steps", cut_steps);
  if (slip)
    slip->list_state(list);
}

} // namespace khamsin::internal
