#include <khamsin/internal/time/steady/steady_settings.h>

namespace khamsin::internal {

SteadySettings read_steady_settings(const Section &section) {
  SteadySettings settings;
  const std::string method = section.choice(
      "Method", "none", {"none", "explicit", "implicit"},
      "The pseudo-time steps that bring the gas, without particles, to a steady state before t = 0.");
  const Section steady = section.effective_if(method != "none", "set 'Method = explicit' or 'implicit'");
  const bool is_implicit = method == "implicit";
  if (method != "none")
    settings.method = is_implicit ? SteadyMethod::implicit_steps : SteadyMethod::explicit_steps;
  settings.tolerance =
      steady.number("Tolerance", settings.tolerance, Range{0, 1, true},
                    "The gas is steady once its residual has fallen to this fraction of its peak.");
  settings.iteration_limit = static_cast<std::uint64_t>(
      steady.integer("Iteration limit", is_implicit ? 300 : 100000, Range::at_least(1),
                     "After so many steps the run warns, and goes on with the gas as it is. 300 by default "
                     "if the method is implicit."));
  settings.limit_origin = steady.origin("Iteration limit");
  settings.cfl = steady.number("CFL", is_implicit ? 10 : 0.85, Range::positive(),
                               "The step as a multiple of the explicit stability limit. Implicit steps start "
                               "from it, 10 by default, and grow.");
  settings.has_local_steps = steady.flag(
      "Local steps", true, "Each cell takes the step that suits it. If false, all take the shortest.");
  return settings;
}

} // namespace khamsin::internal
