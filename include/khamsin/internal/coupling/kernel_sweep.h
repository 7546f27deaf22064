#pragma once

#include <khamsin/internal/base/paged_memory.h>
#include <khamsin/internal/coupling/kernel_links.h>
#include <khamsin/internal/coupling/kernel_quadrature.h>

namespace khamsin::internal {

/// Visits the cells that the kernels of some hosts may reach, and hands each cell's kernels to a
/// KernelQuadrature. A host's kernels are made when a target needs them, and dropped unless the next
/// follows soon, so that they stay in cache and take little memory.
class KernelSweep {
public:
  class Client {
  public:
    /// Must append() the host's kernels, the same each time. `is_first` holds once in a sweep.
    virtual void make_kernels(CellIndex host, bool is_first) = 0;
    /// For a deposit: the quadrature now holds the target's sums.
    virtual void finish_target(CellIndex /*target*/) {}

  protected:
    ~Client() = default;
  };

  KernelSweep(const KernelLinks &links, const KernelShape &shape, unsigned n_quadrature_points);

  const KernelQuadrature &quadrature() const { return target_quadrature; }

  void start(const KernelTask &new_task) { task = new_task; }
  void add_host(CellIndex host);
  /// Room for more kernels of an added host, valid until the next call.
  KernelBatch &append(CellIndex host);

  /// A sweep calls both, in this order.
  void visit_halo_targets(Client &client);
  void visit_owned_targets(Client &client);
  /// Instead of a sweep, for one host's kernels and one target. `transform` is a number of the links.
  void visit_alone(const CellGeometry &target, const TargetBox &box, std::uint32_t transform,
                   std::span<const KernelBatch> kernels);

private:
  static constexpr std::uint32_t no_batch = std::numeric_limits<std::uint32_t>::max();
  struct Host {
    std::uint32_t pending_links = 0;
    std::uint32_t first_batch = no_batch;
    bool was_made = false;
  };

  void visit(CellIndex begin, CellIndex end, Client &client);
  template <unsigned dim>
  void visit_target(CellIndex target, Client &client);
  template <unsigned dim>
  void pack(const KernelBatch &kernels, unsigned lane_set, std::uint32_t transform,
            const CellGeometry &target);
  void flush(const CellGeometry &target);
  void release(Host &host);

  const KernelLinks &links;
  KernelQuadrature target_quadrature;
  KernelChunk chunk;
  KernelTask task{};
  bool is_target_started = false;

  std::vector<Host> hosts;
  std::vector<std::uint8_t> is_pending; ///< by target
  // Bounds on the pending targets, so that a sweep for a few hosts does not search the mesh.
  CellIndex first_pending = no_cell;
  CellIndex end_of_pending = 0;

  // Each host's batches form a linked list, and so do the free ones.
  PagedMemory pool;
  KernelBatch *batches = nullptr; ///< in the pool
  std::vector<std::uint32_t> next_batch;
  std::uint32_t first_free_batch = no_batch;
};

} // namespace khamsin::internal
