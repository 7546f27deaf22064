#pragma once

#include <khamsin/internal/fluid/flow_variables.h>
#include <khamsin/internal/mesh/dg_space.h>

namespace khamsin::internal {

/// The cell-interior part of J du/dt in a batch of cells: split-form DG, blended with finite volumes on the
/// subcells (Hennemann et al. 2021, J. Comput. Phys. 426). Both share the fluxes through the cell's faces.
template <unsigned dim>
class VolumeTerms {
public:
  VolumeTerms(const DgSpace &space, const IdealGas &gas);

  /// Overwrites `rate`, which is laid out like a batch of conserved variables.
  void set_split_form(const BatchMetric &metric, const Primitive<dim> *nodes, Simd *rate) const {
    (metric.is_affine() ? affine_kernel : curved_kernel)(gas, derivative.values.data(), metric, nodes, rate);
  }

  /// Replaces the fraction `blending` of the rate with that of finite volumes, second order by limited
  /// slopes.
  void blend_subcells(const BatchMetric &metric, const Primitive<dim> *nodes, const Simd &blending,
                      Simd *rate) const;

  using Kernel = void (*)(const IdealGas &, const double *derivative, const BatchMetric &,
                          const Primitive<dim> *, Simd *rate);

private:
  const DgSpace &space;
  IdealGas gas;
  Table derivative;
  std::vector<double> inverse_gaps; ///< between consecutive nodes
  std::vector<double> subcell_faces;
  Kernel affine_kernel;
  Kernel curved_kernel;
};

/// The split-form kernel unrolled for one degree.
template <unsigned dim>
typename VolumeTerms<dim>::Kernel split_form_kernel(unsigned degree, bool is_affine);

} // namespace khamsin::internal
