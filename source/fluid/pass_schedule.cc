#include <khamsin/internal/fluid/pass_schedule.h>

#include <algorithm>

namespace khamsin::internal {

PassSchedule::PassSchedule(const FaceLinks &links) : followers(links.space().n_batches() + 1) {
  std::vector<std::size_t> turn(links.space().n_batches(), followers.size() - 1);
  for (const std::uint32_t batch : links.inner_batches())
    turn[batch] = batch;
  for (const std::uint32_t batch : links.inner_batches()) {
    std::size_t last_needed = batch;
    for (unsigned face = 0; face < n_faces(links.space().dim()); ++face)
      for (const LaneGroup &group : links.groups(batch, face))
        last_needed = std::max(last_needed, turn[group.batch]);
    followers[last_needed].push_back(batch);
  }
}

} // namespace khamsin::internal
