#pragma once

#include <khamsin/internal/dg/dg_space.h>

#include <utility>

namespace khamsin::internal {

/// Values at the nodes of a DgSpace, laid out as [batch][node][component][lane]. Zero at first.
class NodalField {
public:
  NodalField() = default;
  NodalField(const DgSpace &space, unsigned n_components)
      : components(n_components), batch_size(std::size_t{space.nodes_per_cell()} * n_components),
        values(space.n_batches() * batch_size, Simd(0.)) {}

  unsigned n_components() const { return components; }
  std::size_t values_per_batch() const { return batch_size; }

  Simd *batch(std::size_t batch) { return values.data() + batch * batch_size; }
  const Simd *batch(std::size_t batch) const { return values.data() + batch * batch_size; }

  /// A cell's values are simd_width apart: cell(c)[(node * n_components() + component) * simd_width].
  double *cell(CellIndex cell) { return lanes(batch(cell / simd_width)) + cell % simd_width; }
  const double *cell(CellIndex cell) const { return lanes(batch(cell / simd_width)) + cell % simd_width; }

  double &operator()(CellIndex c, unsigned node, unsigned component) {
    return cell(c)[std::size_t{node * components + component} * simd_width];
  }
  double operator()(CellIndex c, unsigned node, unsigned component) const {
    return cell(c)[std::size_t{node * components + component} * simd_width];
  }

private:
  unsigned components = 0;
  std::size_t batch_size = 0;
  std::vector<Simd> values;
};

/// A field that is zero outside its active batches, so that a small cloud in a large mesh costs little.
struct SparseNodalField {
  SparseNodalField() = default;
  SparseNodalField(const DgSpace &space, unsigned n_components)
      : values(space, n_components), is_active(space.n_batches(), 0) {}

  void clear() {
    for (std::size_t batch = 0; batch < is_active.size(); ++batch)
      if (std::exchange(is_active[batch], 0) != 0)
        std::fill_n(values.batch(batch), values.values_per_batch(), Simd(0.));
  }

  NodalField values;
  std::vector<std::uint8_t> is_active; ///< by batch
};

} // namespace khamsin::internal
