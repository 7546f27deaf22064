#include <khamsin/internal/fluid/pass_schedule.h>

#include <algorithm>
#include <numeric>

namespace khamsin::internal {

PassSchedule::PassSchedule(const FaceLinks &links)
    : followers(links.inner_batches().size()), begins(links.space().n_batches() + 2) {
  const std::vector<std::uint32_t> &inner = links.inner_batches();
  const std::size_t last_turn = links.space().n_batches();
  std::vector<std::size_t> turn(last_turn, last_turn), last_needed(inner.begin(), inner.end());
  for (const std::uint32_t batch : inner)
    turn[batch] = batch;
  for (std::size_t i = 0; i < inner.size(); ++i) {
    for (unsigned face = 0; face < n_faces(links.space().dim()); ++face)
      for (const LaneGroup &group : links.groups(inner[i], face))
        last_needed[i] =
            std::max(last_needed[i], group.source == FaceSource::cell ? turn[group.batch] : last_turn);
    ++begins[last_needed[i]];
  }
  std::partial_sum(begins.begin(), begins.end(), begins.begin());
  for (std::size_t i = inner.size(); i-- > 0;)
    followers[--begins[last_needed[i]]] = inner[i];
}

} // namespace khamsin::internal
