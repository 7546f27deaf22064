#include <khamsin/internal/time/steady/pseudo_stepper.h>

#include <khamsin/internal/solvers/linearised_gas.h>
#include <khamsin/internal/time/explicit/runge_kutta.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// The factor for the next step, from the share of backward Euler's residual that a Newton iteration left.
double pseudo_step_growth(double left) {
  if (left < 0.6)
    return left < 0.3 ? 4 : 2;
  return left < 1 ? 1.5 : left < 2 ? 0.9 : 0.5;
}

/// Pseudo-transient continuation: one Newton iteration of backward Euler a step, with steps that grow while
/// the linearisation holds. A travelling shock keeps them short, and explicit steps are then the cheaper
/// way. So those come first and after each short or failed step, for about the cost of two Jacobians.
class ImplicitStepper final : public PseudoStepper {
public:
  ImplicitStepper(const DgSpace &space, FluidOperator &fluid, const SteadySettings &settings)
      : space(space), fluid(fluid), linearised(space, fluid, settings.newton),
        has_local_steps(settings.has_local_steps), present_cfl(settings.cfl), trial(space),
        rate(space, n_conserved(space.dim())), change(rate), defect(rate) {
    SteadySettings stable = settings;
    stable.cfl = 0.85;
    smoother = make_explicit_stepper(space, fluid, stable);
  }

  bool try_step(FluidState &state) override {
    for (; explicit_steps_due > 0; --explicit_steps_due)
      if (is_smoother_stuck = !smoother->try_step(state); is_smoother_stuck)
        return false;
    // A Jacobian serves a few steps, but none beyond this call: a checkpoint may follow.
    constexpr unsigned most_steps = 4;
    for (unsigned step = 0; step < most_steps; ++step)
      if (!take_newton_step(state, step == 0))
        break;
    return true;
  }

  double cfl() const override { return is_smoother_stuck ? smoother->cfl() : present_cfl; }
  unsigned steps_between_checks() const override { return 1; }
  CellIndex failed_cell() const override { return smoother->failed_cell(); }
  void list_state(StateList &list) override {
    smoother->list_state(list);
    list.add("steady/implicit_cfl", present_cfl);
    list.add("steady/explicit_steps_due", explicit_steps_due);
  }

private:
  /// Returns whether the Jacobian is still good.
  bool take_newton_step(FluidState &state, bool is_jacobian_due) {
    constexpr double linear_tolerance = 0.03, short_cfl = 40;
    // A shock that moves on raises the residual for a while. Long steps must lower it, or they can cycle.
    const double most_left = present_cfl < 1000 ? 4 : 1;
    const double limit = stability_limit(RungeKuttaScheme::third_order, space.degree());
    set_pseudo_steps(space, state, present_cfl * limit, has_local_steps, shifts);
    for (Simd &shift : shifts)
      shift = 1. / shift;
    fluid.evaluate_rate(state, 0, rate);
    const LinearisedGas::Point point{state, 0, rate};
    if (is_jacobian_due)
      linearised.assemble(point);
    linearised.set_shifts(shifts, true);
    change = rate;
    const KrylovResult linear = linearised.solve(point, true, linear_tolerance, change);

    const double before = linearised.norm(rate);
    double left = most_left;
    unsigned attempts = 0;
    while (linear.reduction < 0.9 && attempts < 3 && !(left < most_left))
      left = remaining_defect(state, 1. / (1U << attempts++)) / before;
    const bool is_accepted = left < most_left;
    const bool is_whole = is_accepted && attempts == 1 && least_share > 0.3 && linear.reduction < 0.3;
    if (is_accepted)
      std::swap(state, trial);
    const double growth = is_whole ? pseudo_step_growth(left) : is_accepted ? 0.6 : 0.3;
    present_cfl = std::clamp(growth * present_cfl, 1., 1e8);
    if (!is_accepted || present_cfl < short_cfl)
      explicit_steps_due = n_explicit_steps();
    return explicit_steps_due == 0 && is_whole && 15 * linear.iterations < linearised.assembly_cost();
  }

  /// Of backward Euler's equations, after this share of the change. Leaves that gas in `trial`.
  double remaining_defect(const FluidState &state, double share) {
    const Communicator &ranks = space.mesh().communicator();
    least_share = ranks.min(add_safely(space, state.conserved, change, share, 0.7, trial.conserved));
    fluid.complete_all(trial);
    if (ranks.any(trial.failed_cell != no_cell))
      return std::numeric_limits<double>::infinity();
    fluid.evaluate_rate(trial, 0, defect);
    for (std::size_t b = 0; b < space.n_batches(); ++b)
      for (std::size_t i = 0; i < defect.values_per_batch(); ++i)
        defect.batch(b)[i] -= shifts[b] * (trial.conserved.batch(b)[i] - state.conserved.batch(b)[i]);
    return linearised.norm(defect);
  }

  unsigned n_explicit_steps() const { return linearised.assembly_cost() / 2; }

  const DgSpace &space;
  FluidOperator &fluid;
  LinearisedGas linearised;
  std::unique_ptr<PseudoStepper> smoother;
  bool has_local_steps;
  double present_cfl;
  std::uint64_t explicit_steps_due = n_explicit_steps();
  bool is_smoother_stuck = false;
  double least_share = 1; ///< of the change, that any cell of `trial` took
  std::vector<Simd> shifts;
  FluidState trial;
  NodalField rate, change, defect;
};

} // namespace

std::unique_ptr<PseudoStepper> make_implicit_stepper(const DgSpace &space, FluidOperator &fluid,
                                                     const SteadySettings &settings) {
  return std::make_unique<ImplicitStepper>(space, fluid, settings);
}

} // namespace khamsin::internal
