#pragma once

#include <khamsin/internal/coupling/kernel_integrals.h>
#include <khamsin/internal/coupling/known_rescaling.h>

#include <map>

namespace khamsin::internal {

/// How the kernels of each added cell are made to integrate to 1: not at all where they already do, else by a
/// polynomial K in the parcel's place (Ching & Ihme 2021, section 3.6) or, where none fits, exactly.
///
/// Next to a jump in level it is exact too, since the jump moves on before a fit has paid off. So a fit is
/// only made and used where all touching cells are of one level, and is a function of the cell's id alone.
class RescalingFactors {
public:
  RescalingFactors(const ProjectionSettings &settings, const KernelLinks &links, const KernelMetric &metric,
                   KernelIntegrals &integrals, const KnownRescaling *inherited);

  /// The links and the metric must have it already.
  void add_host(CellIndex host);
  /// Has known() list the host's fit, if it has one of its own.
  void mark_as_used(CellIndex host) { cells[host].is_used = true; }
  /// It points into this object.
  KnownRescaling known() const;

  Rescaling method(CellIndex host) const { return cells[host].method; }
  /// K in a cell whose method is polynomial.
  Simd polynomial(CellIndex host, const Vector3Of<Simd> &reference) const {
    return evaluate(coefficients_of(cells[host].fit), reference);
  }

private:
  struct Fit {
    Rescaling method = Rescaling::none;
    std::uint32_t polynomial = 0;
  };
  struct Cell {
    Fit fit;
    Rescaling method = Rescaling::none;
    bool has_own_fit = false;
    bool is_used = false;
  };
  struct Samples {
    Samples(unsigned dim, unsigned degree);

    Quadrature rule;
    std::vector<Vector3> fit_points;
    std::vector<Vector3> check_points;
    Table to_nodes;
    Table to_monomials;
  };

  template <typename Host>
  Fit find_fit(const Host &host);
  Fit shared_fit();
  Fit add_polynomial(const double *monomials);
  const double *coefficients_of(const Fit &fit) const {
    return &polynomials[fit.polynomial * n_coefficients];
  }
  Simd evaluate(const double *monomials, const Vector3Of<Simd> &reference) const;

  const KernelLinks &links;
  const KernelMetric &metric;
  KernelIntegrals &integrals;
  Rescaling wanted;
  unsigned degree;
  std::size_t n_coefficients;
  Samples samples;
  std::vector<Cell> cells;
  std::vector<double> polynomials;
  StraightNeighbourhood neighbourhood; ///< of the present host
  std::map<StraightNeighbourhood, Fit> shared_fits;
};

} // namespace khamsin::internal
