#pragma once

#include <cstddef>

namespace khamsin::internal {

/// Room for a long array, straight from the operating system. It grows without being copied, starts as zeros,
/// and takes memory only where it has been written.
///
/// Each starts at its own cache line of a page, so that many arrays can be swept side by side without
/// competing for one set of the cache.
class PagedMemory {
public:
  PagedMemory() = default;
  PagedMemory(const PagedMemory &other);
  PagedMemory(PagedMemory &&other) noexcept { swap(other); }
  PagedMemory &operator=(PagedMemory other) noexcept {
    swap(other);
    return *this;
  }
  ~PagedMemory();

  void swap(PagedMemory &other) noexcept;
  /// Keeps the contents, but may move them. Throws std::bad_alloc.
  void grow_to(std::size_t n_bytes);

  template <typename T>
  T *as() {
    return reinterpret_cast<T *>(start);
  }
  template <typename T>
  const T *as() const {
    return reinterpret_cast<const T *>(start);
  }

private:
  std::byte *start = nullptr;
  std::size_t lead = 0; ///< bytes of the mapping before the start
  std::size_t size = 0;
};

} // namespace khamsin::internal
