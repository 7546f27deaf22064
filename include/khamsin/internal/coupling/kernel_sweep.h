#pragma once

#include <khamsin/internal/base/paged_memory.h>
#include <khamsin/internal/coupling/kernel_links.h>
#include <khamsin/internal/coupling/kernel_quadrature.h>

namespace khamsin::internal {

/// Visits the cells that the kernels of some hosts may reach, and hands each cell's kernels to a
/// KernelQuadrature. A host's kernels are made when its first target is visited and dropped after its last,
/// so that they stay in cache and take little memory.
class KernelSweep {
public:
  class Client {
  public:
    /// Must append() the host's kernels.
    virtual void make_kernels(CellIndex host) = 0;
    /// For a deposit: the quadrature now holds the target's sums.
    virtual void finish_target(CellIndex /*target*/) {}

  protected:
    ~Client() = default;
  };

  KernelSweep(const KernelLinks &links, const KernelShape &shape, unsigned n_quadrature_points);

  const KernelQuadrature &quadrature() const { return target_quadrature; }

  /// A deposit visits owned cells; integrals cover the halo too.
  void start(const KernelTask &new_task) { task = new_task; }
  void add_host(CellIndex host);
  /// Room for more kernels of an added host, valid until the next call.
  KernelBatch &append(CellIndex host);

  /// Of an added host, with a target still to be visited.
  template <typename Work>
  void for_each_batch(CellIndex host, Client &client, const Work &work) {
    if (hosts[host].first_batch == no_batch)
      client.make_kernels(host);
    for (std::uint32_t batch = hosts[host].first_batch; batch != no_batch; batch = next_batch[batch])
      work(batches[batch]);
  }

  /// Visits the targets that no host of another rank can reach.
  void visit_inner_targets(Client &client) { visit(client, false); }
  void visit_remaining_targets(Client &client) { visit(client, true); }

private:
  static constexpr std::uint32_t no_batch = std::numeric_limits<std::uint32_t>::max();
  struct Host {
    std::uint32_t pending_links = 0;
    std::uint32_t first_batch = no_batch;
  };

  void visit(Client &client, bool includes_border);
  template <unsigned dim>
  void visit_target(CellIndex target, Client &client);
  void flush(CellIndex target);
  void release(Host &host);

  const KernelLinks &links;
  KernelQuadrature target_quadrature;
  KernelChunk chunk;
  KernelTask task{};
  bool is_target_started = false;

  std::vector<Host> hosts;
  std::vector<std::uint8_t> is_pending; ///< by target; only between the next two
  CellIndex first_pending = no_cell;
  CellIndex last_pending = 0;

  // Each host's batches form a linked list, and so do the free ones.
  PagedMemory pool;
  KernelBatch *batches = nullptr; ///< in the pool
  std::vector<std::uint32_t> next_batch;
  std::uint32_t first_free_batch = no_batch;
};

} // namespace khamsin::internal
