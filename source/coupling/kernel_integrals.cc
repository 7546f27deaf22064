#include <khamsin/internal/coupling/kernel_integrals.h>

namespace khamsin::internal {
namespace {

template <typename Make>
class IntegralClient final : public KernelSweep::Client {
public:
  explicit IntegralClient(const Make &make) : make(make) {}
  void make_kernels(CellIndex host, bool /*is_first*/) override { make(host); }

  void run(KernelSweep &sweep) {
    sweep.visit_halo_targets(*this);
    sweep.visit_owned_targets(*this);
  }

private:
  Make make;
};

// As KernelTask::integrate wants them, for the integrals numbered from `first` up to `end`.
void label_kernels(KernelBatch &kernels, const Simd &normalisation, std::size_t first, std::size_t end) {
  static constexpr double lane_numbers[] = {0, 1, 2, 3, 4, 5, 6, 7};
  kernels.strengths[0] = load(lane_numbers) + static_cast<double>(first);
  kernels.strengths[1] = normalisation;
  kernels.keep_only(first_lanes(end - first));
}

} // namespace

std::vector<double> KernelIntegrals::at_points(CellIndex cell, std::span<const Vector3> references) {
  std::vector<double> integrals(references.size(), 0.);
  IntegralClient client([&](CellIndex host) {
    for (std::size_t first = 0; first < references.size(); first += simd_width) {
      const Vector3Of<Simd> reference = batch_of_points(references, first);
      KernelBatch &kernels = sweep.append(host);
      const Simd normalisation =
          metric.place(host, mesh.geometry(host).map(reference).position, reference, kernels);
      label_kernels(kernels, normalisation, first, references.size());
    }
  });
  sweep.start(KernelTask::integrate(integrals.data()));
  sweep.add_host(cell);
  client.run(sweep);
  return integrals;
}

const double *KernelIntegrals::of_parcels(const ParticleStore &parcels, const std::vector<CellIndex> &hosts) {
  if (hosts.empty())
    return nullptr;
  parcel_integrals.resize(std::max(parcel_integrals.size(), parcels.size() + simd_width));
  IntegralClient client([&](CellIndex host) {
    const std::size_t begin = parcels.begin(host), end = parcels.end(host);
    for (std::size_t first = begin; first < end; first += simd_width) {
      KernelBatch &kernels = sweep.append(host);
      const Simd normalisation = metric.place(host, parcels.get_batch(columns::position, first),
                                              parcels.get_batch(columns::reference, first), kernels);
      label_kernels(kernels, normalisation, first, end);
    }
  });
  sweep.start(KernelTask::integrate(parcel_integrals.data()));
  for (const CellIndex host : hosts)
    if (parcels.begin(host) != parcels.end(host)) {
      std::fill_n(&parcel_integrals[parcels.begin(host)], parcels.end(host) - parcels.begin(host), 0.);
      sweep.add_host(host);
    }
  client.run(sweep);
  return parcel_integrals.data();
}

} // namespace khamsin::internal
