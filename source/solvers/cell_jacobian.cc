#include <khamsin/internal/solvers/cell_jacobian.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace khamsin::internal {

CellJacobian::CellJacobian(const DgSpace &space)
    : dg_space(space), n_variables(n_conserved(space.dim())), size(space.nodes_per_cell() * n_variables),
      colours(space), diagonals(std::size_t{space.mesh().n_owned_cells()} * size * size),
      cell_couplings(space.mesh().n_owned_cells()), disturbed(space),
      disturbed_rates(n_variables, NodalField(space, n_variables)),
      batch_changes(std::size_t{n_variables} * size), largest_changes(space.nodes_per_cell()) {
  const Mesh &mesh = space.mesh();
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned face = 0; face < n_faces(space.dim()); ++face)
      for (const CellIndex neighbour : mesh.neighbours(cell, face)) {
        std::vector<CellCoupling> &known = cell_couplings[cell];
        const auto is_same = [neighbour](const CellCoupling &other) { return other.neighbour == neighbour; };
        if (mesh.is_owned(neighbour) && neighbour != cell &&
            std::none_of(known.begin(), known.end(), is_same))
          known.push_back({neighbour, face, 0, {}, {}});
      }
}

const CellCoupling &CellJacobian::coupling(CellIndex cell, CellIndex neighbour) const {
  return *std::find_if(cell_couplings[cell].begin(), cell_couplings[cell].end(),
                       [neighbour](const CellCoupling &other) { return other.neighbour == neighbour; });
}

void CellJacobian::assemble(FluidOperator &fluid, const FluidState &state, double time,
                            const NodalField &rate, const GasScales &scales) {
  constexpr double disturbance = 3e-8;
  const std::size_t n_batches = dg_space.n_batches();
  disturbed = state;
  for (std::vector<CellCoupling> &row : cell_couplings)
    for (CellCoupling &block : row) {
      block.pairs.clear();
      block.values.clear();
    }
  for (unsigned colour = 0; colour < colours.count; ++colour)
    for (unsigned first = 0; first < size; first += n_variables) {
      for (unsigned c = 0; c < n_variables; ++c) {
        for (std::size_t b = 0; b < n_batches; ++b)
          disturbed.conserved.batch(b)[first + c] +=
              select(colours.by_batch[b] == Simd(colour), disturbance * scales.batch(b)[c], Simd(0.));
        fluid.evaluate_rate(disturbed, time, disturbed_rates[c]);
        for (std::size_t b = 0; b < n_batches; ++b)
          disturbed.conserved.batch(b)[first + c] = state.conserved.batch(b)[first + c];
      }
      for (std::size_t b = 0; b < n_batches; ++b) {
        take_differences(b, rate.batch(b), scales.batch(b), disturbance * state.wave_rates[b]);
        for (unsigned lane = 0; lane < dg_space.cells_in_batch(b); ++lane)
          record_node(b * simd_width + lane, colour, first);
      }
    }
  for (std::vector<CellCoupling> &row : cell_couplings)
    for (CellCoupling &block : row) {
      const float sum =
          std::transform_reduce(block.values.begin(), block.values.end(), block.values.begin(), 0.F);
      block.strength = std::isfinite(sum) ? std::sqrt(sum) : 0;
    }
}

void CellJacobian::take_differences(std::size_t batch, const Simd *rate, const Simd *scales,
                                    const Simd &unit) {
  const std::size_t n = size, m = n_variables;
  Simd factors[n_conserved(3)];
  for (std::size_t r = 0; r < m; ++r)
    factors[r] = 1. / (unit * scales[r]);
  for (std::size_t row = 0; row < n; row += m) {
    Simd largest(0.);
    for (std::size_t c = 0; c < m; ++c) {
      const Simd *after = disturbed_rates[c].batch(batch);
      for (std::size_t r = 0; r < m; ++r) {
        const Simd change = factors[r] * (rate[row + r] - after[row + r]);
        batch_changes[c * n + row + r] = change;
        largest = max(largest, abs(change));
      }
    }
    largest_changes[row / m] = largest;
  }
}

void CellJacobian::record_node(CellIndex cell, unsigned colour, unsigned first_column) {
  constexpr double noise = 1e-7; // of the differences
  const double *values = lanes(batch_changes.data()) + cell % simd_width;
  const std::size_t n = size, m = n_variables;
  if (colours.of(cell) == colour) {
    float *columns = &diagonals[(cell * n + first_column) * n];
    for (std::size_t i = 0; i < m * n; ++i)
      columns[i] = static_cast<float>(values[i * simd_width]);
    return;
  }
  for (CellCoupling &block : cell_couplings[cell]) {
    if (colours.of(block.neighbour) != colour)
      continue;
    for (std::size_t row = 0; row < n; row += m) {
      if (!(lanes(&largest_changes[row / m])[cell % simd_width] > noise))
        continue;
      block.pairs.push_back({static_cast<std::uint16_t>(row), static_cast<std::uint16_t>(first_column)});
      float square[n_conserved(3) * n_conserved(3)];
      for (std::size_t c = 0; c < m; ++c)
        for (std::size_t r = 0; r < m; ++r)
          square[c * m + r] = static_cast<float>(values[(c * n + row + r) * simd_width]);
      block.values.insert(block.values.end(), square, square + m * m);
    }
  }
}

} // namespace khamsin::internal
