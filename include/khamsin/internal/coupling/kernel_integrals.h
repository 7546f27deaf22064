#pragma once

#include <khamsin/internal/coupling/kernel_sweep.h>
#include <khamsin/internal/coupling/straight_neighbourhood.h>
#include <khamsin/internal/particles/store/particle_store.h>

namespace khamsin::internal {

/// The discrete integrals of kernels over the cells they reach, without communication.
class KernelIntegrals {
public:
  /// A kernel with a smaller integral meets no Gauss point, or only with its very rim.
  static constexpr double negligible = 1e-8;

  KernelIntegrals(const KernelLinks &links, const KernelMetric &metric, KernelSweep &sweep)
      : links(links), metric(metric), sweep(sweep) {}

  /// For kernels at reference points of a host; the same to the bit on any partition.
  std::vector<double> at_points(CellIndex host, std::span<const Vector3> references);
  std::vector<double> at_points(const StraightNeighbourhood &host, std::span<const Vector3> references);
  /// By parcel, but set only for those of the `hosts`, which have some; padded, valid until the next call.
  const double *of_parcels(const ParticleStore &parcels, const std::vector<CellIndex> &hosts);

private:
  template <typename Place>
  void place_samples(std::span<const Vector3> references, const Place &place);

  const KernelLinks &links;
  const KernelMetric &metric;
  KernelSweep &sweep;
  std::vector<KernelBatch> samples;
  std::vector<double> parcel_integrals;
};

/// The points from `first` on, across the lanes; spare lanes repeat the last.
inline Vector3Of<Simd> batch_of_points(std::span<const Vector3> points, std::size_t first) {
  Vector3Of<Simd> batch;
  for (unsigned lane = 0; lane < simd_width; ++lane)
    for (unsigned axis = 0; axis < 3; ++axis)
      lanes(&batch[axis])[lane] = points[std::min(first + lane, points.size() - 1)][axis];
  return batch;
}

} // namespace khamsin::internal
