#pragma once

#include <khamsin/internal/base/prefetch_list.h>
#include <khamsin/internal/dg/dg_space.h>
#include <khamsin/internal/fluid/flow_variables.h>

namespace khamsin::internal {

/// The cell-interior part of J du/dt in a batch of cells, by split-form DG.
template <unsigned dim>
class SplitForm {
public:
  explicit SplitForm(const DgSpace &space);

  /// Overwrites `rate`, which is laid out like a batch of conserved variables.
  void evaluate(const BatchMetric &metric, const Primitive<dim> *nodes, const PrefetchList &upcoming,
                Simd *rate) const {
    (metric.is_affine() ? affine_kernel : curved_kernel)(derivative.values.data(), metric, nodes, upcoming,
                                                         rate);
  }

private:
  using Kernel = void (*)(const double *derivative, const BatchMetric &, const Primitive<dim> *,
                          const PrefetchList &, Simd *rate);

  Table derivative;
  Kernel affine_kernel;
  Kernel curved_kernel;
};

} // namespace khamsin::internal
