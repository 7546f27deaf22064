#include <khamsin/internal/collisions/rank_regions.h>

#include <khamsin/internal/collisions/periodic_images.h>

#include <algorithm>
#include <bit>

namespace khamsin::internal {
namespace {

void outline_boxes(std::span<AlignedBox> boxes, std::size_t node, std::vector<AlignedBox> &nodes) {
  AlignedBox middles = AlignedBox::empty(3);
  for (const AlignedBox &box : boxes) {
    extend_to_box(nodes[node], box);
    middles.extend_to(box.lower + box.upper);
  }
  if (boxes.empty() || 2 * node >= nodes.size())
    return;
  unsigned axis = 0;
  for (unsigned other = 1; other < 3; ++other)
    axis = middles.length(other) > middles.length(axis) ? other : axis;
  const std::size_t half = boxes.size() / 2;
  std::nth_element(boxes.begin(), boxes.begin() + static_cast<std::ptrdiff_t>(half), boxes.end(),
                   [axis](const AlignedBox &a, const AlignedBox &b) {
                     return a.lower[axis] + a.upper[axis] < b.lower[axis] + b.upper[axis];
                   });
  outline_boxes(boxes.first(half), 2 * node, nodes);
  outline_boxes(boxes.subspan(half), 2 * node + 1, nodes);
}

void gather_touching_leaves(std::span<const AlignedBox> nodes, std::size_t node, const AlignedBox &probe,
                            AlignedBox &result) {
  if (!probe.touches(nodes[node]))
    return;
  if (2 * node >= nodes.size() || probe.contains(nodes[node]))
    return extend_to_box(result, nodes[node]);
  gather_touching_leaves(nodes, 2 * node, probe, result);
  gather_touching_leaves(nodes, 2 * node + 1, probe, result);
}

} // namespace

void extend_to_box(AlignedBox &box, const AlignedBox &other) {
  if (is_empty_box(other))
    return;
  box.extend_to(other.lower);
  box.extend_to(other.upper);
}

RankRegions::RankRegions(const Communicator &ranks, std::vector<AlignedBox> own_boxes)
    : nodes_per_rank(
          std::max(std::size_t{32}, 4096 / std::bit_ceil(static_cast<std::size_t>(ranks.size())))) {
  std::vector<AlignedBox> own(nodes_per_rank, AlignedBox::empty(3));
  outline_boxes(own_boxes, 1, own);
  nodes = ranks.all_gather(own);
}

AlignedBox RankRegions::part_touching(int rank, const AlignedBox &probe) const {
  AlignedBox result = AlignedBox::empty(3);
  gather_touching_leaves({&nodes[rank * nodes_per_rank], nodes_per_rank}, 1, probe, result);
  return result;
}

bool RankRegions::node_comes_near(int rank, std::size_t node, const Isometry &map, double reach,
                                  int other_rank) const {
  const AlignedBox &box = nodes[rank * nodes_per_rank + node];
  if (is_empty_box(box) || is_empty_box(part_touching(other_rank, map_box(map, box).grown(reach))))
    return false;
  return 2 * node >= nodes_per_rank || node_comes_near(rank, 2 * node, map, reach, other_rank) ||
         node_comes_near(rank, 2 * node + 1, map, reach, other_rank);
}

} // namespace khamsin::internal
