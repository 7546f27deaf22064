#include <khamsin/internal/time/steady/steady_solver.h>

#include <khamsin/errors.h>

#include <fmt/core.h>

namespace khamsin::internal {

SteadySolver::SteadySolver(const DgSpace &space, FluidOperator &fluid, FluidState &state,
                           const SteadySettings &settings, const SteadyResidual &earlier)
    : space(space), fluid(fluid), state(state), tolerance(settings.tolerance),
      iteration_limit(settings.iteration_limit), stepper(settings.method == SteadyMethod::implicit_steps
                                                             ? make_implicit_stepper(space, fluid, settings)
                                                             : make_explicit_stepper(space, fluid, settings)),
      scales(space), rate(space, n_conserved(space.dim())), latest(earlier) {
  fluid.set_seeks_steady_state(true);
  measure_residual();
}

SteadySolver::~SteadySolver() {
  fluid.set_seeks_steady_state(false);
}

void SteadySolver::iterate() {
  const std::uint64_t last = std::min(latest.iterations + stepper->steps_between_checks(), iteration_limit);
  for (; latest.iterations < last; ++latest.iterations)
    take_step();
  measure_residual();
}

void SteadySolver::list_state(StateList &list) {
  list.add("steady/iterations", latest.iterations);
  list.add("steady/peak_residual", latest.peak);
  stepper->list_state(list);
}

void SteadySolver::take_step() {
  constexpr double least_cfl = 1e-6;
  while (!stepper->try_step(state)) {
    if (stepper->cfl() >= least_cfl)
      continue;
    const Mesh &mesh = space.mesh();
    const auto give_up = [&](const std::string &place) {
      throw RunError(
          fmt::format("In iteration {} towards the steady state no step keeps the density and pressure "
                      "positive{}. Check the initial and boundary states, or refine the mesh.",
                      latest.iterations + 1, place));
    };
    mesh.communicator().collectively([&] {
      if (const CellIndex cell = stepper->failed_cell(); cell != no_cell)
        give_up(" in " + mesh.describe(cell));
    });
    give_up("");
  }
}

void SteadySolver::measure_residual() {
  constexpr double round_off = 1e-13; // for a gas that is steady from the start
  fluid.evaluate_rate(state, 0, rate);
  scales.measure(state.conserved);
  set_pseudo_steps(space, state, 1, true, crossing_times);
  latest.norms = scales.norms(rate, crossing_times.data());
  latest.cfl = stepper->cfl();
  const double total = latest.norms.total();
  const double peak = latest.peak = std::max(latest.peak, total);
  // Starting a flow makes sound of the order of its Mach number, but the forces that shape it are of the
  // order of the square. A millionth of the first can be much of the second.
  const double mach = scales.norms(state.conserved, nullptr).momentum;
  const double reference = mach > peak ? std::min(peak, 100 * mach * mach) : peak;
  latest.relative = reference > 0 ? total / reference : 0;
  latest.is_converged = total <= std::max(tolerance * reference, round_off);
}

} // namespace khamsin::internal
