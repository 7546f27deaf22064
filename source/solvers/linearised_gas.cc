#include <khamsin/internal/solvers/linearised_gas.h>

namespace khamsin::internal {
namespace {

std::size_t n_gas_entries(const DgSpace &space) {
  return space.n_batches() * space.nodes_per_cell() * n_conserved(space.dim());
}

Simd internal_energy_after(unsigned dim, const Simd *start, const Simd *change, const Simd &share) {
  Simd squares(0.);
  for (unsigned c = 1; c <= dim; ++c)
    squares += (start[c] + share * change[c]) * (start[c] + share * change[c]);
  return start[dim + 1] + share * change[dim + 1] - 0.5 * squares / (start[0] + share * change[0]);
}

} // namespace

LinearisedGas::LinearisedGas(const DgSpace &space, FluidOperator &fluid, const NewtonSettings &settings)
    : space(space), fluid(fluid), scales(space), jacobian(space),
      preconditioner(settings.preconditioner == PreconditionerKind::line_gauss_seidel
                         ? make_line_gauss_seidel(jacobian)
                         : make_block_gauss_seidel(jacobian)),
      krylov(space.mesh().communicator(), n_gas_entries(space), settings.krylov_limit, *this),
      row_weights(space.n_batches()), relative_shifts(space.n_batches()), disturbed(space),
      disturbed_rate(space, n_conserved(space.dim())) {}

template <typename Work>
void LinearisedGas::for_each_entry(const Work &work) const {
  const std::size_t n_variables = n_conserved(space.dim()), size = disturbed_rate.values_per_batch();
  for (std::size_t batch = 0; batch < space.n_batches(); ++batch) {
    const SimdMask is_cell = first_lanes(space.cells_in_batch(batch));
    for (std::size_t c = 0; c < n_variables; ++c) {
      const EntryUnits units{is_cell, scales.batch(batch)[c], row_weights[batch] / scales.batch(batch)[c],
                             shifts[batch]};
      for (std::size_t i = batch * size + c; i < (batch + 1) * size; i += n_variables)
        work(i, units);
    }
  }
}

void LinearisedGas::assemble(const Point &point) {
  scales.measure(point.state.conserved);
  wave_rates = point.state.wave_rates;
  jacobian.assemble(fluid, point.state, point.time, point.rate, scales);
  evaluations += jacobian.n_evaluations();
}

void LinearisedGas::set_shifts(const std::vector<Simd> &new_shifts, bool refactorise) {
  shifts = new_shifts;
  for (std::size_t batch = 0; batch < shifts.size(); ++batch) {
    row_weights[batch] = 1. / (shifts[batch] + wave_rates[batch]);
    relative_shifts[batch] = shifts[batch] / wave_rates[batch];
  }
  if (refactorise)
    preconditioner->factorise(lanes(relative_shifts.data()));
}

KrylovResult LinearisedGas::solve(const Point &point, bool varies_capturing, double tolerance,
                                  NodalField &values) {
  base = &point;
  completes_disturbed = varies_capturing;
  disturbed = point.state;
  Simd *entries = values.batch(0);
  for_each_entry([&](std::size_t i, const EntryUnits &units) {
    entries[i] = select(units.is_cell, units.row_factor * entries[i], Simd(0.));
  });
  const KrylovResult result = krylov.solve(entries, tolerance);
  for_each_entry([&](std::size_t i, const EntryUnits &units) { entries[i] *= units.scale; });
  base = nullptr;
  return result;
}

void LinearisedGas::multiply(const Simd *input, Simd *output) {
  constexpr double typical_disturbance = 3e-8;
  Simd squares(0.);
  for (std::size_t i = 0, n = n_gas_entries(space); i < n; ++i)
    squares += input[i] * input[i];
  const double n_nodes = static_cast<double>(space.mesh().n_global_cells()) * space.nodes_per_cell();
  const double size = std::sqrt(space.mesh().communicator().sum(xsimd::hadd(squares)) / n_nodes);
  if (!std::isnormal(size)) {
    std::fill_n(output, n_gas_entries(space), Simd(size));
    return;
  }
  const double step = typical_disturbance / size, inverse_step = 1 / step;

  const Simd *start = base->state.conserved.batch(0), *before = base->rate.batch(0);
  Simd *moved = disturbed.conserved.batch(0);
  for_each_entry(
      [&](std::size_t i, const EntryUnits &units) { moved[i] = start[i] + (step * units.scale) * input[i]; });
  if (completes_disturbed)
    fluid.complete_all(disturbed);
  fluid.evaluate_rate(disturbed, base->time, disturbed_rate);
  ++evaluations;
  const Simd *after = disturbed_rate.batch(0);
  for_each_entry([&](std::size_t i, const EntryUnits &units) {
    const Simd product = (units.shift * units.scale) * input[i] - inverse_step * (after[i] - before[i]);
    output[i] = select(units.is_cell, units.row_factor * product, Simd(0.));
  });
}

void LinearisedGas::precondition(const Simd *input, Simd *output) {
  const std::size_t size = disturbed_rate.values_per_batch();
  for (std::size_t batch = 0; batch < space.n_batches(); ++batch) {
    const Simd factor = 1. + relative_shifts[batch];
    for (std::size_t i = batch * size; i < (batch + 1) * size; ++i)
      output[i] = factor * input[i];
  }
  preconditioner->apply(output);
}

double add_safely(const DgSpace &space, const NodalField &start, const NodalField &change, double share,
                  double largest_loss, NodalField &result) {
  const unsigned dim = space.dim();
  const std::size_t size = start.values_per_batch();
  Simd least(share);
  for (std::size_t batch = 0; batch < space.n_batches(); ++batch) {
    const Simd *from = start.batch(batch), *by = change.batch(batch);
    Simd kept(share);
    for (std::size_t i = 0; i < size; i += n_conserved(dim))
      kept = select(-kept * by[i] > largest_loss * from[i], -largest_loss * from[i] / by[i], kept);
    // Internal energy is concave in the share, so the secant errs on the safe side.
    for (std::size_t i = 0; i < size; i += n_conserved(dim)) {
      const Simd before = internal_energy_after(dim, from + i, by + i, Simd(0.));
      const Simd loss = 1. - internal_energy_after(dim, from + i, by + i, kept) / before;
      kept = select(loss > Simd(largest_loss), kept * largest_loss / loss, kept);
    }
    for (std::size_t i = 0; i < size; ++i)
      result.batch(batch)[i] = from[i] + kept * by[i];
    least = min(least, select(first_lanes(space.cells_in_batch(batch)), kept, least));
  }
  return *std::min_element(lanes(&least), lanes(&least) + simd_width);
}

} // namespace khamsin::internal
