#pragma once

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

namespace khamsin::internal {

/// The collective operations of a group of ranks. It does not own the MPI handle.
class Communicator {
public:
  explicit Communicator(MPI_Comm handle = MPI_COMM_WORLD);

  MPI_Comm handle() const { return mpi_handle; }
  int rank() const { return own_rank; }
  int size() const { return n_ranks; }
  bool is_root() const { return own_rank == 0; }

  double sum(double value) const;
  std::uint64_t sum(std::uint64_t value) const;
  double min(double value) const;
  double max(double value) const;
  bool any(bool value) const;
  void sum_each(std::span<double> values) const;
  void min_each(std::span<double> values) const;
  void max_each(std::span<double> values) const;
  /// The sum over the ranks before this one.
  std::uint64_t sum_before(std::uint64_t value) const;
  void broadcast(std::string &text, int root = 0) const;

  /// All ranks' items in rank order: on the root only, or on every rank.
  template <typename T>
  std::vector<T> gather(const std::vector<T> &items) const {
    return gather_items(items, false);
  }
  template <typename T>
  std::vector<T> all_gather(const std::vector<T> &items) const {
    return gather_items(items, true);
  }

  /// Runs `work`, which must not communicate. If it throws on any rank, every rank throws the InputError or
  /// RunError of the lowest such rank, so that none is left waiting.
  void collectively(const std::function<void()> &work) const;

private:
  template <typename T>
  std::vector<T> gather_items(const std::vector<T> &items, bool on_all) const {
    static_assert(std::is_trivially_copyable_v<T>);
    std::vector<T> result;
    gather_bytes(items.data(), items.size(), sizeof(T), on_all, [&result](std::size_t count) -> void * {
      result.resize(count);
      return result.data();
    });
    return result;
  }
  void gather_bytes(const void *items, std::size_t count, std::size_t item_size, bool on_all,
                    const std::function<void *(std::size_t)> &allocate) const;

  MPI_Comm mpi_handle;
  int own_rank = 0;
  int n_ranks = 1;
};

} // namespace khamsin::internal
