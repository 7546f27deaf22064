#pragma once

#include <khamsin/internal/fluid/gas.h>
#include <khamsin/internal/mesh/face_traces.h>

namespace khamsin::internal {

/// The DG gradient of the pressure. It includes half of the jump at each face, or a shock that lies between
/// cells would push nothing.
class PressureGradient {
public:
  PressureGradient(const FaceLinks &links, const EquationOfState &gas);

  /// Collective among neighbours. `conserved` must outlive the calls of in_cell().
  void prepare(const NodalField &conserved);

  /// The dim components at the cell's nodes, laid out as NodalField::cell() returns them. Computed a batch at
  /// a time on demand, so cells are best visited in order.
  const double *in_cell(CellIndex cell);

private:
  template <unsigned dim>
  void compute(std::size_t batch);
  template <unsigned dim>
  void differentiate(std::size_t batch, unsigned axis);

  const DgSpace &space;
  EquationOfState gas;
  Table derivative;
  FaceTraces traces;
  const NodalField *state = nullptr;
  std::optional<std::size_t> computed_batch;
  std::vector<Simd> pressures, slopes, outer_states, gradients;
};

} // namespace khamsin::internal
