#include <khamsin/internal/solvers/newton_solver.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

constexpr double round_off_residual = 5e-14;

} // namespace

NewtonSolver::NewtonSolver(const DgSpace &space, FluidOperator &fluid, const NewtonSettings &settings)
    : space(space), fluid(fluid), settings(settings), linearised(space, fluid, settings),
      guess(space, n_conserved(space.dim())), rate(guess), defect(guess), node_volumes(space, 1) {
  for (CellIndex cell = 0; cell < space.mesh().n_owned_cells(); ++cell)
    for (unsigned node = 0; node < space.nodes_per_cell(); ++node)
      node_volumes(cell, node, 0) = space.node_volume(cell, node);
}

NewtonSolver::Outcome NewtonSolver::solve(double time, double shift, const NodalField &anchor,
                                          FluidState &state) {
  constexpr unsigned oldest = 30;        // a checkpoint may have to wait so many steps
  constexpr unsigned iteration_cost = 5; // in evaluations of du/dt, roughly
  iterations = 0;
  const Outcome outcome = iterate(time, shift, anchor, state);
  fewest_iterations = age == 0 ? iterations : std::min(fewest_iterations, iterations);
  wasted_iterations = (age == 0 ? 0 : wasted_iterations) + iterations - fewest_iterations;
  if (++age == oldest || outcome != Outcome::solved ||
      iteration_cost * wasted_iterations > linearised.assembly_cost())
    forget();
  return outcome;
}

NewtonSolver::Outcome NewtonSolver::iterate(double time, double shift, const NodalField &anchor,
                                            FluidState &state) {
  constexpr double largest_loss = 0.9;
  // Shock capturing has to see where the shock goes, but switches too sharply to converge along with the gas.
  const unsigned capturing_updates = std::min(2U, settings.iteration_limit / 3);
  const Communicator &ranks = space.mesh().communicator();
  const LinearisedGas::Point point{state, time, rate};
  const std::size_t size = space.n_batches() * rate.values_per_batch();
  guess = state.conserved;
  double first_norm = 0;
  Outcome failure = Outcome::not_converged;
  for (unsigned iteration = 0;; ++iteration) {
    if (iteration <= capturing_updates)
      fluid.complete_all(state);
    fluid.evaluate_rate(state, time, rate);
    ++evaluations;
    if (iteration == 0)
      prepare_preconditioner(point, shift);
    const Simd *values = state.conserved.batch(0), *anchors = anchor.batch(0), *rates = rate.batch(0);
    Simd *defects = defect.batch(0);
    for (std::size_t i = 0; i < size; ++i)
      defects[i] = rates[i] - shift * (values[i] - anchors[i]);
    const double norm = linearised.norm(defect);
    first_norm = iteration == 0 ? norm : first_norm;
    last_reduction = norm / first_norm;
    const double target = std::max(settings.tolerance * first_norm, round_off_residual);
    if (norm <= target)
      break;
    if (iteration == settings.iteration_limit || !(last_reduction < 1e3))
      return failure;

    // Nonlinearity leaves a residual of the order of the norm squared, so solving further would be wasted.
    const double tolerance = std::max({0.5 * target / norm, std::min(10 * norm, 0.03), 1e-6});
    const KrylovResult linear = linearised.solve(point, false, tolerance, defect);
    iterations += linear.iterations;
    if (!(linear.reduction < 1))
      return failure;
    if (ranks.min(add_safely(space, state.conserved, defect, 1, largest_loss, state.conserved)) < 1)
      failure = Outcome::not_positive;
  }
  restore_totals(shift, state.conserved);
  fluid.complete_all(state);
  return ranks.any(state.failed_cell != no_cell) ? Outcome::not_positive : Outcome::solved;
}

void NewtonSolver::prepare_preconditioner(const LinearisedGas::Point &point, double shift) {
  if (age == 0)
    linearised.assemble(point);
  const bool refactorise = age == 0 || std::max(shift / factorised_shift, factorised_shift / shift) > 1.3;
  shifts.assign(space.n_batches(), Simd(shift));
  linearised.set_shifts(shifts, refactorise);
  factorised_shift = refactorise ? shift : factorised_shift;
}

// The remaining defect would add to the totals of mass, momentum and energy. They are put right in proportion
// to what the iterations changed at each node, and by no more than a tenth of that.
void NewtonSolver::restore_totals(double shift, NodalField &conserved) {
  const std::size_t n_variables = conserved.n_components(),
                    n_nodes = space.n_batches() * space.nodes_per_cell();
  const Simd *volumes = node_volumes.batch(0), *guesses = guess.batch(0), *defects = defect.batch(0);
  Simd *values = conserved.batch(0);
  const auto leeway = [&](std::size_t node, std::size_t c, std::size_t i) {
    return abs(values[i] - guesses[i]) +
           (20 * round_off_residual) * linearised.units().batch(node / space.nodes_per_cell())[c];
  };
  std::array<Simd, 2 * std::size_t{n_conserved(3)}> lane_sums;
  lane_sums.fill(Simd(0.));
  for (std::size_t node = 0, i = 0; node < n_nodes; ++node)
    for (std::size_t c = 0; c < n_variables; ++c, ++i) {
      lane_sums[2 * c] += select(volumes[node] > Simd(0.), volumes[node] * defects[i], Simd(0.));
      lane_sums[2 * c + 1] += volumes[node] * leeway(node, c, i);
    }
  std::array<double, lane_sums.size()> sums{};
  std::transform(lane_sums.begin(), lane_sums.end(), sums.begin(),
                 [](const Simd &sum) { return xsimd::hadd(sum); });
  space.mesh().communicator().sum_each(sums);

  std::array<double, n_conserved(3)> factors{};
  for (std::size_t c = 0; c < n_variables; ++c)
    factors[c] = sums[2 * c + 1] > 0 ? std::clamp(sums[2 * c] / (shift * sums[2 * c + 1]), -0.1, 0.1) : 0;
  for (std::size_t node = 0, i = 0; node < n_nodes; ++node)
    for (std::size_t c = 0; c < n_variables; ++c, ++i)
      values[i] += factors[c] * leeway(node, c, i);
}

} // namespace khamsin::internal
