#pragma once

#include <khamsin/internal/base/prefetch_list.h>
#include <khamsin/internal/dg/dg_space.h>
#include <khamsin/internal/fluid/flow_variables.h>

namespace khamsin::internal {

/// The state at the nodes of a batch of cells.
template <unsigned dim>
struct BatchState {
  const Simd *conserved;
  const Primitive<dim> *primitives;

  KHAMSIN_INLINE Simd specific_energy(std::size_t node) const {
    const Primitive<dim> &here = primitives[node];
    return conserved[node * n_conserved(dim) + dim + 1] / here.density -
           0.5 * dot<dim>(here.velocity, here.velocity);
  }
};

/// The cell-interior part of J du/dt in a batch of cells: split-form DG, blended with finite volumes on the
/// subcells (Hennemann et al. 2021, J. Comput. Phys. 426). Both share the fluxes through the cell's faces.
template <unsigned dim>
class VolumeTerms {
public:
  VolumeTerms(const DgSpace &space, const EquationOfState &gas);

  /// For an ideal gas whose density and temperature vary in each cell by less than logarithmic_series_limit.
  /// Adds to `rate`, which is laid out like a batch of conserved variables.
  void add_gentle_split_form(const BatchMetric &metric, const Primitive<dim> *nodes,
                             const PrefetchList &upcoming, Simd *rate) const {
    (metric.is_affine() ? affine_kernel : curved_kernel)(gas.ideal, derivative.values.data(), metric, nodes,
                                                         upcoming, rate);
  }
  /// Likewise for any fluid and state.
  void add_split_form(const BatchMetric &metric, const BatchState<dim> &state, Simd *rate);

  /// Replaces the fraction `blending` of the rate with that of finite volumes, second order by limited
  /// slopes.
  template <typename Fluid>
  void blend_subcells(const Fluid &fluid, const BatchMetric &metric, const BatchState<dim> &state,
                      const Simd &blending, Simd *rate) const;

  using Kernel = void (*)(const IdealGas &, const double *derivative, const BatchMetric &,
                          const Primitive<dim> *, const PrefetchList &, Simd *rate);

private:
  template <typename Flux>
  void add_pairs(const BatchMetric &metric, const Primitive<dim> *nodes, const Flux &flux, Simd *rate) const;

  const DgSpace &space;
  EquationOfState gas;
  Table derivative;
  std::vector<double> inverse_gaps; ///< between consecutive nodes
  std::vector<double> subcell_faces;
  std::vector<std::array<Simd, 2>> extras; ///< by node, what the volume flux needs besides the primitives
  Kernel affine_kernel;
  Kernel curved_kernel;
};

/// The split-form kernel unrolled for one degree.
template <unsigned dim>
typename VolumeTerms<dim>::Kernel split_form_kernel(unsigned degree, bool is_affine);

} // namespace khamsin::internal
