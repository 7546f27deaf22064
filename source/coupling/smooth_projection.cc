#include <khamsin/internal/coupling/smooth_projection.h>

#include <bit>

namespace khamsin::internal {
namespace {

// Hosts come up roughly in the store's order, but too irregularly for the processor to foresee.
KHAMSIN_INLINE void prefetch_parcels(const ProjectedParcels &sources, std::size_t first) {
  constexpr std::size_t distance = 64;
  const std::size_t ahead = std::min(first + distance, sources.parcels.size());
  for (unsigned axis = 0; axis < 3; ++axis) {
    __builtin_prefetch(sources.parcels[columns::position[axis]] + ahead);
    __builtin_prefetch(sources.parcels[columns::reference[axis]] + ahead);
  }
  for (unsigned c = 0; c < sources.n_components; ++c)
    __builtin_prefetch(sources.values[c] + ahead);
}

} // namespace

SmoothProjection::SmoothProjection(SymmetryPlanes &planes, const ProjectionSettings &settings,
                                   NodalDeposit &deposit, const KnownRescaling *inherited)
    : mesh(planes.mesh()), planes(planes), deposit(deposit),
      delta_threshold(settings.kernel->delta_threshold()), kernel_metric(planes, settings),
      links(mesh, settings.n_quadrature_points()),
      sweep(links, *settings.kernel, settings.n_quadrature_points()),
      kernel_integrals(links, kernel_metric, sweep),
      factors(settings, links, kernel_metric, kernel_integrals, inherited),
      exchange(mesh.communicator(), mesh.neighbour_ranks()), around(n_vertices(mesh.dim())) {}

void SmoothProjection::add_host(CellIndex host) {
  for (unsigned vertex = 0; vertex < around.size(); ++vertex)
    planes.find_images(host, vertex, around[vertex]);
  kernel_metric.add_host(host, around);
  links.add_host(host, around);
  factors.add_host(host);
}

void SmoothProjection::project(const ProjectedParcels &strengths) {
  const ParticleStore &parcels = strengths.parcels;
  sources = &strengths;
  hosts.clear();
  exact_hosts.clear();
  for (std::size_t parcel = 0; parcel < parcels.size(); parcel = parcels.end(hosts.back())) {
    const CellIndex host = hosts.emplace_back(parcels.cell(parcel));
    prepare(host);
    factors.mark_as_used(host);
    if (factors.method(host) == Rescaling::exact)
      exact_hosts.push_back(host);
  }
  exact_integrals = kernel_integrals.of_parcels(parcels, exact_hosts);

  sweep.start(KernelTask::deposit(strengths.n_components));
  for (const CellIndex host : hosts)
    sweep.add_host(host);
  exchange.clear_outgoing();
  sweep.visit_halo_targets(*this);
  exchange.start();
  sweep.visit_owned_targets(*this);
  exchange.finish();
  add_received_sums();
}

// The first time, it also deposits the host's parcels that fall back to the delta.
void SmoothProjection::make_kernels(CellIndex host, bool is_first) {
  const ParticleStore &parcels = sources->parcels;
  const Rescaling method = factors.method(host);
  const std::size_t end = parcels.end(host);
  for (std::size_t first = parcels.begin(host); first < end; first += simd_width) {
    prefetch_parcels(*sources, first);
    KernelBatch &kernels = sweep.append(host);
    const Vector3Of<Simd> reference = parcels.get_batch(columns::reference, first);
    Simd scale = kernel_metric.place(host, parcels.get_batch(columns::position, first), reference, kernels);

    const SimdMask is_parcel = first_lanes(end - first);
    SimdMask is_smooth = is_parcel;
    if (delta_threshold > 0) {
      const Simd radius = 0.5 * load(parcels[columns::diameter] + first);
      is_smooth = is_smooth & ~kernels.is_wider_than(radius / delta_threshold, mesh.dim());
    }
    if (method == Rescaling::polynomial) {
      scale *= factors.polynomial(host, reference);
    } else if (method == Rescaling::exact) {
      const Simd integral = load(exact_integrals + first), least(KernelIntegrals::negligible);
      is_smooth = is_smooth & (integral > least);
      scale /= max(integral, least);
    }
    for (unsigned c = 0; c < sources->n_components; ++c)
      kernels.strengths[c] = scale * load(sources->values[c] + first);
    kernels.keep_only(is_smooth);

    for (unsigned points = is_first ? lane_bits(is_parcel) & ~lane_bits(is_smooth) : 0; points != 0;
         points &= points - 1)
      sources->deposit_as_point(first + std::countr_zero(points), deposit);
  }
  deposit.finish_points(host);
}

void SmoothProjection::finish_target(CellIndex target) {
  deposit.test_gauss_values(sweep.quadrature().points(), sweep.quadrature().sums());
  if (mesh.is_owned(target))
    return deposit.finish_gauss_values(target);
  std::vector<double> &message = exchange.outgoing(exchange.neighbour_of_rank(mesh.owner(target)));
  message.push_back(std::bit_cast<double>(mesh.id(target)));
  deposit.pack_moments(message);
}

void SmoothProjection::add_received_sums() {
  for (std::size_t neighbour = 0; neighbour < exchange.ranks().size(); ++neighbour) {
    const std::vector<double> &message = exchange.incoming(neighbour);
    for (const double *next = message.data(); next != message.data() + message.size();) {
      const CellIndex target = mesh.find(std::bit_cast<CellId>(*next));
      next = deposit.unpack_moments(next + 1);
      deposit.finish_gauss_values(target);
    }
  }
}

} // namespace khamsin::internal
