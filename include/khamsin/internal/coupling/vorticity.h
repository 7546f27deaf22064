#pragma once

#include <khamsin/internal/coupling/derived_field.h>

namespace khamsin::internal {

/// The curl of the polynomial through the velocities at a cell's nodes.
class Vorticity final : public DerivedField {
public:
  explicit Vorticity(const DgSpace &space);

  /// In 2D there is only the z component.
  static constexpr unsigned n_components(unsigned dim) { return dim == 3 ? 3 : 1; }

  /// `conserved` must outlive the calls of in_cell().
  void prepare(const NodalField &conserved) { use_state(conserved); }

private:
  void add_results(std::size_t batch) override;
  template <unsigned dim>
  void compute(std::size_t batch);

  std::vector<Vector3Of<Simd>> velocities;
};

} // namespace khamsin::internal
