#pragma once

#include <khamsin/internal/dg/nodal_field.h>

#include <optional>

namespace khamsin::internal {

/// Nodal values made from derivatives of the fluid's state. They are computed a batch at a time, on demand,
/// so cells are best visited in order.
class DerivedField {
public:
  /// Laid out as NodalField::cell() returns them.
  const double *in_cell(CellIndex cell) {
    if (const std::size_t batch = cell / simd_width; batch != computed_batch) {
      std::fill(results.begin(), results.end(), Simd(0.));
      add_results(batch);
      computed_batch = batch;
    }
    return lanes(results.data()) + cell % simd_width;
  }

protected:
  DerivedField(const DgSpace &space, unsigned n_components)
      : space(space), results(std::size_t{space.nodes_per_cell()} * n_components),
        derivative(lagrange_derivatives(space.rule().points, space.rule().points)) {}
  ~DerivedField() = default;

  void use_state(const NodalField &conserved) {
    state = &conserved;
    computed_batch.reset();
  }
  virtual void add_results(std::size_t batch) = 0;

  /// At node i of a line. It sums differences, so that uniform values give exactly zero.
  template <typename Value>
  Value slope_along(const Value *line, std::size_t stride, unsigned i) const {
    Value slope = Simd(derivative(i, 1)) * (line[stride] - line[0]);
    for (unsigned j = 2; j < space.nodes_per_line(); ++j)
      slope += Simd(derivative(i, j)) * (line[j * stride] - line[0]);
    return slope;
  }

  const DgSpace &space;
  const NodalField *state = nullptr;
  std::vector<Simd> results;

private:
  Table derivative;
  std::optional<std::size_t> computed_batch;
};

} // namespace khamsin::internal
