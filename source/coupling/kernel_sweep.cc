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
  std::copy_n(kernels.amounts.begin(), n_vector_components, vector.entries);
  std::copy_n((turn * vector).entries, n_vector_components, kernels.amounts.begin());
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
      hosts(links.mesh().n_cells()), is_pending(links.mesh().n_cells(), 0) {}

void KernelSweep::add_host(CellIndex host) {
  const CellIndex n_targets = task.is_deposit() ? links.mesh().n_owned_cells() : links.mesh().n_cells();
  std::uint8_t *const flags = is_pending.data();
  std::uint32_t count = 0;
  CellIndex first = first_pending, last = last_pending;
  for (const KernelLinks::Outgoing &link : links.from(host))
    if (const CellIndex target = link.target; target < n_targets) {
      flags[target] = 1;
      first = std::min(first, target);
      last = std::max(last, target);
      ++count;
    }
  first_pending = first;
  last_pending = last;
  hosts[host].pending_links = count;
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

void KernelSweep::flush(CellIndex target) {
  if (!std::exchange(is_target_started, true))
    target_quadrature.start_cell(links.mesh().geometry(target), task);
  target_quadrature.add(chunk);
  chunk.size = 0;
}

template <unsigned dim>
void KernelSweep::visit_target(CellIndex target, Client &client) {
  is_target_started = false;
  for (const KernelLinks::Incoming &link : links.to(target)) {
    Host &host = hosts[link.host];
    if (host.pending_links == 0)
      continue;
    const auto lower = broadcast<Simd>(Vector3{link.lower[0], link.lower[1], link.lower[2]});
    const auto upper = broadcast<Simd>(Vector3{link.upper[0], link.upper[1], link.upper[2]});
    for_each_batch(link.host, client, [&](const KernelBatch &kernels) {
      const unsigned lane_set = lanes_in_reach<dim>(kernels, lower, upper);
      if (lane_set == 0)
        return;
      if (chunk.size + std::popcount(lane_set) > KernelChunk::capacity)
        flush(target);
      if (link.transform == 0) {
        chunk.append<dim>(kernels, lane_set);
        return;
      }
      KernelBatch images = kernels;
      move_kernels(links.transform(link.transform), task.is_deposit() ? dim : 0, images);
      chunk.append<dim>(images, lane_set);
    });
    if (--host.pending_links == 0)
      release(host);
  }
  if (chunk.size > 0)
    flush(target);
  if (is_target_started)
    client.finish_target(target);
}

void KernelSweep::visit(Client &client, bool includes_border) {
  const std::uint8_t *const flags = is_pending.data();
  for (CellIndex target = first_pending; target <= last_pending; ++target) {
    const void *next = std::memchr(flags + target, 1, last_pending + 1 - target);
    if (next == nullptr)
      break;
    target = static_cast<CellIndex>(static_cast<const std::uint8_t *>(next) - flags);
    if (!includes_border && links.has_halo_hosts(target))
      continue;
    is_pending[target] = 0;
    if (links.mesh().dim() == 2)
      visit_target<2>(target, client);
    else
      visit_target<3>(target, client);
  }
  if (includes_border) {
    first_pending = no_cell;
    last_pending = 0;
  }
}

} // namespace khamsin::internal
