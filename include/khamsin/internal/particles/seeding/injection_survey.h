#pragma once

#include <khamsin/internal/particles/seeding/injected_flux.h>
#include <khamsin/internal/particles/seeding/injection_schedule.h>

// What an injector finds out about its flux before the run.
namespace khamsin::internal {

/// Adds warnings if the injected mass or its sizes are going to be wrong.
void survey_injection(const InjectorSettings &settings, const InjectionSchedule &schedule, InjectedFlux &flux,
                      std::vector<std::string> &warnings);

struct FirstInflow {
  double time;
  double mass_rate;
};

/// Leaves `flux` at an early time at which something enters. Throws InputError if there is none.
FirstInflow find_first_inflow(const InjectorSettings &settings, const InjectionSchedule &schedule,
                              InjectedFlux &flux);

} // namespace khamsin::internal
