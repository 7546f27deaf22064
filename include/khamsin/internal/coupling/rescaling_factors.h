#pragma once

#include <khamsin/internal/coupling/kernel_integrals.h>
#include <khamsin/internal/coupling/known_rescaling.h>

namespace khamsin::internal {

/// How the kernels of each owned cell are made to integrate to 1: not at all where they already do, else by a
/// polynomial K in the parcel's place (Ching & Ihme 2021, section 3.6) or, where none fits, exactly.
class RescalingFactors {
public:
  RescalingFactors(const ProjectionSettings &settings, const KernelLinks &links, const KernelMetric &metric,
                   KernelIntegrals &integrals, const KnownRescaling *inherited);

  /// It points into this object.
  KnownRescaling known() const;

  Rescaling method(CellIndex cell) const { return choices[cell].method; }
  const std::vector<CellIndex> &exact_cells() const { return exact; }
  /// K in a cell whose method is polynomial.
  Simd polynomial(CellIndex cell, const Vector3Of<Simd> &reference) const {
    return evaluate(polynomials[choices[cell].polynomial], reference);
  }

private:
  struct Choice {
    Rescaling method;
    std::uint32_t polynomial;
  };
  struct Samples;
  Choice choose(CellIndex cell, const Samples &samples, KernelIntegrals &integrals);
  void inherit(const KnownRescaling &inherited);
  Simd evaluate(const std::vector<double> &monomials, const Vector3Of<Simd> &reference) const;

  unsigned dim;
  unsigned degree;
  std::vector<Choice> choices;
  std::vector<std::vector<double>> polynomials; ///< shared by congruent cells
  std::vector<CellIndex> exact;
  std::vector<bool> is_near_curved;
};

} // namespace khamsin::internal
