#include <khamsin/internal/particles/seeding/injection_survey.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

using FluxPieces = std::vector<InjectedFlux::Piece>;

/// Tries the times that divide the mass evenly.
bool resolves_flux(const FluxPieces &pieces, double amount, double period, InjectedFlux &flux) {
  constexpr unsigned n_trials = 4;
  const double end = pieces.back().times.upper;
  const double reach = std::clamp((end - pieces.front().times.lower) / 64, 128 * period, 1024 * period);
  double sum = 0;
  unsigned trial = 0;
  for (const InjectedFlux::Piece &piece : pieces) {
    sum += piece.estimate.amount;
    if (sum <= (trial + 0.5) / n_trials * amount)
      continue;
    ++trial;
    // Patches that serve for a while may be too coarse for a nozzle that moves.
    const double time = piece.middle(), exact = flux.take_instant(time, {time, time});
    const Interval span{std::max(time - 0.3 * reach, pieces.front().times.lower), time + 0.7 * reach};
    if (std::abs(flux.take_instant(time, span) - exact) > 0.05 * exact)
      return false;
    if (time + period < end)
      flux.take_mean({time, time + period}, period);
  }
  return flux.has_resolved_all;
}

/// The weights make up the mass over a whole cycle of sizes, of which a pulse gets only a part.
void warn_if_cycle_is_cut(const InjectorSettings &settings, const InjectionSchedule &schedule,
                          const FluxPieces &pieces, double amount, std::vector<std::string> &warnings) {
  double ratio = 0;
  for (const InjectedFlux::Piece &piece : pieces)
    ratio += piece.estimate.amount / amount * schedule.mass_over_due(piece.times);
  if (std::abs(ratio - 1) > 0.02)
    warnings.push_back(settings.rate_origin.message(fmt::format(
        "So few parcels of equal weight and different sizes inject about {:.0f} % of the mass that is due. "
        "Raise this, or set 'Parcel weighting = equal mass'.",
        100 * ratio)));
}

} // namespace

void survey_injection(const InjectorSettings &settings, const InjectionSchedule &schedule, InjectedFlux &flux,
                      std::vector<std::string> &warnings) {
  const double start = settings.start_time;
  const double end =
      std::min(settings.end_time.value_or(Range::unbounded), settings.run_end.value_or(Range::unbounded));
  bool is_resolved = flux.has_resolved_all;
  if (std::isfinite(end) && end > start) {
    const bool has_formula_in_time = settings.mass_flux.depends_on("t");
    FluxPieces pieces = has_formula_in_time ? flux.survey({start, end}, 256) : FluxPieces{{{start, end}, {}}};
    if (!has_formula_in_time)
      pieces[0].estimate.amount = 1;
    double amount = 0;
    for (const InjectedFlux::Piece &piece : pieces)
      amount += piece.estimate.amount;
    if (amount > 0)
      warn_if_cycle_is_cut(settings, schedule, pieces, amount, warnings);
    else if (!settings.model)
      warnings.push_back(settings.amount_origin.message(
          "It is zero until the run ends, so nothing is injected. Correct it, or raise 'Time/End time'."));
    if (amount > 0 && has_formula_in_time)
      is_resolved = resolves_flux(pieces, amount, schedule.period(), flux);
  }
  if (!is_resolved)
    warnings.push_back(settings.amount_origin.message(
        "The flux has more or finer features than the injector can resolve, so the injected mass may be "
        "wrong. Make them wider, share them among several injectors, refine the mesh at the boundary, or "
        "raise 'Parcels per second' if they are short."));
}

FirstInflow find_first_inflow(const InjectorSettings &settings, const InjectionSchedule &schedule,
                              InjectedFlux &flux) {
  const double start = settings.start_time, end = settings.end_time.value_or(Range::unbounded);
  const unsigned n_trials = flux.is_steady ? 1 : 64;
  double time = start;
  for (unsigned trial = 0; trial < n_trials && time < end; ++trial) {
    const double last =
        std::exchange(time, std::min(start + 0.5 * schedule.period() * std::pow(1.4, trial), end));
    if (const double rate = time < end ? flux.take_instant(time, {time, time}) : 0.; rate > 0)
      return {time, rate};
    if (!settings.mass_flux.depends_on("t"))
      continue;
    // A pulse may lie between two trials.
    const FluxPieces pieces = flux.survey({last, time}, 1);
    const auto strongest = std::max_element(pieces.begin(), pieces.end(), [](const auto &a, const auto &b) {
      return a.estimate.amount < b.estimate.amount;
    });
    const double peak = strongest->middle();
    if (const double rate = strongest->estimate.amount > 0 ? flux.take_instant(peak, {peak, peak}) : 0.;
        rate > 0)
      return {peak, rate};
  }
  if (!flux.has_resolved_all)
    settings.amount_origin.fail(fmt::format(
        "The injector cannot resolve where it is above zero on the boundary '{}'. Give that place a width.",
        settings.boundary));
  settings.amount_origin.fail(fmt::format(
      fmt::runtime(
          settings.mass_flux
              ? "It is zero all over the boundary '{}', so nothing would be injected. Correct it{}."
              : "No gas enters through the boundary '{}', so nothing would be injected. Set 'Mass flux' "
                "and 'Velocity' instead{}."),
      settings.boundary, flux.is_steady ? "" : ", or set 'Start time' to when the inflow begins"));
}

} // namespace khamsin::internal
