#include <khamsin/internal/coupling/kernel_sweep.h>

#include <cstring>
#include <utility>

namespace khamsin::internal {
namespace {

// Not inlined, so that integrals and deposits get the same round-off.
[[gnu::noinline]] void move_kernels(const Isometry &transform, unsigned n_vector_components,
                                    KernelBatch &kernels) {
  const Matrix3Of<Simd> turn = broadcast<Simd>(transform.linear);
  kernels.position = turn * kernels.position + broadcast<Simd>(transform.shift);
  if (!transform.turns())
    return;
  kernels.axes = SymmetricMatrix<Simd>::from(turn * kernels.axes.full() * transpose(turn));
  Vector3Of<Simd> vector = broadcast<Simd>(Vector3{});
  std::copy_n(kernels.strengths.begin(), n_vector_components, vector.entries);
  std::copy_n((turn * vector).entries, n_vector_components, kernels.strengths.begin());
}

KHAMSIN_INLINE Vector3Of<Simd> in_all_lanes(const std::array<float, 3> &corner) {
  return broadcast<Simd>(Vector3{corner[0], corner[1], corner[2]});
}

template <unsigned dim>
KHAMSIN_INLINE unsigned lanes_in_reach(const KernelBatch &kernels, const Vector3Of<Simd> &lower,
                                       const Vector3Of<Simd> &upper) {
  const auto overlaps = [&](unsigned axis) {
    return (kernels.lower[axis] < upper[axis]) & (kernels.upper[axis] > lower[axis]);
  };
  return lane_bits(dim == 2 ? overlaps(0) & overlaps(1) : overlaps(0) & overlaps(1) & overlaps(2));
}

} // namespace

KernelSweep::KernelSweep(const KernelLinks &links, const KernelShape &shape, unsigned n_quadrature_points)
    : links(links), target_quadrature(shape, links.mesh().dim(), n_quadrature_points),
      hosts(links.mesh().n_owned_cells()), is_pending(links.mesh().n_cells(), 0) {}

void KernelSweep::add_host(CellIndex host) {
  std::uint8_t *const flags = is_pending.data();
  CellIndex first = first_pending, end = end_of_pending;
  for (const KernelLinks::Outgoing &link : links.from(host)) {
    flags[link.target] = 1;
    first = std::min(first, link.target);
    end = std::max(end, link.target + 1);
  }
  first_pending = first;
  end_of_pending = end;
  hosts[host] = {static_cast<std::uint32_t>(links.from(host).size())};
}

KernelBatch &KernelSweep::append(CellIndex host) {
  if (first_free_batch == no_batch) {
    first_free_batch = static_cast<std::uint32_t>(next_batch.size());
    next_batch.push_back(no_batch);
    pool.grow_to(next_batch.capacity() * sizeof(KernelBatch));
    batches = pool.as<KernelBatch>();
  }
  const std::uint32_t batch = std::exchange(first_free_batch, next_batch[first_free_batch]);
  next_batch[batch] = std::exchange(hosts[host].first_batch, batch);
  return batches[batch];
}

void KernelSweep::release(Host &host) {
  while (host.first_batch != no_batch) {
    const std::uint32_t batch = std::exchange(host.first_batch, next_batch[host.first_batch]);
    next_batch[batch] = std::exchange(first_free_batch, batch);
  }
}

void KernelSweep::flush(const CellGeometry &target) {
  if (!std::exchange(is_target_started, true))
    target_quadrature.start_cell(target, task);
  target_quadrature.add(chunk);
  chunk.size = 0;
}

template <unsigned dim>
KHAMSIN_INLINE void KernelSweep::pack(const KernelBatch &kernels, unsigned lane_set, std::uint32_t transform,
                                      const CellGeometry &target) {
  if (lane_set == 0)
    return;
  if (chunk.size + std::popcount(lane_set) > KernelChunk::capacity)
    flush(target);
  if (transform == 0)
    return chunk.append<dim>(kernels, lane_set);
  KernelBatch images = kernels;
  move_kernels(links.transform(transform), task.is_deposit() ? dim : 0, images);
  chunk.append<dim>(images, lane_set);
}

void KernelSweep::visit_alone(const CellGeometry &target, const TargetBox &box, std::uint32_t transform,
                              std::span<const KernelBatch> kernels) {
  is_target_started = false;
  const Vector3Of<Simd> lower = in_all_lanes(box.lower), upper = in_all_lanes(box.upper);
  for (const KernelBatch &batch : kernels)
    if (links.mesh().dim() == 2)
      pack<2>(batch, lanes_in_reach<2>(batch, lower, upper), transform, target);
    else
      pack<3>(batch, lanes_in_reach<3>(batch, lower, upper), transform, target);
  if (chunk.size > 0)
    flush(target);
}

template <unsigned dim>
void KernelSweep::visit_target(CellIndex target, Client &client) {
  const CellGeometry &geometry = links.mesh().geometry(target);
  is_target_started = false;
  for (const KernelLinks::Incoming &link : links.to(target)) {
    Host &host = hosts[link.host];
    if (host.pending_links == 0)
      continue;
    const Vector3Of<Simd> lower = in_all_lanes(link.box.lower), upper = in_all_lanes(link.box.upper);
    if (host.first_batch == no_batch)
      client.make_kernels(link.host, !std::exchange(host.was_made, true));
    for (std::uint32_t batch = host.first_batch; batch != no_batch; batch = next_batch[batch])
      pack<dim>(batches[batch], lanes_in_reach<dim>(batches[batch], lower, upper), link.transform, geometry);
    if (--host.pending_links == 0 || link.precedes_pause != 0)
      release(host);
  }
  if (chunk.size > 0)
    flush(geometry);
  if (is_target_started)
    client.finish_target(target);
}

void KernelSweep::visit(CellIndex begin, CellIndex end, Client &client) {
  const std::uint8_t *const flags = is_pending.data();
  for (CellIndex target = begin; target < end; ++target) {
    const void *next = std::memchr(flags + target, 1, end - target);
    if (next == nullptr)
      break;
    target = static_cast<CellIndex>(static_cast<const std::uint8_t *>(next) - flags);
    is_pending[target] = 0;
    if (links.mesh().dim() == 2)
      visit_target<2>(target, client);
    else
      visit_target<3>(target, client);
  }
}

void KernelSweep::visit_halo_targets(Client &client) {
  visit(std::max(first_pending, links.mesh().n_owned_cells()), end_of_pending, client);
}

void KernelSweep::visit_owned_targets(Client &client) {
  visit(first_pending, std::min(end_of_pending, links.mesh().n_owned_cells()), client);
  first_pending = no_cell;
  end_of_pending = 0;
}

} // namespace khamsin::internal
