#include <khamsin/internal/time/explicit/runge_kutta.h>

namespace khamsin::internal {

RungeKutta::RungeKutta(RungeKuttaScheme scheme, const DgSpace &space) : scheme(scheme) {
  for (unsigned r = 0; r < (scheme == RungeKuttaScheme::third_order ? 2 : 3); ++r)
    registers.emplace_back(space);
}

// By degree, from the Fourier eigenvalues of the 1D operator with Lax-Friedrichs fluxes: the worst case over
// wave speeds from zero to the fastest and over blendings from 0 to 1.
double stability_limit(RungeKuttaScheme scheme, unsigned degree) {
  constexpr std::array<double, highest_degree> third{2.0, 1.01, 0.557, 0.336, 0.224, 0.160, 0.120};
  constexpr std::array<double, highest_degree> fourth{5.75, 2.49, 1.49, 0.907, 0.605, 0.433, 0.325};
  return (scheme == RungeKuttaScheme::third_order ? third : fourth)[degree - 1];
}

// `take_stage` gets the stages of a step from 0 to 1.
template <typename TakeStage>
FluidState &RungeKutta::run_stages(const FluidState &start, const TakeStage &take_stage) {
  const auto stage = [&](const FluidState &input, FluidState &output, double at, double length,
                         const std::array<Stage::Term, 2> &terms = {}, bool is_last = false) {
    take_stage(Stage{input, output, at, length, terms, nullptr, is_last});
  };
  FluidState &a = registers[0], &b = registers[1];
  if (scheme == RungeKuttaScheme::third_order) {
    stage(start, a, 0, 1. / 2);
    stage(a, b, 1. / 2, 1. / 2);
    stage(b, a, 1, 1. / 6, {{{&start, 2. / 3}}});
    stage(a, b, 1. / 2, 1. / 2, {}, true);
    return b;
  }
  FluidState &middle = registers[2];
  const auto four_euler_steps = [&](const FluidState &input, double at) {
    stage(input, a, at, 1. / 6);
    stage(a, b, at + 1. / 6, 1. / 6);
    stage(b, a, at + 2. / 6, 1. / 6);
    stage(a, b, at + 3. / 6, 1. / 6);
  };
  four_euler_steps(start, 0);
  stage(b, middle, 2. / 3, 1. / 15, {{{&start, 3. / 5}}});
  four_euler_steps(middle, 1. / 3);
  stage(b, a, 1, 1. / 10, {{{&start, -1. / 2}, {&middle, 9. / 10}}}, true);
  return a;
}

FluidState &RungeKutta::advance(FluidOperator &fluid, const FluidState &start, double time, double step,
                                const SparseNodalField *source) {
  return run_stages(start, [&](Stage stage) {
    stage.time = time + stage.time * step;
    stage.step *= step;
    stage.source = source;
    fluid.advance(stage);
  });
}

FluidState &RungeKutta::advance_in_pseudo_time(FluidOperator &fluid, const FluidState &start,
                                               const Simd *steps) {
  return run_stages(start, [&](Stage stage) {
    stage.time = 0;
    stage.step_factors = steps;
    fluid.advance(stage);
  });
}

} // namespace khamsin::internal
