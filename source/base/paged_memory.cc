#include <khamsin/internal/base/paged_memory.h>

#include <khamsin/internal/base/freed_memory.h>

#include <malloc.h>
#include <sys/mman.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <new>
#include <utility>
#include <vector>

namespace khamsin::internal {
namespace {

struct FreedMappings {
  struct Mapping {
    std::byte *start;
    std::size_t lead, size;
  };
  std::mutex mutex;
  std::vector<Mapping> list; ///< takes as many as it has room for
};

FreedMappings &freed_mappings() {
  static auto *const mappings = new FreedMappings; // outlasts all other static objects
  return *mappings;
}

} // namespace

void keep_freed_memory() {
#ifdef __GLIBC__
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
#endif
  const std::scoped_lock lock(freed_mappings().mutex);
  freed_mappings().list.reserve(256);
}

PagedMemory::PagedMemory(const PagedMemory &other) {
  grow_to(other.size);
  std::copy_n(other.start, other.size, start);
}

PagedMemory::~PagedMemory() {
  if (start == nullptr)
    return;
  FreedMappings &freed = freed_mappings();
  const std::scoped_lock lock(freed.mutex);
  if (freed.list.size() < freed.list.capacity())
    freed.list.push_back({start, lead, size});
  else
    munmap(start - lead, lead + size);
}

void PagedMemory::swap(PagedMemory &other) noexcept {
  std::swap(start, other.start);
  std::swap(lead, other.lead);
  std::swap(size, other.size);
}

void PagedMemory::grow_to(std::size_t n_bytes) {
  if (start == nullptr && n_bytes > 0) {
    FreedMappings &freed = freed_mappings();
    const std::scoped_lock lock(freed.mutex);
    if (!freed.list.empty()) {
      start = freed.list.back().start;
      lead = freed.list.back().lead;
      size = freed.list.back().size;
      freed.list.pop_back();
      std::fill_n(start, size, std::byte{});
    }
  }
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
