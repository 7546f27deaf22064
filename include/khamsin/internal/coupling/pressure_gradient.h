#pragma once

#include <khamsin/internal/coupling/derived_field.h>
#include <khamsin/internal/dg/face_traces.h>
#include <khamsin/internal/fluid/gas.h>

namespace khamsin::internal {

/// The DG gradient of the pressure. It includes half of the jump at each face, or a shock that lies between
/// cells would push nothing.
class PressureGradient final : public DerivedField {
public:
  PressureGradient(const FaceLinks &links, const EquationOfState &gas);

  /// Collective among neighbours. `conserved` must outlive the calls of in_cell().
  void prepare(const NodalField &conserved);

private:
  void add_results(std::size_t batch) override;
  template <unsigned dim>
  void compute(std::size_t batch);
  template <unsigned dim>
  void differentiate(std::size_t batch, unsigned axis);

  EquationOfState gas;
  FaceTraces traces;
  std::vector<Simd> pressures, slopes, outer_states;
};

} // namespace khamsin::internal
