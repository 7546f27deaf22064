#include <khamsin/internal/time/steady/pseudo_stepper.h>

#include <khamsin/internal/time/explicit/runge_kutta.h>
#include <khamsin/internal/time/wave_rates.h>

namespace khamsin::internal {
namespace {

class ExplicitStepper final : public PseudoStepper {
public:
  ExplicitStepper(const DgSpace &space, FluidOperator &fluid, const SteadySettings &settings)
      : space(space), fluid(fluid), runge_kutta(scheme, space), has_local_steps(settings.has_local_steps),
        largest_cfl(std::min(settings.cfl, 1.)), present_cfl(largest_cfl) {}

  bool try_step(FluidState &state) override {
    set_pseudo_steps(space, state, present_cfl * stability_limit(scheme, space.degree()), has_local_steps,
                     steps);
    FluidState &end = runge_kutta.advance_in_pseudo_time(fluid, state, steps.data());
    failure = end.failed_cell;
    if (space.mesh().communicator().any(failure != no_cell)) {
      present_cfl *= 0.5;
      return false;
    }
    if (++n_steps > steps_before_damping)
      shorten_step(state.conserved, end.conserved);
    std::swap(state, end);
    present_cfl = std::min(1.1 * present_cfl, largest_cfl);
    return true;
  }

  double cfl() const override { return present_cfl; }
  unsigned steps_between_checks() const override { return 20; }
  CellIndex failed_cell() const override { return failure; }
  void list_state(StateList &list) override {
    list.add("steady/explicit_cfl", present_cfl);
    list.add("steady/explicit_steps", n_steps);
  }

private:
  static constexpr RungeKuttaScheme scheme = RungeKuttaScheme::third_order;
  static constexpr std::uint64_t steps_before_damping = 10000;

  /// What outlasts so many steps is often sound trapped in a wide part of a duct, which the scheme hardly
  /// damps. Going only most of the way cuts across its oscillation, and leaves the steady state as it is.
  void shorten_step(const NodalField &start, NodalField &end) const {
    for (std::size_t batch = 0; batch < space.n_batches(); ++batch)
      for (std::size_t i = 0; i < start.values_per_batch(); ++i)
        end.batch(batch)[i] += 0.1 * (start.batch(batch)[i] - end.batch(batch)[i]);
  }

  const DgSpace &space;
  FluidOperator &fluid;
  RungeKutta runge_kutta;
  bool has_local_steps;
  double largest_cfl;
  double present_cfl;
  std::uint64_t n_steps = 0;
  std::vector<Simd> steps;
  CellIndex failure = no_cell;
};

} // namespace

void set_pseudo_steps(const DgSpace &space, const FluidState &state, double factor, bool are_local,
                      std::vector<Simd> &steps) {
  steps = state.wave_rates;
  if (!are_local)
    std::fill(steps.begin(), steps.end(), Simd(gather_wave_rates(space, state).largest_rate));
  for (Simd &step : steps)
    step = factor / step;
}

std::unique_ptr<PseudoStepper> make_explicit_stepper(const DgSpace &space, FluidOperator &fluid,
                                                     const SteadySettings &settings) {
  return std::make_unique<ExplicitStepper>(space, fluid, settings);
}

} // namespace khamsin::internal
