#pragma once

#include <khamsin/internal/base/neighbour_exchange.h>
#include <khamsin/internal/coupling/nodal_deposit.h>
#include <khamsin/internal/coupling/rescaling_factors.h>

namespace khamsin::internal {

/// Parcels with what each gives to the fluid.
struct ProjectedParcels {
  const ParticleStore &parcels;
  std::array<double *, most_strengths> values;
  unsigned n_components;

  void deposit_as_point(std::size_t parcel, NodalDeposit &deposit) const {
    double strengths[most_strengths];
    for (unsigned c = 0; c < n_components; ++c)
      strengths[c] = values[c][parcel];
    deposit.add_point(parcels.get(columns::reference, parcel), strengths);
  }
};

/// Projects with a kernel of finite size. Each rank evaluates all of its own parcels' kernels, so that its
/// work follows their number. What they give to another rank's cell travels as one sum for the cell, while
/// this rank works on its own cells.
class SmoothProjection final : private KernelSweep::Client {
public:
  /// Collective among neighbours. It costs next to nothing until parcels come.
  SmoothProjection(SymmetryPlanes &planes, const ProjectionSettings &settings, NodalDeposit &deposit,
                   const KnownRescaling *inherited);

  /// Collective among neighbours. The deposit must have been started.
  void project(const ProjectedParcels &strengths);

  /// Finds an owned cell's metric, links and rescaling, unless that has been done.
  void prepare(CellIndex host) {
    if (links.from(host).empty())
      add_host(host);
  }
  const KernelMetric &metric() const { return kernel_metric; }
  KernelIntegrals &integrals() { return kernel_integrals; }
  const RescalingFactors &rescaling() const { return factors; }

private:
  void add_host(CellIndex host);
  void make_kernels(CellIndex host, bool is_first) override;
  void finish_target(CellIndex target) override;
  void add_received_sums();

  const Mesh &mesh;
  SymmetryPlanes &planes;
  NodalDeposit &deposit;
  double delta_threshold;
  KernelMetric kernel_metric;
  KernelLinks links;
  KernelSweep sweep;
  KernelIntegrals kernel_integrals;
  RescalingFactors factors;
  NeighbourExchange exchange;
  std::vector<VertexImages> around; ///< the host that is being added, by vertex

  // During project().
  const ProjectedParcels *sources = nullptr;
  std::vector<CellIndex> hosts, exact_hosts;
  const double *exact_integrals = nullptr;
};

} // namespace khamsin::internal
