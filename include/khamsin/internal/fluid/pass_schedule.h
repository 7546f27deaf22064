#pragma once

#include <khamsin/internal/dg/face_links.h>

namespace khamsin::internal {

/// Orders two passes over the batches, the second of which needs the first's results from the neighbours too.
/// The second follows as closely as it can, while those results are still in cache.
class PassSchedule {
public:
  explicit PassSchedule(const FaceLinks &links);

  /// The inner batches that are ready for the second pass once the first has done this inner batch, in the
  /// order of FaceLinks::inner_batches.
  std::span<const std::uint32_t> ready_after(std::size_t batch) const {
    return {followers.data() + begins[batch], followers.data() + begins[batch + 1]};
  }
  /// The other inner batches, which wait for the first pass over the border, or for mortars.
  std::span<const std::uint32_t> ready_after_border() const { return ready_after(begins.size() - 2); }

private:
  std::vector<std::uint32_t> followers;
  std::vector<std::uint32_t> begins; ///< in `followers`, by turn
};

} // namespace khamsin::internal
