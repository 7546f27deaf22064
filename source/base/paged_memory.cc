#include <khamsin/internal/base/paged_memory.h>

#include <sys/mman.h>

#include <algorithm>
#include <atomic>
#include <new>
#include <utility>

namespace khamsin::internal {

PagedMemory::PagedMemory(const PagedMemory &other) {
  grow_to(other.size);
  std::copy_n(other.start, other.size, start);
}

PagedMemory::~PagedMemory() {
  if (start != nullptr)
    munmap(start - lead, lead + size);
}

void PagedMemory::swap(PagedMemory &other) noexcept {
  std::swap(start, other.start);
  std::swap(lead, other.lead);
  std::swap(size, other.size);
}

void PagedMemory::grow_to(std::size_t n_bytes) {
  if (n_bytes <= size)
    return;
  constexpr std::size_t cache_line = 64, lines_per_page = 64, stagger = 5;
  static std::atomic<std::size_t> n_made = 0;
  if (start == nullptr)
    lead = cache_line * (stagger * n_made++ % lines_per_page);
  void *const mapping = start == nullptr ? mmap(nullptr, lead + n_bytes, PROT_READ | PROT_WRITE,
                                                MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)
                                         : mremap(start - lead, lead + size, lead + n_bytes, MREMAP_MAYMOVE);
  if (mapping == MAP_FAILED) // NOLINT(performance-no-int-to-ptr)
    throw std::bad_alloc();
  // A huge page is taken whole, so it is only worth having where one more hardly counts.
  constexpr std::size_t least_for_huge_pages = std::size_t{16} << 20U;
  if (n_bytes >= least_for_huge_pages)
    madvise(mapping, lead + n_bytes, MADV_HUGEPAGE);
  start = static_cast<std::byte *>(mapping) + lead;
  size = n_bytes;
}

} // namespace khamsin::internal
