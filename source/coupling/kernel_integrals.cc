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

// `place` fills a batch of kernels and returns their normalisation.
template <typename Place>
void KernelIntegrals::place_samples(std::span<const Vector3> references, const Place &place) {
  samples.resize(n_batches_for(references.size()));
  for (std::size_t first = 0; first < references.size(); first += simd_width) {
    KernelBatch &kernels = samples[first / simd_width];
    label_kernels(kernels, place(batch_of_points(references, first), kernels), first, references.size());
  }
}

std::vector<double> KernelIntegrals::at_points(CellIndex host, std::span<const Vector3> references) {
  const Mesh &mesh = links.mesh();
  place_samples(references, [&](const Vector3Of<Simd> &reference, KernelBatch &kernels) {
    return metric.place(host, mesh.geometry(host).map(reference).position, reference, kernels);
  });
  std::vector<double> integrals(references.size(), 0.);
  sweep.start(KernelTask::integrate(integrals.data()));
  for (const KernelLinks::Outgoing &link : links.from(host))
    sweep.visit_alone(mesh.geometry(link.target), links.box(host, link), link.transform, samples);
  return integrals;
}

std::vector<double> KernelIntegrals::at_points(const StraightNeighbourhood &host,
                                               std::span<const Vector3> references) {
  place_samples(references, [&](const Vector3Of<Simd> &reference, KernelBatch &kernels) {
    host.place(reference, kernels);
    return metric.normalisation(kernels.axes.full());
  });
  std::vector<double> integrals(references.size(), 0.);
  sweep.start(KernelTask::integrate(integrals.data()));
  for (const CellGeometry &target : host.targets())
    sweep.visit_alone(target, links.box(target, Matrix3::identity(), target.centre()), 0, samples);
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
  for (const CellIndex host : hosts) {
    std::fill_n(&parcel_integrals[parcels.begin(host)], parcels.end(host) - parcels.begin(host), 0.);
    sweep.add_host(host);
  }
  client.run(sweep);
  return parcel_integrals.data();
}

} // namespace khamsin::internal
