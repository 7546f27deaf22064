#pragma once

#include <khamsin/internal/base/simd.h>

namespace khamsin::internal {

/// Memory that will soon be needed, as pieces of equal length. A loop that is busy with arithmetic asks for a
/// share in each pass, which hides the wait; asking for all at once would stall just like reading it.
class PrefetchList {
public:
  explicit PrefetchList(std::size_t capacity) : pieces(capacity) {}

  void clear() { n_pieces = 0; }

  /// A `place` gives the address of each piece. What does not fit is dropped.
  template <typename Place>
  KHAMSIN_INLINE void add(std::size_t count, const Place &place) {
    if (n_pieces + count > pieces.size())
      return;
    const Simd **end = pieces.data() + n_pieces;
    for (std::size_t i = 0; i < count; ++i)
      end[i] = place(i);
    n_pieces += count;
  }

  template <unsigned piece_length, unsigned n_shares>
  KHAMSIN_INLINE void fetch_share(unsigned share) const {
    constexpr std::size_t batches_per_cache_line = 64 / sizeof(Simd);
    for (std::size_t i = share * n_pieces / n_shares; i < (share + 1) * n_pieces / n_shares; ++i)
      for (std::size_t j = 0; j < piece_length; j += batches_per_cache_line)
        __builtin_prefetch(pieces[i] + j, 0, 2);
  }

private:
  std::vector<const Simd *> pieces;
  std::size_t n_pieces = 0;
};

} // namespace khamsin::internal
