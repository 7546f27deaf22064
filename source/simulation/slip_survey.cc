#include <khamsin/internal/simulation/slip_survey.h>

#include <khamsin/internal/particles/forces/transfer_terms.h>

#include <fmt/core.h>

#include <numbers>

namespace khamsin::internal {
namespace {

bool limit_matters(const Excursion &excursion, const SlipBatch &slip, std::size_t i) {
  if (excursion.law == TransferLaw::heat) // at the fluid's temperature any law will do
    return std::abs(slip.temperature_ratio[i] - 1) > 1e-3;
  constexpr double mach_without_crisis = 0.8; // shocks then fix where the flow separates
  return excursion.limit != drag_crisis_reynolds || slip.mach[i] < mach_without_crisis;
}

} // namespace

SlipSurvey::SlipSurvey(const CaseSettings &settings, const Solver &solver)
    : settings(settings), solver(solver), interpolation(solver.links, settings.fluid.gas, false),
      flow(settings.fluid.gas, settings.fluid.transport) {
  const auto watch = [this, is_gas = !settings.fluid.gas.liquid](TransferLaw law, const Validity &range) {
    for (const auto &[number, limit] : {std::pair{SlipNumber::reynolds, range.reynolds},
                                        {SlipNumber::mach, range.mach},
                                        {SlipNumber::knudsen, range.knudsen}})
      if (std::isfinite(limit) && (is_gas || number != SlipNumber::knudsen))
        excursions.push_back({law, number, limit});
  };
  watch(TransferLaw::drag, validity_of(*settings.forces.drag));
  watch(TransferLaw::heat, validity_of(*settings.forces.heat));
}

void SlipSurvey::sample_after_step(double step) {
  // More than a round's share are sampled while that costs little beside the gas, and fewer if that is
  // plenty.
  constexpr std::size_t plenty = 512;
  const std::size_t n_nodes = std::size_t{solver.mesh.n_owned_cells()} * solver.space.nodes_per_cell(),
                    affordable = std::max<std::size_t>(settings.fluid.is_frozen ? 0 : n_nodes / 128, 16);
  std::size_t stride = 1;
  while (stride < steps_in_round && solver.parcels.size() > stride * affordable)
    stride *= 2;
  while (stride < 4 * steps_in_round && solver.parcels.size() > stride * plenty)
    stride *= 2;
  sample(stride, 13 * solver.clock.steps % stride, step); // an odd factor visits every offset
}

void SlipSurvey::sample(std::size_t stride, std::size_t offset, double step) {
  constexpr std::size_t run_length = 16;
  if (excursions.empty())
    return;
  ++samples_in_round;
  interpolation.prepare(solver.state.conserved);
  const std::size_t n_parcels = solver.parcels.size();
  for (std::size_t first = offset * run_length; first < n_parcels; first += stride * run_length)
    add_chunk({first, std::min(run_length, n_parcels - first)}, static_cast<double>(stride), step);
}

void SlipSurvey::add_chunk(const Chunk &chunk, double weight, double step) {
  const ParticleStore &parcels = solver.parcels;
  const FluidSamples &fluid = interpolation.sample(parcels, chunk);
  const SlipBatch slip = flow.describe(parcels, chunk, fluid);
  const double *viscosity = flow.viscosities().values;
  settings.forces.drag->evaluate(slip, drag_factor.values);
  const double knudsen_scale = std::sqrt(std::numbers::pi * slip.gamma / 2);
  for (std::size_t i = 0; i < chunk.size; ++i) {
    const double mass = weight * parcels.mass(chunk.first + i),
                 inertia = parcels.material(chunk.first + i).density * slip.diameter[i] * slip.diameter[i],
                 relaxations = 18 * step * viscosity[i] * drag_factor.values[i] / inertia;
    const auto add_to = [&](Tally &tally) {
      tally.mass += mass;
      tally.relaxed_mass += mass * std::min(relaxations, 1.);
      tally.impulse +=
          mass * relaxations * slip.reynolds[i] * viscosity[i] / (fluid.density.values[i] * slip.diameter[i]);
    };
    add_to(all);
    const std::array numbers{slip.reynolds[i], slip.mach[i], knudsen_scale * slip.mach_over_reynolds[i]};
    for (std::size_t k = 0; k < excursions.size(); ++k) {
      Excursion &excursion = excursions[k];
      const double value = numbers[static_cast<unsigned>(excursion.number)];
      if (value > excursion.limit && limit_matters(excursion, slip, i)) {
        excursion.worst = std::max(excursion.worst, value);
        add_to(outside[k]);
      }
    }
  }
}

void SlipSurvey::share_worst_values() {
  std::array<double, most_excursions> worst{};
  std::ranges::transform(excursions, worst.begin(), &Excursion::worst);
  solver.mesh.communicator().max_each(worst);
  for (std::size_t k = 0; k < excursions.size(); ++k)
    excursions[k].worst = worst[k];
}

const std::vector<Excursion> &SlipSurvey::judge() {
  constexpr double much_impulse = 0.2;
  if (samples_in_round == 0)
    return excursions;
  share_worst_values();
  std::array<double, 2 + 3 * most_excursions> sums{std::exchange(all.mass, 0), all.impulse};
  for (std::size_t k = 0; k < excursions.size(); ++k)
    std::ranges::copy(
        std::array{std::exchange(outside[k].mass, 0), outside[k].relaxed_mass, outside[k].impulse},
        &sums[2 + 3 * k]);
  solver.mesh.communicator().sum_each(sums);
  const double mass = sums[0], impulse = sums[1];
  largest_mass = std::max(largest_mass, mass / static_cast<double>(std::exchange(samples_in_round, 0)));
  for (std::size_t k = 0; k < excursions.size(); ++k) {
    const Tally sum{sums[2 + 3 * k], sums[3 + 3 * k], sums[4 + 3 * k]};
    excursions[k].is_significant =
        sum.mass > real_share * mass ||
        (sum.relaxed_mass > real_share * largest_mass && sum.impulse > much_impulse * impulse);
  }
  return excursions;
}

void SlipSurvey::list_state(StateList &list) {
  const auto add_tally = [&list](const std::string &name, Tally &tally) {
    list.add_share(name + "/mass", tally.mass);
    list.add_share(name + "/relaxed_mass", tally.relaxed_mass);
    list.add_share(name + "/impulse", tally.impulse);
  };
  share_worst_values();
  list.add("slip_survey/samples_in_round", samples_in_round);
  list.add("slip_survey/largest_mass", largest_mass);
  add_tally("slip_survey/all", all);
  for (std::size_t k = 0; k < excursions.size(); ++k) {
    const std::string name =
        fmt::format("slip_survey/{}_{}", excursions[k].law == TransferLaw::drag ? "drag" : "heat",
                    std::array{"reynolds", "mach", "knudsen"}[static_cast<unsigned>(excursions[k].number)]);
    list.add(name + "/worst", excursions[k].worst);
    add_tally(name, outside[k]);
  }
}

} // namespace khamsin::internal
